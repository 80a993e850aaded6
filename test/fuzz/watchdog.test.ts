import { expect, test } from 'vitest';
import { bundleWorker } from './bundle.ts';
import { describeFault, fuzz } from './watchdog.ts';

const workerFile = await bundleWorker('./targets/faulty.ts');
const run = (name, limits, seed = 7) => fuzz(workerFile, { name, seed, rounds: 300 }, { faults: 1, ...limits });

test('a sound parser has no faults, and its inputs are counted', async () => {
  const { accepted, refused, faults } = await run('sound');
  expect(faults).toEqual([]);
  expect(Math.min(accepted, refused)).toBeGreaterThan(30);
});

test.each([
  ['crash', 'TypeError', {}],
  ['recursion', 'RangeError', {}],
  ['slow pattern', 'it ran for over 300 ms', { processorMs: 300 }],
  ['waiting', 'it did not return within 500 ms', { waitMs: 500 }],
  ['heap', 'it used over 48 MB of heap', { heapMb: 48 }],
  ['buffers', 'it used over 100 MB of memory', { totalMb: 100 }],
  ['message', "an unclear message: 'undefined is wrong'", {}],
  ['property', 'the value is lost', {}],
  ['too strict', 'a valid input was refused', {}],
])("the fault '%s' is found, and reported with its seed and input", async (name, problem, limits) => {
  const [fault] = (await run(name, limits)).faults;
  expect(fault.problem).toContain(problem);
  expect(describeFault(fault)).toMatch(/, seed 7, round \d+: .*input of \d+ bytes is "/s);
});

test('a seed gives the same inputs again, and another seed gives others', async () => {
  const inputsOf = async (seed) => (await run('crash', { faults: 2 }, seed)).faults.map(({ input }) => input);
  const inputs = await inputsOf(7);
  expect(await inputsOf(7)).toEqual(inputs);
  expect(await inputsOf(8)).not.toEqual(inputs);
});
