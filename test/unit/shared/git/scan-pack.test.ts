import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect } from 'vitest';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { scanPack } from '../../../../shared/git/protocol/scan-pack.ts';
import { scenario } from '../../../support/scenario.ts';

scenario('the pack scanner passes a pack on unchanged, wherever it is cut into pieces', async (world) => {
  const work = await world.machine().repository();
  const text = randomBytes(3000).toString('hex');
  await work.commit('empty', '');
  for (const end of ['a', 'bb']) await work.commit('text', text + end);
  for (const option of ['--delta-base-offset', '--no-reuse-delta']) {
    await work.sh(`echo HEAD | git pack-objects -q --revs --stdout ${option} > ../pack`);
    const pack = readFileSync(`${work.path}/../pack`);
    const scan = async (bytes, size) => {
      async function* pieces() {
        for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
      }
      const deltas = [];
      const observer = { count() {}, entry() {}, delta: (sizes) => deltas.push(sizes), async beforeEnd() {} };
      const passed = [];
      for await (const chunk of scanPack(new ByteReader(pieces()), 20, observer)) passed.push(chunk);
      return { same: Buffer.concat(passed).equals(pack), deltas };
    };
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 700 }), async (size) => {
      const { same, deltas } = await scan(Buffer.concat([pack, Buffer.from('more')]), size);
      expect(same).toBe(true);
      expect(deltas).toContainEqual({ base: 6002, result: 6001 });
      await expect(scan(pack.subarray(0, -size), size)).rejects.toThrow('cut off or damaged');
    });
    await fc.assert(property, { seed: 1, numRuns: 15, examples: [[1]] });
  }
});
