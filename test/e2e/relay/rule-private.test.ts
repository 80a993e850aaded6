import { expect } from 'vitest';
import { joinProject, projectOn, projectOnTwoMachines, projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

/** Both machines have committed to main. The desktop pushed first, and `pushErrors` is what the laptop was told. */
async function diverge(world) {
  const outcome = await world.prepare('diverged machines', async () => {
    const { work, desktop } = await projectOnTwoMachines(world);
    const theirs = await desktop.work.commit();
    await desktop.work.git('relay', 'push');
    const ours = await work.commit();
    const { stderr } = await work.exits(3, 'relay', 'push');
    return { ours, theirs, pushErrors: stderr };
  });
  const { machine, work, hub } = projectOn(world, 'laptop');
  return { work, hub, nas: machine.at('../nas.git'), desktop: projectOn(world, 'desktop'), ...outcome };
}

scenario('the side that is behind fast-forwards, whichever it is', async (world) => {
  const { hub, nas, work, desktop } = await projectOnTwoMachines(world);
  const tip = await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  expect(await nas.tip()).toBe(tip);
  expect(await work.git('relay', 'sync')).toContain('took main');
  expect(await hub.tip()).toBe(tip);
  expect(await hub.attic()).toEqual([]);
});

for (const way of [[], ['--rebase']]) {
  scenario(
    `two machines commit to main: both tips are kept, and after 'pull ${way}' the push needs no force`,
    async (world) => {
      const { work, hub, nas, desktop, ours, theirs, pushErrors } = await diverge(world);
      expect(pushErrors).toContain("run 'git relay pull'");
      expect([await hub.tip(), await nas.tip(), await hub.reaches(theirs)]).toEqual([ours, theirs, true]);

      await work.git('relay', 'pull', ...way);
      const result = await work.tip();
      await work.git('relay', 'pull', ...way);
      expect(await work.tip()).toBe(result);
      await work.git('relay', 'push');
      await desktop.work.git('relay', 'pull');
      expect([await nas.tip(), await desktop.work.tip()]).toEqual([result, result]);
      expect(await work.git('rev-list', '--merges', '--count', 'HEAD')).toBe(way.length > 0 ? '0' : '1');
      expect([await nas.reaches(ours), await nas.reaches(theirs)]).toEqual([true, true]);
      await work.git('relay', 'status');
    },
  );
}

scenario('a rebase that was given up on does not allow a forced push', async (world) => {
  const { work, hub, desktop } = await projectOnTwoMachines(world);
  await desktop.work.commit('same', 'theirs');
  await desktop.work.git('relay', 'push');
  const ours = await work.commit('same', 'ours');
  await work.exits(3, 'relay', 'push');
  await work.exits(1, 'relay', 'pull', '--rebase');
  await work.git('rebase', '--abort');
  await work.amend();
  await work.exits(1, 'relay', 'push');
  expect(await hub.tip()).toBe(ours);
});

scenario('a forced push and a deletion put the old tips in the attic, and peers follow', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  const first = await work.tip();
  await work.git('switch', '-c', 'topic');
  const topic = await work.commit();
  await work.git('relay', 'push');
  await work.git('switch', 'main');
  const rewritten = await work.amend();
  await work.exits(1, 'relay', 'push');
  await work.git('relay', 'push', '--force');
  await work.git('relay', 'push', '--delete', 'topic');
  for (const place of [hub, nas]) {
    expect(await place.refs('refs/heads', 'refs/retiring/*/**')).toEqual({ 'refs/heads/main': rewritten });
    expect((await place.attic()).sort()).toEqual([first, topic].sort());
  }
});

