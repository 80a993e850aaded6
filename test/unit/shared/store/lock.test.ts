import { once } from 'node:events';
import { mkdirSync, rmdirSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import * as v from 'valibot';
import { expect } from 'vitest';
import { FileLock } from '../../../../shared/store/lock.ts';
import { Store } from '../../../../shared/store/store.ts';
import { scenario } from '../../../support/scenario.ts';
import { PROJECT } from '../../../support/world.ts';

const LONG_AGO = new Date('2020-01-01');

scenario('an old lock stays while its owner is stopped, and is taken over once the owner has gone', async (world) => {
  const machine = world.machine();
  const path = join(machine.path, 'file');
  const contents = `
    import { FileLock } from './shared/store/lock.ts';
    FileLock.take([process.argv[2]], 0).then(() => { console.log('held'); for (;;) require('node:fs').readFileSync(0); });`;
  const outfile = join(machine.path, 'owner.cjs');
  await build({ stdin: { contents, resolveDir: PROJECT }, bundle: true, platform: 'node', outfile });
  const owner = machine.spawn('node', [outfile, path], { stdin: 'pipe' });
  world.atEnd(() => owner.kill('SIGKILL'));
  await once(owner.stdout, 'data');
  utimesSync(`${path}.lock`, LONG_AGO, LONG_AGO);
  expect(await FileLock.take([path], 0)).toBeUndefined();

  owner.kill('SIGKILL');
  await owner;
  expect((await FileLock.take([path], 0)).release()).toBe(true);
  expect([machine.has('file.lock'), machine.has('file.lock-owner')]).toEqual([false, false]);
});

scenario('a lock that names no owner is taken over only when it is old', async (world) => {
  const path = join(world.root, 'file');
  mkdirSync(`${path}.lock`);
  expect(await FileLock.take([path], 0)).toBeUndefined();
  utimesSync(`${path}.lock`, LONG_AGO, LONG_AGO);
  expect((await FileLock.take([path], 0)).release()).toBe(true);
});

scenario("a store whose lock was taken over writes nothing, and leaves the new owner's lock", async (world) => {
  const machine = world.machine();
  const path = join(machine.path, 'store.json');
  const store = new Store(path, { version: 1, schema: v.object({ count: v.number() }), empty: () => ({ count: 0 }) });
  const update = store.update((data) => {
    data.count++;
    rmdirSync(`${path}.lock`);
    mkdirSync(`${path}.lock`);
    utimesSync(`${path}.lock`, LONG_AGO, LONG_AGO);
  });
  await expect(update).rejects.toThrow('was removed while we held it');
  expect([machine.has('store.json'), machine.has('store.json.lock')]).toEqual([false, true]);
});
