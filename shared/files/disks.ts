// Finds out which physical disks a path is on. On Linux, two file systems on one disk are recognised as such. On other
// systems, each file system counts as a disk of its own.
import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { listIfPresent, readIfPresent, unlessMissing } from './read-write.ts';

/** A mounted file system. */
export interface Mount {
  /** The folder that it is mounted on. */
  readonly point: string;
  /** Its type, such as `ext4`. */
  readonly type: string;
  /** What is mounted, such as `/dev/sda1`. */
  readonly source: string;
}

/** The disk name for file systems in memory and for a container's own files, which are lost with the machine. */
const THIS_MACHINE = 'this machine';
const VOLATILE_TYPES = new Set(['tmpfs', 'ramfs', 'devtmpfs', 'overlay']);

/** Captures the mount point, the type and the source in a line of mountinfo. */
const MOUNT_LINE = /^(?:[^ \n]+ ){4}([^ \n]+) .*? - ([^ \n]+) ([^ \n]*)/gm;

/**
 * Checks whether `path` is on a disk that holds neither the system, nor the home directory, nor `original`. The paths
 * need not exist.
 */
export function isOnOtherDisk(path: string, original: string): boolean {
  const mounts = parseMounts(readIfPresent('/proc/self/mountinfo') ?? '');
  const disksHolding = (target: string): string[] => {
    const existing = nearestExistingPath(target);
    return disksOf(realpathSync(existing), mounts, physicalDisksOf) ?? [`device ${statSync(existing).dev}`];
  };
  const localDisks = new Set([THIS_MACHINE, ...['/', homedir(), original].flatMap(disksHolding)]);
  return !disksHolding(path).some((disk) => localDisks.has(disk));
}

/** Parses `/proc/self/mountinfo`, whose format is in proc_pid_mountinfo(5). */
export function parseMounts(text: string): Mount[] {
  return [...text.matchAll(MOUNT_LINE)].map(([, point = '', type = '', source = '']) => ({
    point: decodeOctalEscapes(point),
    type,
    source: decodeOctalEscapes(source),
  }));
}

/**
 * Returns the names of the disks that hold a path, whose symbolic links must be resolved already. Returns undefined if
 * the mounts do not say, as for a network file system.
 */
export function disksOf(
  path: string,
  mounts: readonly Mount[],
  disksOfDevice: (device: string) => string[],
): string[] | undefined {
  const enclosing = mounts.filter(({ point }) => point === '/' || path === point || path.startsWith(`${point}/`));
  // The deepest mount holds the path. The sort is stable, since the last of several mounts on one point hides the
  // others.
  const mount = enclosing.sort((a, b) => a.point.length - b.point.length).at(-1);
  if (!mount) return undefined;
  if (VOLATILE_TYPES.has(mount.type)) return [THIS_MACHINE];
  if (mount.type === 'zfs') return [`pool ${mount.source.split('/')[0]}`];
  return mount.source.startsWith('/dev/') ? disksOfDevice(mount.source) : undefined;
}

/** Returns the whole disks that hold a partition, or an LVM, LUKS or RAID volume, given its path in `/dev`. */
function physicalDisksOf(device: string): string[] {
  const realDevice = unlessMissing(() => realpathSync(device)) ?? device;
  return disksUnderBlockDevice(basename(realDevice));
}

function disksUnderBlockDevice(name: string): string[] {
  const sysFolder = unlessMissing(() => realpathSync(join('/sys/class/block', name)));
  if (sysFolder === undefined) return [name];
  if (existsSync(join(sysFolder, 'partition'))) return disksUnderBlockDevice(basename(dirname(sysFolder)));
  const underlying = listIfPresent(join(sysFolder, 'slaves'));
  return underlying.length > 0 ? underlying.flatMap(disksUnderBlockDevice) : [name];
}

function nearestExistingPath(path: string): string {
  return existsSync(path) ? path : nearestExistingPath(dirname(path));
}

function decodeOctalEscapes(field: string): string {
  return field.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
}
