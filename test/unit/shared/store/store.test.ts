import { statSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect } from 'vitest';
import { scenario } from '../../../support/scenario.ts';
import { PROJECT } from '../../../support/world.ts';

scenario('processes that update one store at once lose nothing, and it stays private', async (world) => {
  const machine = world.machine();
  const contents = `
    import * as v from 'valibot';
    import { Store } from './shared/store/store.ts';
    const store = new Store('store.json', { version: 1, schema: v.object({ count: v.number() }), empty: () => ({ count: 0 }) });
    (async () => { for (let round = 0; round < 25; round++) await store.update((data) => void data.count++); })();`;
  await build({
    stdin: { contents, resolveDir: PROJECT },
    bundle: true,
    platform: 'node',
    outfile: join(machine.path, 'writer.cjs'),
  });
  await Promise.all(Array.from({ length: 6 }, () => machine.sh('node writer.cjs')));
  expect(JSON.parse(machine.read('store.json'))).toEqual({ version: 1, count: 150 });
  expect(statSync(join(machine.path, 'store.json')).mode & 0o777).toBe(0o600);
});
