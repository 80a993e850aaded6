import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { hasErrorCode } from '../errors/failure.ts';

const BOOT_TIME_PRECISION_SECONDS = 600;

/** The positions in `/proc/<pid>/stat`, counted from the field after the program name. */
const STAT_FIELD = { state: 0, startTime: 19 } as const;

let cachedNamespace: string | undefined;

/** Returns one line that identifies this process, with which another process can check whether it is still running. */
export function currentProcessIdentity(): string {
  return `${pidNamespace()} ${process.pid} ${startTimeOf(process.pid) ?? '-'}`;
}

/**
 * Checks whether the process with this identity is still running. Returns undefined if that cannot be known, because
 * the process ran on another machine or before a reboot.
 */
export function isProcessRunning(identity: string): boolean | undefined {
  const [namespace, pid, startTime] = identity.split(' ');
  if (namespace !== pidNamespace() || !/^[1-9]\d*$/.test(pid ?? '')) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (hasErrorCode(error, 'ESRCH')) return false;
  }
  // A different start time means that the id has been reused for a new process.
  return (startTimeOf(Number(pid)) ?? startTime) === startTime;
}

/** Identifies the scope in which process ids are unique: this boot of this machine, and on Linux this container. */
function pidNamespace(): string {
  try {
    cachedNamespace ??=
      readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim() + readlinkSync('/proc/self/ns/pid');
  } catch {
    // Without /proc, the host name and the approximate time of the boot are used instead.
    const bootTime = Math.round((Date.now() / 1000 - uptime()) / BOOT_TIME_PRECISION_SECONDS);
    cachedNamespace = `${hostname().replaceAll(' ', '-')}@${bootTime}`;
  }
  return cachedNamespace;
}

/**
 * Returns when a process started, or undefined without `/proc`. Returns `ended` for a zombie: a process that has
 * exited, but that its parent has not yet waited for.
 */
function startTimeOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[STAT_FIELD.state] === 'Z' ? 'ended' : fields[STAT_FIELD.startTime];
  } catch {
    return undefined;
  }
}
