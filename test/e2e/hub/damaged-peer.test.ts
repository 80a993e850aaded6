import { expect } from 'vitest';
import { projectWithPeers } from '../../support/projects.ts';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';

sshScenario('a host that verify finds damaged or empty counts as no copy, until it is repaired', async (world) => {
  const nas = await world.host('nas');
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.sh('git hub init --host nas; git relay push');
  const isAtRisk = async () => !(await laptop.try('scan', 'unsaved')).all.includes('nothing is at risk');

  nas.remove('githubs');
  await work.exits(3, 'hub', 'verify');
  await work.exits(3, 'relay', 'status');
  expect(await isAtRisk()).toBe(true);
  await work.git('relay', 'sync');
  expect(await isAtRisk()).toBe(false);

  const blob = (await work.git('ls-tree', '--object-only', 'HEAD')).trim();
  nas.hub().remove(`objects/${blob.slice(0, 2)}/${blob.slice(2)}`);
  work.remove();
  expect((await laptop.exits(1, 'hub', 'rm', 'project')).stderr).toContain(
    "not counting the copy on 'nas': it is damaged",
  );
  const desktop = world.machine('desktop');
  await desktop.exits(1, 'hub', 'clone', 'project', '--host', 'nas');
  expect((await desktop.exits(3, 'hub', 'clone', 'project', '--host', 'nas')).stderr).toContain('clone is incomplete');

  await laptop.exits(3, 'hub', 'verify', 'project');
  expect((await laptop.exits(3, 'relay', 'sync', 'project')).stderr).toContain("'git hub verify --repair project'");
  expect(await isAtRisk()).toBe(true);
  await laptop.sh('git hub verify --repair project; git relay sync project');
  expect(await isAtRisk()).toBe(false);
  await laptop.git('hub', 'rm', 'project');
});

scenario('forget names the entry of an earlier version of the commit, which has the same secret', async (world) => {
  const { work, nas } = await projectWithPeers(world, 'nas');
  work.write('harmless', 'stays');
  await work.git('add', 'harmless');
  const first = await work.commit('key', 'secret');
  const secret = await work.tip('HEAD:key');
  await work.git('hub', 'backup');
  const reworded = await work.amend();
  await work.sh('git relay push; git rm -q key; git commit -q --amend -m clean; git relay push --force');
  expect((await work.exits(3, 'hub', 'forget', reworded)).stderr).toMatch(/other attic entries: \S+\/backup\//);
  await work.git('hub', 'forget', first);
  expect(await nas.hasObject(secret)).toBe(false);
});

scenario('a hub that has moved is followed, and scan adopt does not make a missing one again', async (world) => {
  const { laptop, work, nas } = await projectWithPeers(world, 'nas');
  await laptop.sh('mv githubs elsewhere');
  expect((await laptop.try('scan', 'adopt', 'project')).all).toContain('is missing');
  await laptop.git('relay', 'config', 'set', 'hubDir', '~/elsewhere');
  expect((await work.exits(1, 'relay', 'push')).stderr).toContain('the hub has moved');
  const tip = await work.commit();
  await work.sh('git hub init; git relay push');
  expect([await nas.tip(), laptop.has('githubs')]).toEqual([tip, false]);
});

scenarioWith('git-lfs')('an LFS file that was only touched is no uncommitted change', async (world) => {
  const work = await world.machine().repository();
  await work.sh("git lfs install; git lfs track '*.bin'; echo one >a.bin; git add .; git commit -qm big; git hub init");
  await work.sh('touch -t 202001010000 a.bin');
  expect((await work.exits(0, 'hub', 'backup')).all).not.toContain('changed file');
  work.write('a.bin', 'two\n');
  expect((await work.exits(0, 'hub', 'backup')).all).toContain('1 changed file');
});
