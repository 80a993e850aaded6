import { expect } from 'vitest';
import { projectWithPeers } from '../../support/projects.ts';
import { pushToBusyHub } from '../../support/pushes.ts';
import { scenario, sshScenario } from '../../support/scenario.ts';

scenario('hooks that were there keep running with the same input, and can still refuse a push', async (world) => {
  const laptop = world.machine();
  const hub = laptop.hub();
  await laptop.git('init', '--bare', hub.path);
  hub.script('hooks/post-receive', 'cat >>"$HOME/seen"; exit 1');
  hub.script('hooks/pre-receive', '! grep -q forbidden');
  const work = await laptop.repository();
  await work.git('hub', 'init');
  await work.git('hub', 'init');
  await work.git('hub', 'peer', 'add', 'usb', '../usb.git');
  await work.git('push', 'hub', 'main');
  await work.git('relay', 'push', 'main:topic');
  await work.exits(1, 'relay', 'push', 'main:forbidden');
  const tip = await work.tip();
  const line = (branch) => `${'0'.repeat(tip.length)} ${tip} refs/heads/${branch}\n`;
  expect(laptop.read('seen')).toBe(line('main') + line('topic'));
  expect(Object.keys(await laptop.at('usb.git').refs())).toEqual(['refs/heads/main', 'refs/heads/topic']);
});

scenario("a global core.hooksPath does not turn the hub's hooks off", async (world) => {
  await world.machine().git('config', '--global', 'core.hooksPath', '~/my-hooks');
  const { work, nas } = await projectWithPeers(world, 'nas');
  const old = await work.tip();
  const tip = await work.amend();
  await work.git('push', '--force', 'hub');
  expect([await nas.tip(), await nas.attic()]).toEqual([tip, [old]]);
});

scenario("the hooks in a hub's own core.hooksPath are still called", async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  laptop.script('mine/post-receive', 'echo post-receive >>"$HOME/seen"');
  laptop.script('mine/update', 'echo update >>"$HOME/seen"');
  await hub.git('config', 'core.hooksPath', `${laptop.path}/mine`);
  await work.git('relay', 'sync');
  const tip = await work.commit();
  await work.git('push', 'hub');
  expect([laptop.read('seen'), await nas.tip()]).toEqual(['update\npost-receive\n', tip]);
});

scenario('the shim relays with no node on PATH', async (world) => {
  const { laptop, work, nas } = await projectWithPeers(world, 'nas');
  await laptop.sh('mkdir only-git; ln -s "$(command -v git)" only-git/');
  const tip = await work.commit();
  await work.withEnv({ PATH: `${laptop.path}/only-git` }).git('push', 'hub');
  expect(await nas.tip()).toBe(tip);
});

scenario(
  'with git-relay gone, a push succeeds, keeps the old tip, and says that peers were not served',
  async (world) => {
    const { work, hub, nas } = await projectWithPeers(world, 'nas');
    hub.script(
      'hooks/post-receive',
      hub
        .read('hooks/post-receive')
        .replace(/^#!.*\n/, '')
        .replace(/^script=.*/m, 'script=/gone')
        .trim(),
    );
    const old = await work.tip();
    const tip = await work.amend();
    const push = await work.withEnv({ PATH: world.systemPath }).exits(0, 'push', '--force', 'hub');
    expect(push.stderr).toContain('its peers do not');
    await hub.git('-c', 'gc.reflogExpireUnreachable=now', 'gc', '--quiet', '--prune=now');

    await work.git('relay', 'sync');
    expect([await nas.tip(), await nas.attic()]).toEqual([tip, [old]]);
    expect(hub.read('hooks/post-receive')).not.toContain('/gone');
  },
);

scenario('git push --mirror into a hub loses neither backups nor the attic', async (world) => {
  const { work, hub } = await projectWithPeers(world, 'nas');
  await work.amend();
  await work.git('relay', 'push', '--force');
  const attic = await hub.refs('refs/attic');
  const backups = await hub.refs('refs/backup');
  await work.git('push', '--mirror', 'hub');
  expect([await hub.refs('refs/attic'), await hub.refs('refs/backup')]).toEqual([attic, backups]);
  await work.git('push', '--mirror', hub.path);
  expect(await hub.refs('refs/attic')).toMatchObject(attic);
  expect(await hub.attic()).toHaveLength(2);
});

sshScenario('a push from another machine into the hub is relayed', async (world) => {
  const host = await world.host('server');
  const there = host.withEnv({ PATH: `${world.bin}:${world.systemPath}` });
  await there.sh('git init -q -b main project; cd project; git hub init; git hub peer add usb ../usb.git');
  const work = await world.machine().repository();
  await work.git('push', 'server:githubs/project.git', 'main');
  expect(await host.at('usb.git').tip()).toBe(await work.tip());
});

scenario('a ring of three hubs passes a push and a rewrite round, also from two ends at once', async (world) => {
  const machines = ['one', 'two', 'three'].map((name) => world.machine(name));
  const first = await machines[0].repository();
  for (const machine of machines.slice(1)) await machine.git('clone', first.path);
  const works = machines.map((machine) => machine.at('project'));
  for (const work of works) await work.git('hub', 'init');
  for (const [index, work] of works.entries()) {
    await work.git('hub', 'peer', 'add', 'next', machines[(index + 1) % 3].hub().path, '--private');
  }
  const everywhere = (ref) => Promise.all(machines.map((machine) => machine.hub().tip(ref)));

  await first.git('relay', 'push');
  const old = await first.tip();
  expect(await everywhere('main')).toEqual([old, old, old]);
  const tip = await first.amend();
  await Promise.all([first.git('relay', 'push', '--force'), pushToBusyHub(works[1], 'main:topic')]);
  expect([await everywhere('main'), await everywhere('topic')]).toEqual([
    [tip, tip, tip],
    [old, old, old],
  ]);
  for (const machine of machines) expect(await machine.hub().attic()).toEqual([old]);
});

scenario("a kept hook gets git's input, whatever the pusher's environment holds", async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world);
  hub.script('hooks/post-receive.kept', 'cat >"$HOME/seen"');
  const old = await work.tip();
  const tip = await work.commit();
  await work.withEnv({ input: 'something else' }).git('push', 'hub', 'main');
  expect(laptop.read('seen')).toBe(`${old} ${tip} refs/heads/main\n`);
});
