import { connect } from 'node:net';
import { listen } from '../support/network.ts';

/** The median seconds of each command's `run`. They take turns, so that load affects them all; `before` is not timed. */
export async function medianSeconds(commands, rounds = Number(process.env.GITRELAY_BENCH_ROUNDS ?? 11)) {
  const times = Object.fromEntries(Object.keys(commands).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, { before, run }] of Object.entries(commands)) {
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

/** Prints our time, a baseline's, their ratio, and whether that is within `target`. */
export function report(what, ours, baseline, target) {
  const outcome = target === undefined ? '' : `, target ${target}x: ${ours / baseline <= target ? 'met' : 'MISSED'}`;
  console.log(
    `${what}: ${ours.toFixed(3)} s against ${baseline.toFixed(3)} s = ${(ours / baseline).toFixed(2)}x${outcome}`,
  );
}

/** Delays all traffic to and from a host: each way takes half of the round trip. */
export async function addLatency(world, host, roundTripMs) {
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
