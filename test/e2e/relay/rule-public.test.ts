import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { projectOnTwoMachines, projectWithForge, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('a public peer gets branches, tags and notes, and no backup, attic ref or object of theirs', async (world) => {
  const { work, hub, forge } = await projectWithForge(world);
  await work.git('switch', '-c', 'secret');
  const secret = await work.commit();
  await work.git('tag', '-am', 'not for the public', 'secret-tag');
  work.write('wip', 'stashed');
  await work.git('stash', '-u');
  await work.git('switch', 'main');
  await work.git('hub', 'backup');

  const regretted = await work.commit();
  await whileAway(forge, () => work.exits(3, 'relay', 'push'));
  await work.git('reset', '--hard', 'HEAD~');
  await work.git('tag', '-am', 'released', 'v1');
  await work.git('notes', 'add', '-m', 'a note');
  await hub.git('update-ref', 'refs/requests/1/writer', 'main');
  await work.git('relay', 'push', '--force', 'main', 'refs/notes/commits');
  await work.git('push', '--follow-tags', 'hub');

  expect(Object.keys(await forge.refs())).toEqual(['refs/heads/main', 'refs/notes/commits', 'refs/tags/v1']);
  for (const oid of [secret, regretted, await work.tip('stash')]) {
    expect([await hub.reaches(oid), await forge.hasObject(oid)]).toEqual([true, false]);
  }
  await work.git('hub', 'peer', 'set', 'forge', '--requests');
  await work.git('relay', 'sync');
  expect(await forge.tip('refs/requests/1/writer')).toBeDefined();
});

scenario('what a public peer keeps in our namespaces, or its own, does not change the hub', async (world) => {
  const { work, hub, forge } = await projectWithForge(world);
  const before = await hub.refs();
  for (const ref of [
    'refs/attic/20260101-000000-abcdef/heads/main',
    'refs/backup/a/b/heads/main',
    'refs/pull/1/head',
  ]) {
    await forge.git('update-ref', ref, 'main');
  }
  await forge.git('update-ref', '-d', 'refs/heads/main');
  await work.git('relay', 'sync');
  expect(await hub.refs()).toEqual(before);
});

scenario('a branch deleted on a forge is kept, and sent again only when it gains commits', async (world) => {
  const { work, hub, forge } = await projectWithForge(world);
  await work.git('switch', '-c', 'topic');
  const merged = await work.commit();
  await work.git('relay', 'push');
  await forge.git('branch', '-D', 'topic');
  expect(await work.git('relay', 'sync')).toContain('deleted on the peer, not sent again: topic');
  await work.git('relay', 'push');
  expect([await hub.tip('topic'), await forge.tip('topic')]).toEqual([merged, undefined]);
  const more = await work.commit();
  await work.git('relay', 'push');
  expect(await forge.tip('topic')).toBe(more);
});

scenario('a forge follows a rewrite, but not over commits that it has gained', async (world) => {
  const { work, forge } = await projectWithForge(world);
  const rewritten = await work.amend();
  await work.git('relay', 'push', '--force');
  expect(await forge.tip()).toBe(rewritten);

  const theirs = await forge.git('commit-tree', '-p', 'main', '-m', 'made on the forge', 'main^{tree}');
  await forge.git('update-ref', 'refs/heads/main', theirs);
  await work.amend();
  await work.exits(3, 'relay', 'push', '--force');
  expect(await forge.tip()).toBe(theirs);
});

scenario('a forge that was wiped is refilled', async (world) => {
  const { work, hub, forge } = await projectWithForge(world);
  await work.git('relay', 'push', 'main:topic');
  forge.remove();
  await world.bare('forge');
  await work.git('relay', 'sync');
  expect(await forge.refs()).toEqual(await hub.refs('refs/heads'));
});

scenario('a ref that the peer rejects is named with its reason, and all others travel', async (world) => {
  const { work, forge } = await projectWithForge(world);
  forge.script('hooks/update', '[ "$1" != refs/heads/main ] || { echo "main is protected"; exit 1; }');
  const tip = await work.commit();
  expect((await work.exits(3, 'relay', 'push', 'main', 'main:topic')).stdout).toMatch(
    /forge +rejected +main: .*main is protected/,
  );
  expect(await forge.tip('topic')).toBe(tip);
  forge.remove('hooks/update');
  await work.git('relay', 'sync');
  expect(await forge.tip()).toBe(tip);
});

scenario('--branches holds back other branches, and the tags on them', async (world) => {
  const { work, forge } = await projectWithForge(world, '--branches', 'main', '--branches', 'release/*');
  await work.git('tag', '-am', 'public', 'v1');
  await work.git('branch', 'release/1/x');
  await work.git('switch', '-c', 'wip');
  const hidden = await work.commit();
  await work.git('tag', '-am', 'hidden', 'wip-tag');
  await work.git('relay', 'push', '--all');
  expect(Object.keys(await forge.refs())).toEqual(['refs/heads/main', 'refs/heads/release/1/x', 'refs/tags/v1']);
  expect(await forge.hasObject(hidden)).toBe(false);
});

scenario('--direction keeps refs from going the other way', async (world) => {
  const { work, hub, forge } = await projectWithForge(world, '--direction', 'push');
  await forge.git('branch', 'theirs', 'main');
  await work.git('relay', 'sync');
  expect(await hub.tip('theirs')).toBeUndefined();
  await work.git('hub', 'peer', 'set', 'forge', '--direction', 'fetch');
  await work.git('relay', 'push', 'main:ours');
  expect([await hub.tip('theirs'), await forge.tip('ours')]).toEqual([await work.tip(), undefined]);
  await work.git('relay', 'status');
});

scenario('a password in a URL reaches no output and no state file', async (world) => {
  const { laptop, work } = await projectWithForge(world);
  const results = [await work.try('hub', 'peer', 'add', 'web', 'http://me:hunter2@127.0.0.1:1/project.git')];
  for (const line of [
    'relay push',
    'relay status',
    'relay status --json',
    'relay sync --json',
    'hub show',
    'hub show --json',
    'hub peer ls',
    'hub verify',
    'hub advertise',
  ]) {
    results.push(await work.try(...line.split(' ')));
  }
  expect(results.at(-1).stdout).toContain('git clone http://127.0.0.1:1/project.git');
  expect(results.at(-1).stdout).not.toContain('forge.git');
  expect(results[1].stdout).toMatch(/web +unreachable/);
  expect(results.map(({ all }) => all).join() + (await laptop.sh('cat .local/state/gitrelay/hubs/*'))).not.toContain(
    'hunter2',
  );
});

scenario('the first push sends no object that the backup has, and no tag of unpushed work', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  await growHistory(work, 100);
  await work.sh(
    'git tag -am one v1; git tag light; git switch -qc idea; git commit -q --allow-empty -m idea; git tag -am two hidden; git switch -q main',
  );
  await work.sh('git config push.followTags true; git hub init; git hub peer add usb ../usb.git');
  const stored = await laptop.hub().git('count-objects', '-v');
  expect(await work.json('relay', 'push')).toMatchObject({ pushed: true, peers: [{ peer: 'usb', state: 'ok' }] });
  expect(await laptop.hub().git('count-objects', '-v')).toBe(stored);
  expect(Object.keys(await laptop.at('usb.git').refs())).toEqual(['refs/heads/main', 'refs/tags/v1']);
});

