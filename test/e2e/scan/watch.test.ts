import { expect } from 'vitest';
import { projectWithForge, projectWithPeers, whileAway } from '../../support/projects.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';

/** Watches `~/code`. Returns a function that gives the notifications so far. */
async function watchCode(home, ...options) {
  home.write('told', '');
  home.write('code/notes', '');
  await home.git('config', '--global', 'relay.notifyCommand', 'echo "$GITRELAY_EVENT $GITRELAY_JOB" >>~/told');
  await home.git('scan', 'adopt', '--all', 'code', '--watch', '--every', '1h', ...options);
  return () => home.read('told').split('\n').filter(Boolean);
}

const runWatch = async (home) =>
  (await home.json('scan', 'watch', 'run')).map(({ path, state }) => `${path.split('/').at(-1)} ${state}`);

sshScenario('cron adopts a new repository; a host that is down is added when it is back', async (world) => {
  const host = await world.host('a');
  const home = world.machine();
  const told = await watchCode(home, '--host', 'a');
  const first = await home.repository('code/first');
  expect(await home.git('relay', 'sync', '--due')).toBe('');
  home.remove('.local/state/gitrelay/watches.json');
  expect(await home.git('relay', 'sync', '--due')).toContain('adoption of ~/code/first');
  expect(await host.hub('first').reaches(await first.tip())).toBe(true);

  await host.stop();
  const second = await home.repository('code/second');
  expect(await runWatch(home)).toEqual(['second adopted', 'second failing']);
  expect(await runWatch(home)).toEqual(['second failing']);
  expect(await home.hub('second').reaches(await second.tip())).toBe(true);
  await host.start();
  expect(await runWatch(home)).toEqual([]);
  expect(await host.hub('second').reaches(await second.tip())).toBe(true);
  expect(told()).toEqual([
    'adopted backup of ~/code/first',
    'adopted backup of ~/code/second',
    'failing adoption of ~/code/second',
    'recovered adoption of ~/code/second',
  ]);
});

scenario('the daemon runs a watch, until the watch is ended', async (world) => {
  const home = world.machine();
  await home.exits(2, 'scan', 'adopt', '--all', '--watch');
  const told = await watchCode(home, '--every', '1s');
  expect(await home.json('scan', 'watch', 'ls')).toMatchObject([{ folder: `${home.path}/code`, everySeconds: 1 }]);
  await home.git('relay', 'daemon', 'start');
  await home.repository('new');
  await home.sh('mv new code');
  await eventually(() => expect(told()).toEqual(['adopted backup of ~/code/new']));
  await home.git('scan', 'watch', 'rm', 'code');
  expect(await home.json('scan', 'watch', 'ls')).toEqual([]);
});

scenario('a watch leaves alone what was removed or is being cloned, and notifies a failure once', async (world) => {
  const home = world.machine();
  for (const name of ['no-hub', 'no-job']) await home.repository(`code/${name}`);
  const told = await watchCode(home);
  await home.repository('code/by-hand');
  await home.sh(`git hub rm -f no-hub; git relay job rm code/no-job; git -C code/by-hand hub init
    git clone -q --no-checkout code/no-hub code/cloning
    git init -q code/foreign; git init -q --bare elsewhere.git; git -C code/foreign remote add hub ~/elsewhere.git`);
  const unresolved = ['foreign failing', 'no-hub skipped', 'no-job skipped'];
  expect(await runWatch(home)).toEqual(['cloning waiting', ...unresolved, 'by-hand adopted']);
  await whileAway(home.at('code'), async () => expect(await runWatch(home)).toEqual(['code skipped']));
  await home.at('code/cloning').git('reset', '--hard');
  expect(await runWatch(home)).toEqual([...unresolved, 'cloning adopted']);
  expect(told().filter((line) => !line.startsWith('adopted'))).toEqual(['failing adoption of ~/code/foreign']);
  expect((await home.exits(3, 'relay', 'doctor')).stdout).toContain('adoption of ~/code/foreign is failing');
});

scenario('a watch does not join a hub with public peers, even for a clone of it', async (world) => {
  const { laptop, hub } = await projectWithForge(world);
  await watchCode(laptop);
  await laptop.git('clone', '--quiet', hub.path, 'code/project');
  expect(await laptop.json('scan', 'watch', 'run')).toMatchObject([{ hub: 'code/project', state: 'adopted' }]);
});

scenario('a watch follows a moved repository, adopts a copy, and runs nothing that either names', async (world) => {
  const { laptop, work } = await projectWithPeers(world);
  await work.git('relay', 'job', 'add');
  const name = await work.git('config', 'relay.backupName');
  await watchCode(laptop);
  for (const key of ['core.fsmonitor', 'core.sshCommand', 'relay.notifyCommand'])
    await work.git('config', key, 'touch ~/ran');
  await laptop.sh('cp -R project code/a-copy; mkdir drive; mv project drive; git scan drive');
  await whileAway(laptop.at('drive'), async () => expect(await runWatch(laptop)).toEqual(['a-copy failing']));
  await laptop.sh('mv drive/project code/renamed');
  expect(await runWatch(laptop)).toEqual(['renamed moved', 'a-copy adopted']);
  expect(await laptop.at('code/renamed').git('config', 'relay.backupName')).toBe(name);
  expect([(await laptop.json('relay', 'job', 'ls')).length, laptop.has('ran')]).toEqual([2, false]);
});
