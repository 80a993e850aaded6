// Hubs and peers whose names are also names that the code uses, or that every JavaScript object has.
import { expect } from 'vitest';
import { projectWithPeers, whileAway } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';

scenario('the daemon reports a broken hub as failing until it is back, whatever its name', async (world) => {
  const home = world.machine();
  const names = ['constructor', 'prototype', 'scan', 'settings'];
  for (const name of names) await (await home.repository(name)).sh('git hub init; git relay job add');
  await home.sh(`git relay sync --due
    git relay config set notifyCommand 'echo "$GITRELAY_HUB $GITRELAY_EVENT" >>~/notified'
    mv githubs away`);
  const notified = () => home.read('notified').trim().split('\n').sort();

  home.spawn('git-relay', ['daemon', 'run']);
  await eventually(() => expect(notified()).toEqual(names.map((name) => `${name} failing`)));
  expect(await home.json('relay', 'status')).toMatchObject(names.map((hub) => ({ hub, state: 'failing' })));
  expect(await home.git('relay', 'daemon', 'logs')).not.toContain('recovered');

  await home.sh('mv away githubs');
  await eventually(() => expect(notified()).toEqual(names.flatMap((name) => [`${name} failing`, `${name} recovered`])));
});

scenario('status has the last result of a peer, whatever its name', async (world) => {
  const names = ['constructor', 'prototype', 'toString'];
  const { work, prototype } = await projectWithPeers(world, ...names);
  const states = async () => (await work.json('relay', 'status'))[0].peers.map(({ state }) => state);
  expect(await states()).toEqual(['ok', 'ok', 'ok']);

  await work.commit();
  await whileAway(prototype, () => work.exits(3, 'relay', 'push'));
  expect(await states()).toEqual(['ok', 'unreachable', 'ok']);
});
