import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { runAttached } from '../../../../shared/process/run.ts';

/** Where the system does not show what sshd is doing, it gets this long to tidy up after a lost connection. */
const TIDYING_MS = 50;
const LONGEST_WAIT_MS = 60_000;

/**
 * Returns a function for when stdin has ended, which tells a client that has sent everything from one that was cut off.
 * sshd closes our stdin for both. For a lost connection it goes on, without pausing, to close our stdout and remove
 * `proofFile`; so once it is idle again, those show which it was.
 */
export function watchConnection(proofFile: string): () => Promise<boolean> {
  const parent = process.ppid;
  const sshd = sshdAbove(parent);
  return async () => {
    await sleep(TIDYING_MS);
    if (sshd !== undefined && !((await becomesIdle(sshd)) && (await isStdoutRead()))) return false;
    return existsSync(proofFile) && process.ppid === parent;
  };
}

function sshdAbove(pid: number): number | undefined {
  const status = statusOf(pid);
  return status && (status.name.startsWith('sshd') ? pid : sshdAbove(status.parent));
}

async function becomesIdle(pid: number): Promise<boolean> {
  for (const deadline = performance.now() + LONGEST_WAIT_MS; performance.now() < deadline; await sleep(2)) {
    const state = statusOf(pid)?.state;
    if (state === undefined || state === 'Z') return false;
    if (state === 'S') return true;
  }
  return false;
}

/**
 * A shared connection outlives a client that is killed, and then only this tells. Linux reports a pipe without a reader
 * as readable. Node cannot ask that without writing to it; bash can.
 */
async function isStdoutRead(): Promise<boolean> {
  const BROKEN = 3;
  const script = `test -p /dev/fd/1 && read -t 0 -u 1 && exit ${BROKEN}`;
  const code = await runAttached('bash', ['--norc', '-c', script], { input: '' }).catch(() => undefined);
  return code !== BROKEN;
}

/** From Linux's /proc. */
function statusOf(pid: number): { name: string; state: string; parent: number } | undefined {
  try {
    const [, name = '', state = '', parent] =
      /^\d+ \((.*)\) (\S) (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? [];
    return { name, state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}
