import { once } from 'node:events';
import { expect } from 'vitest';
import { clearAbandonedLocks } from '../../../shared/git/repository/lock-files.ts';
import { serverWithProject } from '../../support/patch-server.ts';
import { killTree } from '../../support/processes.ts';
import { projectWithPeers } from '../../support/projects.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';

/** Starts a git that locks the repository's main, and waits for more input. */
async function lockMain(world, from, args) {
  const owner = from.spawn('git', [...args, 'update-ref', '--stdin'], { stdin: 'pipe' });
  world.atEnd(() => owner.kill());
  owner.stdin.write('start\ndelete refs/heads/main\nprepare\n');
  for (let said = ''; !said.includes('prepare: ok'); ) said += await once(owner.stdout, 'data');
  return { owner };
}

const locksIn = async (hub) => (await hub.sh("find . -name '*.lock'")).split('\n').filter(Boolean);

scenario('a lock of any age stays while its owner runs, and goes once the owner is killed', async (world) => {
  const { laptop, hub } = await projectWithPeers(world);
  const { owner } = await lockMain(world, laptop, ['--git-dir', 'githubs/project.git']);
  await hub.sh("find . -name '*.lock' -exec touch -t 202001010000 {} +");
  const locks = await locksIn(hub);
  await expect(clearAbandonedLocks(laptop.shell, hub.path, 0)).rejects.toThrow(`still running (${owner.pid})`);
  expect(await locksIn(hub)).toEqual(locks);

  owner.kill('SIGKILL');
  await owner;
  expect(await clearAbandonedLocks(laptop.shell, hub.path, 0)).toBe(true);
  expect(await locksIn(hub)).toEqual([]);
});

scenario('a lock that another program holds open stays too', async (world) => {
  const { laptop, hub } = await projectWithPeers(world);
  const script = 'exec 3>"$0/packed-refs.lock"; echo held; read -r _';
  const owner = laptop.spawn('sh', ['-c', script, hub.path], { stdin: 'pipe' });
  world.atEnd(() => owner.kill());
  await once(owner.stdout, 'data');
  await expect(clearAbandonedLocks(laptop.shell, hub.path, 0)).rejects.toThrow(`still running (${owner.pid})`);
});

scenario('a push waits for a live lock, and then goes through', async (world) => {
  const { work, hub } = await projectWithPeers(world);
  const { owner } = await lockMain(world, hub, ['--git-dir=.']);
  const tip = await work.commit();
  const push = work.try('relay', 'push');
  await eventually(() => hub.sh('ls relay-lock-check.*'));
  owner.stdin.end('abort\n');
  expect((await push).exitCode).toBe(0);
  expect(await hub.tip()).toBe(tip);
});

scenario("a killed git's lock on a patch server is removed by the next push", async (world) => {
  const { server, admin } = await serverWithProject(world);
  const { owner } = await lockMain(world, server.hub(), ['--git-dir=.']);
  await server.hub().sh("find . -name '*.lock' -exec touch -t 202001010000 {} +");
  const tip = await admin.commit();
  await admin.exits(1, 'push');
  killTree(owner.pid);
  await owner;
  await admin.git('push');
  expect(await server.hub().tip()).toBe(tip);
});

sshScenario("a killed git's lock on a host is removed", async (world) => {
  const nas = await world.host('nas');
  const work = await world.machine().repository();
  await work.sh('git hub init --host nas; git relay push');
  const { owner } = await lockMain(world, nas.hub(), ['--git-dir=.']);
  killTree(owner.pid);
  await owner;
  const tip = await work.commit();
  await work.git('relay', 'push');
  expect(await nas.hub().tip()).toBe(tip);
});

scenario("a killed git's lock on the hub's config is removed", async (world) => {
  const { work, hub } = await projectWithPeers(world);
  hub.write('config.lock', '');
  await work.git('relay', 'job', 'add');
  expect(hub.has('config.lock')).toBe(false);
});

/** A hook that puts main back, as happens to a git whose lock has been removed under it. */
const putBack = (tip) => `unset GIT_DIR; git --git-dir=. update-ref refs/heads/main ${tip}`;

scenario('a push that the hub accepted and does not have is a failure', async (world) => {
  const { work, hub } = await projectWithPeers(world);
  hub.script('hooks/post-receive.kept', putBack(await work.tip()));
  await work.commit();
  expect((await work.exits(1, 'relay', 'push')).stderr).toContain('the hub does not have your main');
});

sshScenario('a push that a host or a drive accepted and does not have is not ok', async (world) => {
  const nas = await world.host('nas');
  const { work, usb } = await projectWithPeers(world, 'usb');
  await work.git('hub', 'init', '--host', 'nas');
  for (const peer of [usb, nas.hub()]) peer.script('hooks/post-receive', putBack(await work.tip()));
  await work.commit();
  const rejected = [{ ref: 'refs/heads/main', reason: 'the peer accepted the update, but does not have it' }];
  expect((await work.json('relay', 'push')).peers).toMatchObject([
    { state: 'rejected', sent: [], rejected },
    { state: 'rejected', sent: [], rejected },
  ]);
});

scenario('an erase that cannot run warns, and leaves a push finished', async (world) => {
  const { work, hub, nas } = await projectWithPeers(world, 'nas');
  const secret = await work.commit();
  await work.sh('git relay push; git reset -q --hard HEAD~; git relay push --force');
  const busy = async () => {
    for (const place of [hub, nas]) await place.sh(`printf '%s %s' ${process.pid} "$(uname -n)" >gc.pid`);
  };
  await busy();
  await work.exits(3, 'hub', 'forget', secret);
  await work.commit();
  await busy();
  const { stdout, stderr } = await work.exits(0, 'relay', 'push', '--json');
  expect(JSON.parse(stdout)).toMatchObject({ pushed: true, peers: [{ state: 'ok' }] });
  expect(stderr).toContain("forgotten commits are still on the hub's disk");
  expect(stderr).toContain("forgotten commits are still on the disk of 'nas'");

  for (const place of [hub, nas]) place.remove('gc.pid');
  await work.git('relay', 'sync');
  expect([await hub.hasObject(secret), await nas.hasObject(secret)]).toEqual([false, false]);
});
