import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { expect } from 'vitest';
import { binaryDiff, copyingDiff, inBase64, mailWith, nestedTrees, repeatingDelta } from '../support/large-series.ts';
import { serverWithSite } from '../support/patch-server.ts';
import { patchAdding } from '../support/patches.ts';
import { scenarioWith } from '../support/scenario.ts';

const MIB = 2 ** 20;
/** For each of the server's processes. */
const CAP = 1024 * MIB;
const AT_ONCE = 3;

const linesPatch = (count) =>
  mailWith(
    `diff --git a/l b/l\nnew file mode 100644\n--- /dev/null\n+++ b/l\n@@ -0,0 +1,${count} @@\n${'+a\n'.repeat(count)}`,
  );
const manyPatches = (count) => Array.from({ length: count }, (_, index) => patchAdding(`file-${index}`)).join('');

async function timed(work) {
  const started = performance.now();
  const result = await work();
  return { ...result, seconds: (performance.now() - started) / 1000 };
}

/** Resident megabytes of the server, and of it with all that it has started. */
async function memoryOf({ pid }) {
  const { stdout } = await promisify(execFile)('ps', ['-A', '-o', 'pid=,ppid=,rss=']);
  const rows = stdout
    .trim()
    .split('\n')
    .map((row) => row.trim().split(/ +/).map(Number));
  const family = rows.filter(([one]) => one === pid);
  for (const [parent] of family) family.push(...rows.filter(([, ppid]) => ppid === parent));
  return { own: family[0][2] / 1024, all: family.reduce((sum, [, , rss]) => sum + rss, 0) / 1024 };
}

async function cappedServer(world) {
  const { server, admin } = await serverWithSite(world, { writesPerKey: 1000, writesPerAddress: 1000 });
  execFileSync('prlimit', ['--pid', String(server.pid), `--data=${CAP}`]);
  await admin.commit('large', randomBytes(8 * MIB));
  await admin.git('push');
  await admin.ok('pr create noice', patchAdding('first'));
  return { server, admin, work: await server.person('heavy').clone() };
}

scenarioWith('prlimit')('the time to refuse what is past a limit', async (world) => {
  const { server, work } = await cappedServer(world);
  const blank = mailWith(binaryDiff('blank', 'literal', Buffer.alloc(200 * MIB)));
  const patches = {
    'a binary file of 200 MiB': blank,
    'the same in base64': inBase64(blank),
    'a delta that makes 6 GiB': mailWith(binaryDiff('large', 'delta', repeatingDelta(8 * MIB, 100_000))),
    '200 copies of 8 MiB': mailWith(copyingDiff('large', 200)),
    '10 million lines': linesPatch(10_000_000),
    '7 million lines in base64': inBase64(linesPatch(7_000_000)),
    '1,001 patches': manyPatches(1001),
    '40 MiB of text': patchAdding('text', { lines: Array(40 * 1024).fill('x'.repeat(1023)) }),
  };
  const runs = Object.entries(patches).map(([name, patch]) => [name, () => work.ssh('pr create noice', patch)]);
  const trees = await nestedTrees(work, 9);
  await work.commit('blank', Buffer.alloc(200 * MIB));
  await work.git('repack', '-q');
  for (const [name, commit] of [
    ['a push of a billion files', trees],
    ['a push of 200 MiB', 'HEAD'],
  ])
    runs.push([name, () => work.try('push', 'origin', `${commit}:refs/for/main`)]);

  const rows = [];
  for (const [name, run] of runs) {
    const { stderr, seconds } = await timed(run);
    expect(stderr, name).toMatch(/\(limits\.\w+\)/);
    rows.push(`${name}: ${seconds.toFixed(2)} s, ${/limits\.\w+/.exec(stderr)}`);
  }
  console.log([...rows, `target 2 s; the server has ${(await memoryOf(server)).own.toFixed(0)} MB`].join('\n'));
});

scenarioWith('prlimit')(
  'pr ls, while another client sends and reads the largest series that are allowed',
  async (world) => {
    const { server, admin, work } = await cappedServer(world);
    await work.commit('blank', Buffer.alloc(60 * MIB));
    const patches = [await work.sh('git format-patch -1 --stdout'), linesPatch(2_000_000), manyPatches(1000)];
    const repeat = (run) => Array.from({ length: AT_ONCE }, (_, index) => run(index));
    const phases = {
      'sending patches': () => repeat((index) => work.ssh('pr create noice', `${patches[index % 3]}\n`)),
      pushing: () => repeat((index) => work.try('push', 'origin', `HEAD:refs/for/main/${index}`)),
      diff: () => repeat((index) => work.ssh(`pr diff ${2 + index}`)),
      'long comments': () =>
        repeat(async () => {
          await work.ssh('comment 1', 'a\n'.repeat(MIB / 2));
          return work.ssh('pr show 1');
        }),
      'clone and print': () => [
        ...repeat((index) => work.try('clone', '--mirror', 'host:/noice.git', `../mirror-${index}`)),
        ...repeat((index) => work.ssh(`pr print ${2 + index}`)),
      ],
    };
    for (const [name, start] of Object.entries(phases)) {
      let isBusy = true;
      const load = timed(async () => ({ results: await Promise.all(start()) })).finally(() => {
        isBusy = false;
      });
      const times = [];
      const peak = { own: 0, all: 0 };
      while (isBusy) {
        // Timed by the shell, since this process is busy with the other client's input and output.
        const nanoseconds = await admin.sh(
          't=$(date +%s%N); ssh -n host pr ls >/dev/null && echo $(($(date +%s%N) - t))',
        );
        times.push(Number(nanoseconds) / 1e9);
        for (const [part, size] of Object.entries(await memoryOf(server))) peak[part] = Math.max(peak[part], size);
        await sleep(200);
      }
      const { results, seconds } = await load;
      expect(results.filter(({ exitCode }) => exitCode !== 0).map(({ stderr }) => stderr)).toEqual([]);
      times.sort((a, b) => a - b);
      console.log(
        `${name}, ${seconds.toFixed(0)} s: ${times.length} times pr ls, median ${times[times.length >> 1].toFixed(2)} s, slowest ${times.at(-1).toFixed(2)} s (target 1); server ${peak.own.toFixed(0)} MB, with its children ${peak.all.toFixed(0)} MB`,
      );
      if (name === 'sending patches')
        console.log(
          `git ls-remote after that: ${(await timed(() => admin.try('ls-remote'))).seconds.toFixed(2)} s (target 3)`,
        );
    }
  },
);
