import { existsSync, rmSync } from 'node:fs';
import * as v from 'valibot';
import { version } from '../../package.json';
import { Failure } from '../errors/failure.ts';
import { statePath } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { run } from '../process/run.ts';
import { Store } from '../store/store.ts';

const DaemonInfo = v.object({
  pid: v.pipe(v.number(), v.integer(), v.minValue(1)),
  /** Tells the process from a later one that has got its number. */
  birth: v.string(),
  since: v.number(),
  release: v.string(),
  /** The ssh agent that it can see. */
  agent: v.optional(v.string()),
});

/** What a running daemon says of itself. */
export type DaemonInfo = v.InferOutput<typeof DaemonInfo>;

function store(): Store<{ daemon?: DaemonInfo | undefined }> {
  return new Store(statePath('daemon.json'), {
    version: 1,
    schema: v.object({ daemon: v.optional(DaemonInfo) }),
    empty: () => ({}),
  });
}

export async function runningDaemon(): Promise<DaemonInfo | undefined> {
  const { daemon } = await store().read();
  return daemon && (await birthOf(daemon.pid)) === daemon.birth ? daemon : undefined;
}

/** Makes this process the user's one daemon. One that was killed leaves nothing in the way. */
export async function becomeDaemon(): Promise<() => void> {
  const [before, birth = ''] = [(await store().read()).daemon, await birthOf(process.pid)];
  const isDead = before !== undefined && (await birthOf(before.pid)) !== before.birth;
  await store().update((data) => {
    if (data.daemon && !(isDead && data.daemon.pid === before.pid)) {
      throw new Failure(
        `the daemon is running already, as process ${data.daemon.pid}`,
        "see 'git relay daemon status'",
      );
    }
    data.daemon = { pid: process.pid, birth, since: Date.now(), release: version, agent: process.env.SSH_AUTH_SOCK };
  });
  return () => rmSync(statePath('daemon.json'), { force: true });
}

/** When a live process started, in whatever form the system tells it. */
async function birthOf(pid: number): Promise<string | undefined> {
  if (!existsSync('/proc/self/stat')) {
    return (
      (await run('ps', ['-o', 'lstart=', '-p', String(pid)], { env: { LC_ALL: 'C', TZ: 'UTC' } })).stdout.trim() ||
      undefined
    );
  }
  let fields: string[] | undefined;
  try {
    fields = readIfPresent(`/proc/${pid}/stat`)
      ?.replace(/^.*\) /s, '')
      .split(' ');
  } catch {
    // It ended as we read.
  }
  const START_TIME = 19;
  return fields && fields[0] !== 'Z'
    ? `${readIfPresent('/proc/sys/kernel/random/boot_id')?.trim()} ${fields[START_TIME]}`
    : undefined;
}
