import { expect, test } from 'vitest';
import { bundleWorker } from './bundle.ts';
import { targets } from './targets/all.ts';
import { describeFault, fuzz } from './watchdog.ts';

const seed = Number(process.env.GITRELAY_FUZZ_SEED ?? 1);
const rounds = Number(process.env.GITRELAY_FUZZ_ROUNDS ?? 200);
if (!Number.isInteger(seed) || !Number.isInteger(rounds))
  throw new Error('GITRELAY_FUZZ_SEED and GITRELAY_FUZZ_ROUNDS must be whole numbers');
const workerFile = await bundleWorker('./targets/all.ts');

// A target's `share` scales its rounds. It is small if each input costs much.
for (const { name, samples, share = 1, takesAnything, takesOnlySamples } of targets) {
  test(`${name}: any input gives a value or a clear error`, { timeout: 0 }, async () => {
    const count = Math.ceil(rounds * share);
    const { accepted, refused, faults } = await fuzz(workerFile, { name, seed, rounds: count });
    process.stdout.write(`${name}, seed ${seed}: ${accepted} accepted, ${refused} refused\n`);
    expect(faults.length, faults.map(describeFault).join('\n\n')).toBe(0);
    // In fewer rounds, all inputs may go one way by chance.
    if (count < 200) return;
    if (!takesOnlySamples) expect(accepted, 'changed inputs get past the first check').toBeGreaterThan(samples.length);
    if (!takesAnything) expect(refused).toBeGreaterThan(0);
  });
}
