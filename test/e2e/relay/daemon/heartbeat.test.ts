import { expect } from 'vitest';
import { projectWithPeers, whileAway } from '../../../support/projects.ts';
import { eventually, scenario } from '../../../support/scenario.ts';

scenario('the heartbeat follows each round in which there are jobs and all are healthy', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.git('relay', 'config', 'set', 'heartbeatCommand', 'printf x >>~/beats');
  await work.exits(2, 'relay', 'config', 'set', '--hub', 'project', 'heartbeatCommand', 'true');
  for (const folder of [work, hub]) await folder.git('config', 'relay.heartbeatCommand', 'touch ~/local');
  const beats = async (folder, ...args) => {
    laptop.write('beats', '');
    await folder.try('relay', 'sync', '--due', ...args);
    return laptop.read('beats') === 'x';
  };
  expect(await beats(laptop), 'no jobs').toBe(false);
  await work.git('relay', 'job', 'add', 'nas');
  await whileAway(nas, async () => expect(await beats(laptop), 'a job fails').toBe(false));
  expect(await beats(laptop), 'it waits for its retry').toBe(false);
  await work.git('relay', 'job', 'add', 'nas');
  expect(await beats(work), 'it has recovered').toBe(true);
  expect(await beats(hub), 'nothing is due').toBe(true);
  expect([await beats(laptop, '--dry-run'), await beats(laptop, 'project')]).toEqual([false, false]);
  laptop.write('githubs/other.git/config', '[broken');
  await laptop.sh('cd githubs/other.git; mkdir objects refs; echo "ref: refs/heads/main" >HEAD');
  expect(await beats(laptop), 'a hub is broken').toBe(false);
  laptop.remove('githubs/other.git');

  await laptop.git('relay', 'daemon', 'start');
  await eventually(() => expect(laptop.read('beats')).toContain('x'));
  expect(laptop.has('local')).toBe(false);
});
