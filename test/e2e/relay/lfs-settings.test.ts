import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { lfsContentIn, lfsProject } from '../../support/lfs.ts';
import { scenarioWith } from '../../support/scenario.ts';

const SETTINGS = `
git config --global safe.bareRepository explicit
git config --global lfs.storage "$HOME/shared store"
git config --global lfs.standalonetransferagent broken
git config --global lfs.customtransfer.broken.path false
git config --global lfs.locksverify true`;

scenarioWith(
  'sshd',
  'git-lfs',
  'busybox',
)(
  'with a shared store, another agent and explicit bare repositories, content goes to a busybox host and back',
  async (world) => {
    const host = await world.host('a', { busybox: true });
    await world.machine().sh(SETTINGS);
    const { laptop, work } = await lfsProject(world);
    const other = await laptop.emptyRepository('other');
    await other.commit('.gitattributes', '*.bin filter=lfs\n');
    await other.commit('other.bin', 'of another repository');
    await work.git('hub', 'init', '--host', 'a');
    await work.commit('relayed.bin', 'relayed');
    await work.git('relay', 'push');
    await work.commit('plain.bin', 'plain');
    await work.git('push', 'hub');
    await work.commit('unhooked.bin', 'unhooked');
    await work.git('push', '--no-verify', 'hub');
    expect(await lfsContentIn(host.hub())).toEqual([
      'plain',
      'private content',
      'public content',
      'relayed',
      'unhooked',
    ]);

    const desktop = world.machine('desktop');
    await desktop.sh(`${SETTINGS}\ngit lfs install --skip-repo; git hub clone project --host a`);
    const again = desktop.at('project');
    expect(again.read('plain.bin')).toBe('plain');
    await work.commit('pulled.bin', 'pulled');
    await work.git('relay', 'push');
    await again.git('relay', 'pull');
    expect(again.read('pulled.bin')).toBe('pulled');
  },
);

scenarioWith('git-lfs')("a project's LFS server gets public content alone, and need not be up", async (world) => {
  const [server, open, closed] = await Promise.all(['server', 'open', 'closed'].map((name) => httpForge(world, name)));
  const contentOf = (forge) => [...forge.lfs.values()].map(String).sort();
  const { laptop, work } = await lfsProject(world);
  await work.commit('.lfsconfig', `[lfs]\nurl = ${server.url}/info/lfs\nfetchexclude = *\n`);
  server.lfsIsDown = true;
  await work.sh(`git hub init; git hub peer add closed ${closed.url} --private; git relay push`);
  expect(contentOf(closed)).toEqual(['private content', 'public content']);

  await laptop.sh('git -c lfs.fetchexclude= hub clone project again');
  expect(laptop.read('again/public.bin')).toBe('public content');
  await work.commit('later.bin', 'later content');
  await work.git('relay', 'push');
  await laptop.at('again').git('-c', 'lfs.fetchexclude=', 'relay', 'pull');
  expect(laptop.read('again/later.bin')).toBe('later content');

  server.lfsIsDown = false;
  await laptop.sh(`${SETTINGS}\ngit config --global lfs.url ${closed.url}/info/lfs`);
  await work.sh(`git hub peer add open ${open.url}; git relay push`);
  expect([contentOf(server), contentOf(open)]).toEqual([['later content', 'public content'], []]);
  const [{ hub }] = await laptop.json('hub', 'mirror', open.url);
  expect(await lfsContentIn(laptop.hub(hub))).toEqual(['later content', 'public content']);
});

scenarioWith('git-lfs')('forgotten content is not erased from a store that may be shared', async (world) => {
  const { laptop, work } = await lfsProject(world);
  await work.sh('git hub init; git hub peer add nas ../nas.git --private');
  await laptop.git('config', '--file', 'nas.git/config', 'lfs.storage', `${laptop.path}/shared/lfs`);
  const leak = await work.commit('key.bin', 'needed elsewhere');
  await work.sh('git relay push; git reset --hard HEAD~; git relay push --force');
  expect((await work.exits(0, 'hub', 'forget', leak)).stderr).toContain("'nas' keeps 1 forgotten LFS file");
  expect(await lfsContentIn(laptop.at('shared'))).toContain('needed elsewhere');
  expect(await lfsContentIn(laptop.hub())).not.toContain('needed elsewhere');
});

scenarioWith('git-lfs')('content that only old history points at is noticed, among many tips', async (world) => {
  const { laptop, work } = await lfsProject(world);
  await work.sh(`git branch -D idea; git rm -q .gitattributes public.bin; git commit -qm 'no LFS'
    for n in $(seq 60); do git branch a$n $(git commit-tree -p HEAD -m $n HEAD^{tree}); done
    git hub init; git hub peer add usb ../usb.git --private; git relay push`);
  const [{ hub }] = await laptop.json('hub', 'mirror', `file://${laptop.path}/usb.git`);
  expect(await lfsContentIn(laptop.hub(hub))).toEqual(['public content']);
});
