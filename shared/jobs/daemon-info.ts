import { existsSync, rmSync } from 'node:fs';
import * as v from 'valibot';
import { version } from '../../package.json';
import { Failure } from '../errors/failure.ts';
import { statePath } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { runProgram } from '../process/run.ts';
import { Store } from '../store/store.ts';

const DaemonInfo = v.object({
  pid: v.pipe(v.number(), v.integer(), v.minValue(1)),
  /** The result of `processStartTime`, which tells the daemon from a later process with the same pid. */
  birth: v.string(),
  /** When the daemon started, in milliseconds since the epoch. */
  since: v.number(),
  /** The version of git-relay that it runs. */
  release: v.string(),
  /** Its `SSH_AUTH_SOCK`. */
  agent: v.optional(v.string()),
});

/** What the running daemon has stored about itself in `daemon.json`. */
export type DaemonInfo = v.InferOutput<typeof DaemonInfo>;

/** Positions in `/proc/<pid>/stat`, counted from the field after the command's name. */
const STATE_FIELD = 0;
const START_TIME_FIELD = 19;

/** Returns the user's daemon, or undefined if none is running. */
export async function runningDaemon(): Promise<DaemonInfo | undefined> {
  const { daemon } = await daemonStore().read();
  return daemon && (await isAlive(daemon)) ? daemon : undefined;
}

/**
 * Registers this process as the user's only daemon, and returns a function that unregisters it. Throws if another is
 * running. The entry of a daemon that was killed is replaced.
 */
export async function registerAsDaemon(): Promise<() => void> {
  const { daemon: previous } = await daemonStore().read();
  const birth = (await processStartTime(process.pid)) ?? '';
  const deadPid = previous && !(await isAlive(previous)) ? previous.pid : undefined;
  await daemonStore().update((data) => {
    // Another daemon may have registered since the read above.
    if (data.daemon && data.daemon.pid !== deadPid) {
      throw new Failure(
        `the daemon is running already, as process ${data.daemon.pid}`,
        "see 'git relay daemon status'",
      );
    }
    data.daemon = { pid: process.pid, birth, since: Date.now(), release: version, agent: process.env.SSH_AUTH_SOCK };
  });
  return () => rmSync(daemonInfoPath(), { force: true });
}

function daemonInfoPath(): string {
  return statePath('daemon.json');
}

function daemonStore(): Store<{ daemon?: DaemonInfo | undefined }> {
  return new Store(daemonInfoPath(), {
    version: 1,
    schema: v.object({ daemon: v.optional(DaemonInfo) }),
    empty: () => ({}),
  });
}

async function isAlive({ pid, birth }: DaemonInfo): Promise<boolean> {
  return (await processStartTime(pid)) === birth;
}

/** Returns when a process started, as a text that is only good for comparing. Returns undefined if it has ended. */
async function processStartTime(pid: number): Promise<string | undefined> {
  if (existsSync('/proc/self/stat')) return startTimeFromProc(pid);
  const { stdout } = await runProgram('ps', ['-o', 'lstart=', '-p', String(pid)], { env: { LC_ALL: 'C', TZ: 'UTC' } });
  return stdout.trim() || undefined;
}

function startTimeFromProc(pid: number): string | undefined {
  let stat: string | undefined;
  try {
    stat = readIfPresent(`/proc/${pid}/stat`);
  } catch {
    // The process ended during the read.
  }
  if (stat === undefined) return undefined;
  const fields = stat.replace(/^.*\) /s, '').split(' ');
  const isZombie = fields[STATE_FIELD] === 'Z';
  if (isZombie) return undefined;
  // The start time counts from the boot, so it is unique only together with the boot's id.
  const bootId = readIfPresent('/proc/sys/kernel/random/boot_id')?.trim();
  return `${bootId} ${fields[START_TIME_FIELD]}`;
}