/** The laptop's hub has a commit that `nas` lacks, and `nas` has one of the desktop's. `forge` has neither yet. */
async function divergeBesideForge(world) {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  const forge = await world.bare('forge');
  await work.git('hub', 'peer', 'add', 'forge', forge.path);
  await work.git('relay', 'sync');
  const theirs = await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  const ours = await work.commit();
  await whileAway(forge, () => work.exits(3, 'relay', 'push'));
  return { work, hub, nas, forge, ours, theirs };
}

scenario('a pull does not rebase commits that a public peer has, and says to merge', async (world) => {
  const { work, forge, nas, ours } = await divergeBesideForge(world);
  await work.exits(3, 'relay', 'sync');
  await work.git('config', 'pull.rebase', 'true');
  for (const options of [[], ['--no-rebase', '--rebase']]) {
    const { stderr } = await work.exits(1, 'relay', 'pull', ...options);
    expect(stderr).toMatch(/which the public peer 'forge' has.*git relay pull --no-rebase/s);
  }
  expect(await work.tip()).toBe(ours);
  await work.sh('git relay pull --no-rebase --no-edit && git relay push');
  expect([await forge.reaches(ours), await forge.tip()]).toEqual([true, await nas.tip()]);
});

scenario('a push needs force for a rebased commit that has become public since the pull', async (world) => {
  const { work, hub, forge, ours } = await divergeBesideForge(world);
  await work.git('relay', 'pull', '--rebase');
  await work.exits(3, 'relay', 'sync');
  await work.exits(1, 'relay', 'push');
  expect([await hub.tip(), await forge.tip()]).toEqual([ours, ours]);
  await work.sh('git relay pull --no-rebase --no-edit && git relay push');
  expect(await forge.reaches(ours)).toBe(true);
});

scenario('of several diverged tips, a rebase ends on the public one', async (world) => {
  const { work, forge, nas } = await divergeBesideForge(world);
  const published = await forge.git('commit-tree', '-p', 'main', '-m', 'made on the forge', 'main^{tree}');
  await forge.git('update-ref', 'refs/heads/main', published);
  await work.sh('git relay pull --rebase && git relay push');
  expect([await forge.reaches(published), await forge.tip()]).toEqual([true, await nas.tip()]);
});

scenario('a pull that may only fast-forward says how to combine a diverged branch', async (world) => {
  const { work } = await divergeBesideForge(world);
  await work.git('config', 'pull.ff', 'only');
  expect((await work.exits(1, 'relay', 'pull')).stderr).toContain("'git relay pull --no-rebase'");
  await work.sh('git relay pull --no-rebase --no-edit && git relay push');
});

scenario("a pull does not rebase a colleague's commit that it has just taken from an adopted remote", async (world) => {
  const { work, desktop } = await projectOnTwoMachines(world);
  const origin = await world.bare('origin');
  await work.sh(`git remote add origin ${origin.path} && git push -q origin main && git hub init --adopt`);
  await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  const published = await origin.git('commit-tree', '-p', 'main', '-m', 'by a colleague', 'main^{tree}');
  await origin.git('update-ref', 'refs/heads/main', published);
  // Whichever peer answers first is taken, and the other has diverged.
  if ((await work.try('relay', 'pull', '--rebase')).exitCode !== 0)
    await work.git('relay', 'pull', '--no-rebase', '--no-edit');
  await work.git('relay', 'push');
  expect([await origin.reaches(published), await origin.tip()]).toEqual([true, await work.tip()]);
});

scenario("a pull does not rebase a colleague's commit that came with an adopted remote", async (world) => {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  const origin = await world.bare('origin');
  await work.sh(`git remote add origin ${origin.path} && git push -q origin main`);
  const published = await origin.git('commit-tree', '-p', 'main', '-m', 'by a colleague', 'main^{tree}');
  await origin.git('update-ref', 'refs/heads/main', published);
  await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  await whileAway(nas, () => work.sh('git hub init --adopt || true; git relay sync || true'));
  expect(await hub.tip()).toBe(published);
  expect((await work.exits(1, 'relay', 'pull', '--rebase')).stderr).toContain("the public peer 'origin' has");
});
