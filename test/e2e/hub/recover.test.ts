import { expect } from 'vitest';
import { joinProject, projectOnTwoMachines, projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('an attic entry comes back as a branch, and overwrites nothing', async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world);
  const old = await work.tip();
  const tip = await work.amend();
  await work.git('relay', 'push', '--force');
  expect(await work.json('hub', 'attic', 'other')).toEqual([]);
  const [{ entry, ...rest }] = await work.json('hub', 'attic', 'main');
  expect(rest).toMatchObject({ ref: 'refs/heads/main', tip: old });

  await work.git('hub', 'restore', entry, '--dry-run');
  await work.exits(1, 'hub', 'restore', entry, '--as', 'main');
  expect(await work.refs('refs/heads')).toEqual({ 'refs/heads/main': tip });
  await work.git('hub', 'restore', entry);
  await work.git('hub', 'restore', old.slice(0, 8), '--as', 'rescued');
  expect(await work.refs('refs/heads')).toEqual({
    'refs/heads/main': tip,
    'refs/heads/rescued': old,
    'refs/heads/restored/main': old,
  });
  await laptop.git('hub', 'restore', entry, '--hub', 'project', '--as', 'shared');
  expect(await hub.tip('shared')).toBe(old);
});

scenario('a whole backup comes back into a new clone: branches, tags, stash entries and files', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.commit('file', 'committed');
  await work.sh(
    'git branch idea HEAD~; git tag -am one v1; echo 1 >file; git stash push -m first; echo 2 >file; git stash push -m second',
  );
  await work.git('hub', 'init');
  const refs = await work.refs('refs/heads', 'refs/tags');
  const name = await work.git('config', 'relay.backupName');
  const stash = await work.git('stash', 'list', '--format=%H %gs');
  work.remove();

  expect((await laptop.exits(1, 'hub', 'restore', name, '--hub', 'project')).stderr).toContain('git hub clone project');
  const { all } = await laptop.exits(0, 'hub', 'clone', 'project');
  expect(all).toContain(`git hub restore ${name}`);
  expect(all).not.toContain('empty repository');
  expect((await work.json('hub', 'show')).backups).toMatchObject([{ name }]);
  await work.git('hub', 'restore', name);
  await work.git('hub', 'restore', name);
  expect(await work.refs('refs/heads', 'refs/tags')).toEqual(refs);
  expect(await work.git('stash', 'list', '--format=%H %gs')).toBe(stash);
  expect([work.read('file'), await work.git('status', '--short')]).toEqual(['committed', '']);
});

scenario(
  'forget erases a secret here and on private peers, and one that was offline does not hand it back',
  async (world) => {
    const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
    const leak = await work.commit('key', 'hunter2');
    const blob = await work.tip('HEAD:key');
    await work.git('relay', 'push');
    await work.git('hub', 'backup');
    const second = await joinProject(world, 'desktop', { nas });
    await second.work.git('reset', '--hard', 'HEAD~');
    await second.work.git('hub', 'backup');

    await whileAway(usb, async () => {
      await work.git('reset', '--hard', 'HEAD~');
      await work.exits(3, 'relay', 'push', '--force');
      await work.git('hub', 'forget', leak, '--dry-run');
      expect(await hub.attic()).toContain(leak);
      await work.exits(3, 'hub', 'forget', leak);
    });
    await work.git('relay', 'sync');
    await second.work.git('relay', 'sync');
    for (const place of [hub, nas, usb, second.hub]) {
      expect([await place.hasObject(blob), await place.tip()], place.path).toEqual([false, await work.tip()]);
      await place.git('fsck');
    }
  },
);

scenario('forget says so when another ref still holds the commit', async (world) => {
  const { work } = await projectWithPeers(world);
  const leak = await work.commit();
  await work.git('relay', 'push', 'main', 'main:topic');
  await work.git('reset', '--hard', 'HEAD~');
  await work.git('relay', 'push', '--force');
  expect((await work.exits(3, 'hub', 'forget', leak)).stderr).toMatch(/cannot be erased .*topic/);
});

scenario('rm refuses to drop the only copy of a commit, unless forced', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.commit();
  await work.git('relay', 'push');
  await work.git('reset', '--hard', 'HEAD~');
  await whileAway(nas, async () => {
    expect((await laptop.exits(1, 'hub', 'rm', 'project')).stderr).toContain('only copy of 1 commit');
  });
  await laptop.git('hub', 'rm', 'project', '--dry-run');
  expect(hub.has()).toBe(true);
  await laptop.git('hub', 'rm', 'project');
  expect([hub.has(), nas.has(), await work.git('remote')]).toEqual([false, true, '']);

  await work.git('hub', 'init', 'space/again');
  work.remove();
  await laptop.exits(1, 'hub', 'rm', 'space/again');
  await laptop.git('hub', 'rm', '--force', 'space/again');
  expect(await laptop.sh('ls -A githubs')).toBe('');
});

