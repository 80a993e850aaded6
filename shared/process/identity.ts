import { readFileSync, readlinkSync } from 'node:fs';
import { hostname, uptime } from 'node:os';
import { hasCode } from '../errors/failure.ts';

let namespace: string | undefined;

/** Names this process in one line, so that another can later find out whether it is still running. */
export function thisProcess(): string {
  return `${pidNamespace()} ${process.pid} ${startTimeOf(process.pid) ?? '-'}`;
}

/** Whether the process that `thisProcess` named is running. Undefined if it ran on another machine, or before a reboot. */
export function isRunning(identity: string): boolean | undefined {
  const [where, pid, startTime] = identity.split(' ');
  if (where !== pidNamespace() || !/^[1-9]\d*$/.test(pid ?? '')) return undefined;
  try {
    process.kill(Number(pid), 0);
  } catch (error) {
    if (hasCode(error, 'ESRCH')) return false;
  }
  // Another start time means that the id has been given to a new process.
  return (startTimeOf(Number(pid)) ?? startTime) === startTime;
}

/** What a process id is unique within: this boot of this machine, and on Linux this container. */
function pidNamespace(): string {
  try {
    namespace ??= readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim() + readlinkSync('/proc/self/ns/pid');
  } catch {
    const TEN_MINUTES = 600;
    namespace = `${hostname().replaceAll(' ', '-')}@${Math.round((Date.now() / 1000 - uptime()) / TEN_MINUTES)}`;
  }
  return namespace;
}

/** Undefined without /proc. A process that has ended, and that its parent has yet to wait for, has the time `ended`. */
function startTimeOf(pid: number): string | undefined {
  try {
    const stat = readFileSync(`/proc/${pid}/stat`, 'latin1');
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}