scenario(
  'a peer that was offline follows a rewrite by way of a third hub, and the old tip stays away',
  async (world) => {
    const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
    const base = await work.tip();
    const regretted = await work.commit();
    await work.git('relay', 'push');
    const third = await joinProject(world, 'desktop', { usb, nas });
    await whileAway(usb, async () => {
      await work.git('reset', '--hard', base);
      await work.exits(3, 'relay', 'push', '--force');
    });
    await third.work.git('relay', 'sync');
    expect(await usb.tip()).toBe(base);
    await work.git('relay', 'sync');
    for (const place of [hub, nas, usb, third.hub])
      expect([await place.tip(), await place.attic()]).toEqual([base, [regretted]]);
  },
);

scenario('a peer with new commits on a rewritten tip is diverged, until a pull brings both together', async (world) => {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  await work.commit();
  await work.git('relay', 'push');
  await desktop.work.git('relay', 'pull');
  const rewritten = await work.amend();
  await whileAway(nas, () => work.exits(3, 'relay', 'push', '--force'));
  const theirs = await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  expect((await work.exits(3, 'relay', 'sync')).stdout).toMatch(/nas +diverged/);
  expect([await hub.tip(), await nas.tip()]).toEqual([rewritten, theirs]);

  expect((await work.exits(0, 'relay', 'pull')).stderr).toContain('holds both versions');
  await work.git('relay', 'push');
  expect(await nas.tip()).toBe(await work.tip());
});

scenario('new work on a deleted branch revives it', async (world) => {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  await work.git('relay', 'push', 'main:topic');
  await desktop.work.git('relay', 'sync');
  await whileAway(nas, () => work.exits(3, 'relay', 'push', ':topic'));
  const theirs = await desktop.work.commit();
  await desktop.work.git('relay', 'push', 'main:topic');
  await work.git('relay', 'sync');
  expect([await hub.tip('topic'), await nas.tip('topic')]).toEqual([theirs, theirs]);
});

scenario('a peer that was force-pushed directly is diverged, and other refs still travel', async (world) => {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  const ours = await work.tip();
  const theirs = await desktop.work.amend();
  await desktop.work.git('push', '--force', nas.path, 'main');
  await work.exits(3, 'relay', 'push', 'main:other');
  expect([await hub.tip(), await nas.tip(), await nas.tip('other')]).toEqual([ours, theirs, ours]);
  expect(await hub.reaches(theirs)).toBe(true);
});

scenario('a peer that was wiped, or restored from an old copy, is refilled', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  await laptop.sh('cp -R ../nas.git old-copy');
  await work.amend();
  await work.git('relay', 'push', '--force', 'main', 'main:topic');
  const complete = await hub.refs();
  for (const damage of ['mv old-copy ../nas.git', 'git init --quiet --bare ../nas.git']) {
    await laptop.sh(`rm -rf ../nas.git; ${damage}`);
    await work.git('relay', 'sync');
    expect([await nas.refs(), await hub.refs()]).toEqual([complete, complete]);
  }
});

scenario('a tag that differs is reported, and moves only when forced', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  const old = await work.tip();
  await nas.git('tag', 'v1', old);
  const tip = await work.commit();
  await work.git('tag', 'v1');
  expect((await work.exits(3, 'relay', 'push', 'main', 'v1')).stdout).toMatch(/diverged +tags\/v1/);
  expect([await hub.tip('v1'), await nas.tip('v1'), await nas.tip()]).toEqual([tip, old, tip]);
  await work.git('relay', 'resolve', 'v1', '--keep');
  expect(await nas.tip('v1')).toBe(tip);

  const later = await work.commit();
  await work.git('tag', '--force', 'v1');
  await work.git('relay', 'push', '--force', 'v1');
  expect(await nas.tip('v1')).toBe(later);
  expect((await nas.attic()).sort()).toEqual([old, tip].sort());
});