scenario('verify finds a peer that differs, and a damaged hub', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.git('hub', 'verify');
  await nas.git('branch', 'theirs', 'main');
  expect((await work.exits(3, 'hub', 'verify')).stdout).toMatch(/nas +ahead +has theirs/);
  await nas.sh('git branch -D theirs; git update-ref -d refs/heads/main');
  expect((await work.json('hub', 'verify')).peers).toMatchObject([{ peer: 'nas', state: 'behind' }]);
  expect(await nas.tip()).toBeUndefined();
  const tree = await hub.tip('main^{tree}');
  hub.remove(`objects/${tree.slice(0, 2)}/${tree.slice(2)}`);
  expect((await work.exits(1, 'hub', 'verify')).stdout).toContain(tree);
});

scenario('peers are added once, refused when unrelated, and leave their diverged tip in the attic', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  const stranger = await laptop.repository('stranger');
  const refusals = [
    [1, ['nas', '../x.git'], 'already'],
    [1, ['twin', nas.path], "is the peer 'nas' already"],
    [1, ['self', hub.path], 'this hub itself'],
    [1, ['other', stranger.path], 'unrelated history'],
    [2, ['a/b', '../x.git'], 'cannot name a peer'],
    [2, ['x'], 'either a URL'],
    [1, ['x', '--host=-oProxyCommand=x'], 'not an SSH host'],
  ];
  for (const [code, words, message] of refusals)
    expect((await work.exits(code, 'hub', 'peer', 'add', ...words)).stderr).toContain(message);

  const theirs = await nas.git('commit-tree', '-m', 'theirs', 'main^{tree}');
  await nas.git('update-ref', 'refs/heads/main', theirs);
  await work.exits(3, 'relay', 'sync');
  await work.git('hub', 'peer', 'rm', 'nas');
  expect([await work.json('hub', 'peer', 'ls'), await hub.attic()]).toEqual([[], [theirs]]);
  await work.git('relay', 'status');
});

scenario('a forgotten commit does not come back from a machine that still has it', async (world) => {
  const { work, hub, nas, desktop: second } = await projectOnTwoMachines(world);
  const leak = await work.commit('key', 'hunter2');
  const blob = await work.tip('HEAD:key');
  await work.git('relay', 'push');
  await second.work.git('relay', 'pull');
  await work.git('reset', '--hard', 'HEAD~');
  await work.commit();
  await work.git('relay', 'push', '--force');
  await work.git('hub', 'forget', leak);

  const { stderr } = await second.work.exits(1, 'relay', 'pull', '--no-rebase');
  await second.hub.git('pack-refs', '--all');
  expect((await second.work.exits(1, 'push', 'hub', 'main:old')).stderr).toContain('git hub forget');
  await second.work.git('hub', 'backup');
  await second.work.git(.../'git (rebase --onto [^']+)'/.exec(stderr)[1].split(' '));
  await second.work.commit();
  await second.work.git('relay', 'push');
  await second.work.git('relay', 'sync');
  await work.git('relay', 'pull');
  for (const place of [hub, nas, second.hub]) expect(await place.hasObject(blob), place.path).toBe(false);
  expect(await work.tip()).toBe(await second.work.tip());
});

scenario('forget finds a commit that was only ever backed up', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  const leak = await work.commit();
  await work.git('hub', 'backup');
  await work.git('reset', '--hard', 'HEAD~');
  await work.git('hub', 'forget', leak);
  expect([await hub.hasObject(leak), await nas.hasObject(leak)]).toEqual([false, false]);
});

scenario('forget names a request that has a patch of the forgotten commit', async (world) => {
  const { work, hub } = await projectWithPeers(world);
  await work.git('switch', '-c', 'topic');
  const leak = await work.commit('key', 'PASSWORD\n');
  await work.sh(
    'git pr create; git push -q hub topic; git push -q hub :topic; git switch -q main; git branch -qD topic',
  );
  expect((await work.exits(3, 'hub', 'forget', leak)).stderr).toContain('also in the request 1');
  await work.git('pr', 'rm', '1');
  await work.git('hub', 'forget', ...(await work.json('hub', 'attic')).map(({ entry }) => entry));
  expect(await hub.git('cat-file', '--batch-all-objects', '--batch')).not.toContain('PASSWORD');
});
