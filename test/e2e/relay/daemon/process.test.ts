import { expect } from 'vitest';
import { killTree } from '../../../support/processes.ts';
import { projectWithForge, projectWithPeers, whileAway } from '../../../support/projects.ts';
import { pushToBusyHub } from '../../../support/pushes.ts';
import { eventually, scenario, sshScenario } from '../../../support/scenario.ts';

/** Starts the daemon, and waits until `daemon status` names it. `ended` gives its result when it exits. */
async function startDaemon(machine) {
  const child = machine.spawn('git-relay', ['daemon', 'run']);
  await eventually(async () =>
    expect(await machine.json('relay', 'daemon', 'status')).toMatchObject({ pid: child.pid }),
  );
  return { pid: child.pid, ended: child };
}

sshScenario(
  'unpushed work reaches the hub and a private peer, no public one, and comes back after a loss',
  async (world) => {
    const host = await world.host('a');
    const { laptop, work, hub, forge } = await projectWithForge(world);
    await work.git('hub', 'init', '--host', 'a');
    await work.git('relay', 'job', 'add', '--every', '1s');
    await work.git('relay', 'job', 'add', 'forge', '--every', '2s');
    const daemon = await startDaemon(laptop);

    await work.git('switch', '-c', 'idea');
    const tip = await work.commit('file', 'one');
    await work.sh('echo two >file; git stash -q');
    const stash = await work.tip('stash');
    const name = await work.git('config', 'relay.backupName');
    await eventually(async () => expect(await host.hub().reaches(stash)).toBe(true));
    work.remove();
    await eventually(async () => expect((await laptop.json('relay', 'job', 'ls'))[0].state).toBe('failing'));
    process.kill(daemon.pid);
    await daemon.ended;
    expect([await hub.reaches(tip), await forge.hasObject(tip)]).toEqual([true, false]);

    const spare = world.machine('spare');
    await spare.git('hub', 'clone', 'project', '--host', 'a');
    await spare.at('project').git('hub', 'restore', name);
    expect([await spare.at('project').tip('idea'), await spare.at('project').tip('stash')]).toEqual([tip, stash]);
  },
);

scenario('a backup changes nothing in a repository that is in the middle of a rebase', async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world);
  await work.git('relay', 'job', 'add');
  await work.git('branch', 'topic');
  await work.commit('file', 'main');
  await work.git('switch', 'topic');
  await work.commit();
  await work.commit('file', 'topic');
  await work.exits(1, 'rebase', 'main');
  const listing = () => work.sh('find . -exec ls -ldi --full-time {} + | sort');
  const before = await listing();
  expect(await laptop.git('relay', 'sync', '--due')).toContain('moved refs');
  expect(await listing()).toBe(before);
  expect(await hub.reaches(await work.tip('HEAD'))).toBe(true);
  await work.sh('git add file; GIT_EDITOR=true git rebase --continue');
  expect(await laptop.git('relay', 'sync', '--due')).toBe('');
});

sshScenario('a commit in a working repository on a host arrives here, with no connection coming in', async (world) => {
  const host = await world.host('a');
  await host.git('init', '--quiet', 'site');
  const there = host.at('site');
  const laptop = world.machine();
  await there.commit('file', 'one');
  await laptop.git('relay', 'job', 'add', 'a:site', '--every', '1s');
  await startDaemon(laptop);
  await there.commit();
  await there.sh('for text in two three; do echo $text >file; git stash -q; done');
  const older = await there.tip('stash@{1}');
  await eventually(async () => expect(await laptop.hub('site').reaches(older)).toBe(true));
  expect(await laptop.git('relay', 'job', 'rm', 'a:site')).toContain('removed the backup of a:');
  expect(await laptop.json('relay', 'job', 'ls')).toEqual([]);
});

scenario(
  'the daemon picks up new jobs and settings, repairs a shim, and notifies once for each change',
  async (world) => {
    const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
    await startDaemon(laptop);
    hub.remove('hooks/post-receive');
    await eventually(() => expect(hub.has('hooks/post-receive')).toBe(true));

    await laptop.git('relay', 'config', 'set', 'scanEvery', '1h');
    await eventually(async () => expect(await laptop.json('scan', 'ls')).toHaveLength(2));
    await laptop.git('relay', 'config', 'set', 'notifyCommand', 'echo >>~/told');
    await whileAway(nas, async () => {
      await work.git('relay', 'job', 'add', 'nas', '--every', '1s');
      await eventually(async () =>
        expect((await laptop.git('relay', 'daemon', 'logs')).match(/failed: nas/g).length).toBeGreaterThan(1),
      );
      expect((await work.exits(3, 'relay', 'status')).stdout).toMatch(/job: sync with nas +failing/);
    });
    await eventually(() =>
      expect(laptop.read('told')).toMatch(/^git-relay: project: sync with nas is failing: .*\n.* works again\n$/),
    );
  },
);

scenario(
  'the daemon refuses to run twice, stops cleanly on SIGTERM in mid-job, and recovers from SIGKILL',
  async (world) => {
    const { laptop, work, nas } = await projectWithPeers(world, 'nas');
    nas.script('hooks/pre-receive', 'echo $$ >"$HOME/busy"; exec sleep 600');
    const tip = await work.commit();
    await work.git('relay', 'job', 'add');
    const first = await startDaemon(laptop);
    expect((await laptop.exits(1, 'relay', 'daemon', 'run')).stderr).toContain('running already');
    const busy = await eventually(() => laptop.read('busy').match(/\d+/)[0]);
    process.kill(first.pid, 'SIGTERM');
    expect((await first.ended).exitCode).toBe(0);
    await eventually(async () =>
      expect((await laptop.spawn('ps', ['-o', 'stat=', '-p', busy])).stdout).toMatch(/^(Z.*)?$/),
    );
    await laptop.exits(3, 'relay', 'daemon', 'status');

    laptop.remove('busy');
    const second = await startDaemon(laptop);
    await eventually(() => laptop.read('busy'));
    killTree(second.pid);
    await second.ended;
    nas.remove('hooks/pre-receive');
    await startDaemon(laptop);
    await eventually(async () => expect(await nas.reaches(tip)).toBe(true));
  },
);

scenario('the daemon, hooks and commands that write the store at once lose no update', async (world) => {
  const names = Array.from({ length: 6 }, (_, number) => `p${number}`);
  const { laptop, work } = await projectWithPeers(world, ...names);
  await startDaemon(laptop);
  await work.commit();
  await Promise.all([
    ...names.map((name) => work.git('relay', 'job', 'add', name)),
    pushToBusyHub(work),
    work.git('hub', 'backup'),
    work.git('relay', 'sync', '--due'),
  ]);
  await eventually(async () =>
    expect((await work.json('relay', 'job', 'ls')).filter(({ lastSuccess }) => lastSuccess)).toHaveLength(6),
  );
  await work.git('relay', 'sync');
  const [{ peers, backups }] = await work.json('relay', 'status');
  expect([...peers, ...backups].filter(({ state, lastSuccess }) => state === 'ok' && lastSuccess)).toHaveLength(7);
});