scenario('branch x gives way to x/y and back, in the attic and in backups too', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.git('branch', 'x');
  await work.git('relay', 'push', 'x');
  await work.git('hub', 'backup');
  for (const [from, to] of [
    ['x', 'x/y'],
    ['x/y', 'x'],
  ]) {
    await whileAway(nas, async () => {
      await work.git('branch', '--move', from, to);
      await work.exits(3, 'relay', 'push', `:${from}`);
      await work.exits(3, 'relay', 'push', to);
    });
    await work.git('hub', 'backup');
    expect(Object.keys(await nas.refs('refs/heads'))).toEqual(['refs/heads/main', `refs/heads/${to}`]);
  }
  expect(await nas.refs()).toEqual(await hub.refs());
  expect(await nas.attic()).toHaveLength(4);
});

scenario("a peer's x/y beside our x is diverged, and either can win", async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  await nas.git('branch', 'x/y', 'main');
  await nas.git('branch', 'z/y', 'main');
  await work.exits(3, 'relay', 'push', 'main:x', 'main:z');
  await work.exits(3, 'relay', 'resolve', 'x', '--keep');
  await work.git('relay', 'resolve', 'z/y', '--take', 'nas');
  expect(Object.keys(await nas.refs('refs/heads'))).toEqual(['refs/heads/main', 'refs/heads/x', 'refs/heads/z/y']);
  expect(await hub.refs()).toEqual(await nas.refs());
});

for (const choice of [['--keep'], ['--take', 'nas']]) {
  scenario(`resolve ${choice[0]} ends a divergence everywhere, with the loser in the attic`, async (world) => {
    const { work, hub, nas, desktop, ours, theirs } = await diverge(world);
    const [winner, loser] = choice.length === 1 ? [ours, theirs] : [theirs, ours];
    const before = await hub.refs();
    expect(await work.git('relay', 'resolve', 'main', ...choice, '--dry-run')).toContain(
      `would put ${loser.slice(0, 8)}`,
    );
    expect(await hub.refs()).toEqual(before);

    await work.git('relay', 'resolve', 'main', ...choice);
    await desktop.work.git('relay', 'sync');
    for (const place of [hub, nas, desktop.hub])
      expect([await place.tip(), await place.attic()]).toEqual([winner, [loser]]);
    await work.git('relay', 'status');
    expect((await work.exits(1, 'relay', 'resolve', 'main', '--keep')).stderr).toContain('has not diverged');
  });
}

scenario('a dry run says what would move, and moves nothing', async (world) => {
  const { work, hub, nas, desktop } = await projectOnTwoMachines(world);
  await desktop.work.commit();
  await desktop.work.git('relay', 'push');
  await whileAway(nas, () => work.exits(3, 'relay', 'push', 'main:topic'));
  const before = [await hub.refs(), await nas.refs(), await work.refs()];
  expect(await work.git('relay', 'sync', '--dry-run')).toMatch(/would send topic \(new\); would take main/);
  expect(await work.git('relay', 'pull', '--dry-run')).toContain('would take main');
  await work.git('relay', 'push', '-n', 'main:other');
  expect([await hub.refs(), await nas.refs(), await work.refs()]).toEqual(before);
});

scenario('a pull does not merge a rewritten commit back in, unless told to', async (world) => {
  const { work, nas } = await projectWithPeers(world, 'nas');
  const old = await work.commit();
  await work.git('relay', 'push');
  const second = await joinProject(world, 'desktop', { nas });
  await work.amend();
  await work.git('relay', 'push', '--force');
  expect((await second.work.exits(1, 'relay', 'pull')).stderr).toContain(old.slice(0, 8));
  expect(await second.work.tip()).toBe(old);
  await second.work.git('relay', 'pull', '--no-rebase', '--no-edit');
  expect(await second.work.tip('HEAD^2')).toBe(await work.tip());
});

scenario('a ref that a push to refs/for/ left on a peer without shims is not relayed', async (world) => {
  const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  await nas.git('update-ref', 'refs/for/main', 'main');
  await work.git('relay', 'sync');
  expect([await hub.refs('refs/for'), await usb.refs('refs/for')]).toEqual([{}, {}]);
});
