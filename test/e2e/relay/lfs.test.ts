import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { lfsContentIn, lfsProject } from '../../support/lfs.ts';
import { scenario, scenarioWith } from '../../support/scenario.ts';

scenarioWith('sshd', 'git-lfs')(
  'LFS content reaches a host, pushed or only backed up, and a new machine gets it back',
  async (world) => {
    const host = await world.host('a');
    const { laptop, work } = await lfsProject(world);
    await work.git('hub', 'init', '--host', 'a');
    await work.git('hub', 'peer', 'add', 'usb', '../usb.git');
    await work.commit('later.bin', 'later content');
    await work.git('relay', 'push', '--no-verify');
    expect(await lfsContentIn(host.hub())).toEqual(['later content', 'private content', 'public content']);
    expect(await lfsContentIn(laptop.at('usb.git'))).toEqual(['later content', 'public content']);

    const desktop = world.machine('desktop');
    await desktop.git('lfs', 'install', '--skip-repo');
    await desktop.git('hub', 'clone', 'project', '--host', 'a');
    const again = desktop.at('project');
    expect(again.read('later.bin')).toBe('later content');
    await again.git('hub', 'restore', await work.git('config', 'relay.backupName'));
    await again.git('switch', 'idea');
    expect(again.read('private.bin')).toBe('private content');

    await again.commit('back.bin', 'from the desktop');
    await again.git('push', 'hub', 'idea');
    await work.git('switch', 'idea');
    await work.git('relay', 'pull');
    expect(work.read('back.bin')).toBe('from the desktop');
  },
);

scenarioWith('git-lfs')('a forge gets the content of what it gets, and a mirror of it fetches that', async (world) => {
  const forge = await httpForge(world);
  const { laptop, work } = await lfsProject(world);
  await work.git('hub', 'init');
  await work.git('hub', 'peer', 'add', 'web', forge.url);
  forge.lfsIsDown = true;
  expect((await work.exits(3, 'relay', 'push')).stdout).toMatch(/web +rejected +LFS content: /);
  forge.lfsIsDown = false;
  await work.git('relay', 'sync');
  expect([...forge.lfs.values()].map(String)).toEqual(['public content']);
  expect(await forge.repository.refs()).toEqual({ 'refs/heads/main': await work.tip() });

  const [{ hub }] = await laptop.json('hub', 'mirror', forge.url);
  expect(await lfsContentIn(laptop.hub(hub))).toEqual(['public content']);
});

scenarioWith('git-lfs')('forgetting a commit erases its LFS content, here and on private peers', async (world) => {
  const { laptop, work } = await lfsProject(world);
  await work.git('hub', 'init');
  await work.git('hub', 'peer', 'add', 'nas', '../nas.git', '--private');
  const leak = await work.commit('key.bin', 'hunter2');
  await work.git('relay', 'push');
  expect(await lfsContentIn(laptop.at('nas.git'))).toContain('hunter2');
  await work.git('reset', '--hard', 'HEAD~');
  await work.git('relay', 'push', '--force');
  await work.git('hub', 'forget', leak);
  await work.git('hub', 'backup');
  for (const place of [laptop.hub(), laptop.at('nas.git')])
    expect(await lfsContentIn(place)).toEqual(['private content', 'public content']);
});

scenarioWith('git-lfs')('status names LFS content that is missing, or damaged', async (world) => {
  const { work } = await lfsProject(world);
  await work.sh(
    'rm "$(grep -rl private .git/lfs/objects)"; file=$(grep -rl public .git/lfs/objects); rm "$file"; echo rot >"$file"',
  );
  await work.git('hub', 'init');
  expect(await work.git('relay', 'status')).toContain('not covered: the content of 2 LFS files');
});

scenario('status names a submodule until it has a hub of its own', async (world) => {
  const laptop = world.machine();
  const library = await laptop.repository('library');
  const work = await laptop.repository();
  await work.git('-c', 'protocol.file.allow=always', 'submodule', 'add', library.path, 'vendor/lib');
  await work.git('commit', '-qm', 'library');
  await work.git('hub', 'init');
  expect(await work.git('relay', 'status')).toContain("not covered: the submodule 'vendor/lib', which has no hub");
  expect(await work.at('vendor/lib').git('hub', 'init')).toContain('backed up 1 branch');
  expect(await work.json('relay', 'status')).toMatchObject([{ notCovered: [] }]);
});

scenario('a forge over HTTP follows pushes and rewrites, and one with other history is refused', async (world) => {
  const { repository, url } = await httpForge(world);
  const laptop = world.machine();
  const work = await laptop.repository();
  const stranger = await laptop.repository('stranger');
  await work.sh(`git hub init; git hub peer add web ${url}; git relay push`);
  const tip = await work.amend();
  await work.git('relay', 'push', '--force');
  expect(await repository.refs()).toEqual({ 'refs/heads/main': tip });
  await stranger.git('hub', 'init');
  expect((await stranger.exits(1, 'hub', 'peer', 'add', 'web', url)).stderr).toContain('unrelated history');
});

scenarioWith('git-lfs')('rm refuses to drop the only copy of LFS content', async (world) => {
  const { laptop, work } = await lfsProject(world);
  await work.sh('git hub init; git hub peer add usb ../usb.git --private; git relay push');
  laptop.remove('usb.git/lfs');
  await laptop.git('hub', 'rm', 'project', '--dry-run');
  work.remove();
  expect((await laptop.exits(1, 'hub', 'rm', 'project')).stderr).toContain('only copy of 2 LFS files');
  await laptop.git('relay', 'sync', 'project');
  await laptop.git('hub', 'rm', 'project');
});

scenarioWith('git-lfs')('what a killed transfer left behind is removed after a week', async (world) => {
  const { laptop, work } = await lfsProject(world);
  await work.sh('git hub init; git hub peer add usb ../usb.git --private');
  await laptop.sh(
    'mkdir -p usb.git/lfs; cd usb.git/lfs; mkdir incoming-old incoming-new; touch -t 202001010000 incoming-old',
  );
  await work.commit('more.bin');
  await work.git('relay', 'push');
  expect(await laptop.sh('ls usb.git/lfs')).toBe('incoming-new\nobjects');
});
