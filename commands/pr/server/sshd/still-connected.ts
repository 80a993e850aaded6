import { existsSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { runAttached } from '../../../../shared/process/run.ts';

/** How long sshd gets to clean up after a lost connection. Without /proc, there is no other way to wait for it. */
const SSHD_CLEANUP_MS = 50;
const MAX_WAIT_MS = 60_000;

/**
 * Returns a function that, once stdin has ended, tells a client that has sent everything from one that was cut off.
 * sshd closes this process's stdin in both cases. After a lost connection it also closes stdout and removes
 * `authInfoFile`, without pausing, so those two show which case it was as soon as sshd is idle again.
 */
export function createConnectionCheck(authInfoFile: string): () => Promise<boolean> {
  const parentPid = process.ppid;
  const sshdPid = findSshdAncestor(parentPid);
  return async () => {
    await sleep(SSHD_CLEANUP_MS);
    if (sshdPid !== undefined) {
      if (!(await waitUntilIdle(sshdPid))) return false;
      if (!(await hasStdoutReader())) return false;
    }
    return existsSync(authInfoFile) && process.ppid === parentPid;
  };
}

/** Returns the id of the nearest sshd among a process and its ancestors. */
function findSshdAncestor(pid: number): number | undefined {
  const status = readProcessStatus(pid);
  if (!status) return undefined;
  return status.name.startsWith('sshd') ? pid : findSshdAncestor(status.parent);
}

/** Waits until a process sleeps (state S). Returns false if it has exited (state Z), or stays busy for too long. */
async function waitUntilIdle(pid: number): Promise<boolean> {
  const deadline = performance.now() + MAX_WAIT_MS;
  while (performance.now() < deadline) {
    const state = readProcessStatus(pid)?.state;
    if (state === undefined || state === 'Z') return false;
    if (state === 'S') return true;
    await sleep(2);
  }
  return false;
}

/**
 * Checks whether stdout still has a reader. This is the only sign of a client that was killed on a shared connection,
 * since the connection outlives it. Linux reports a pipe without a reader as readable. bash can test for that, whereas
 * Node would have to write to the pipe.
 */
async function hasStdoutReader(): Promise<boolean> {
  const NO_READER_CODE = 3;
  const script = `test -p /dev/fd/1 && read -t 0 -u 1 && exit ${NO_READER_CODE}`;
  const code = await runAttached('bash', ['--norc', '-c', script], { input: '' }).catch(() => undefined);
  return code !== NO_READER_CODE;
}

/** Reads a process's status from Linux's /proc. Returns undefined on other systems, or if the process is gone. */
function readProcessStatus(pid: number): { name: string; state: string; parent: number } | undefined {
  try {
    const [, name = '', state = '', parent] =
      /^\d+ \((.*)\) (\S) (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8')) ?? [];
    return { name, state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}
