import { connect } from 'node:net';
import { listen } from '../support/host.ts';

/** The median seconds of each contender. They take turns, so that a busy moment hits them all; `before` is not timed. */
export async function race(contenders, rounds = Number(process.env.GITRELAY_BENCH_ROUNDS ?? 11)) {
  const times = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, { before, run }] of Object.entries(contenders)) {
      await before?.();
      const start = performance.now();
      await run();
      // The first round only warms caches and connections.
      if (round > 0) times[name].push((performance.now() - start) / 1000);
    }
  }
  return Object.fromEntries(
    Object.entries(times).map(([name, all]) => [name, all.sort((a, b) => a - b)[all.length >> 1]]),
  );
}

export function report(what, ours, baseline, target) {
  const verdict = target === undefined ? '' : `, target ${target}x: ${ours / baseline <= target ? 'met' : 'MISSED'}`;
  console.log(
    `${what}: ${ours.toFixed(3)} s against ${baseline.toFixed(3)} s = ${(ours / baseline).toFixed(2)}x${verdict}`,
  );
}

/** Puts a host at a distance: each way takes half of the round trip. */
export async function moveAway(world, host, roundTripMs) {
  const delayed = (from, to) => {
    from.setNoDelay(true);
    from.on('data', (chunk) => setTimeout(() => to.write(chunk), roundTripMs / 2));
    from.on('end', () => setTimeout(() => to.end(), roundTripMs / 2));
    from.on('error', () => to.destroy());
  };
  const port = await listen(world, (near) => {
    const far = connect({ port: host.port, host: '127.0.0.1', allowHalfOpen: true });
    delayed(near, far);
    delayed(far, near);
  });
  host.reachAt(port);
}

/** The environment in which our Node processes append their peak memory, in kB, to this file. */
export function withMemoryLog(folder, file) {
  folder.write(
    `${file}.cjs`,
    `process.on('exit', () => require('fs').appendFileSync(${JSON.stringify(file)}, process.resourceUsage().maxRSS + '\\n'));`,
  );
  return folder.withEnv({ NODE_OPTIONS: `--require ${file}.cjs` });
}
