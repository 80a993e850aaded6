import { existsSync, realpathSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { listIfPresent, readIfPresent, unlessMissing } from './read-write.ts';

// Which disk a path is on. Linux can tell that two file systems share one; elsewhere each counts as a disk of its own.

export interface Mount {
  readonly point: string;
  readonly type: string;
  readonly source: string;
}

/** Stands for memory and a container's own files, which go when the machine does. */
const THIS_MACHINE = 'this machine';
const VOLATILE = new Set(['tmpfs', 'ramfs', 'devtmpfs', 'overlay']);

/** Whether `path` is on a disk that holds neither the system, nor the home, nor `original`. It need not exist. */
export function isOnOtherDisk(path: string, original: string): boolean {
  const mounts = parseMounts(readIfPresent('/proc/self/mountinfo') ?? '');
  const disksAt = (place: string): string[] => {
    let existing = place;
    while (!existsSync(existing)) existing = dirname(existing);
    return disksOf(realpathSync(existing), mounts, physicalDisks) ?? [`device ${statSync(existing).dev}`];
  };
  const ours = new Set([THIS_MACHINE, ...['/', homedir(), original].flatMap(disksAt)]);
  return !disksAt(path).some((disk) => ours.has(disk));
}

/** Reads proc_pid_mountinfo(5). */
export function parseMounts(text: string): Mount[] {
  const decode = (field: string): string =>
    field.replace(/\\([0-7]{3})/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 8)));
  return [...text.matchAll(/^(?:[^ \n]+ ){4}([^ \n]+) .*? - ([^ \n]+) ([^ \n]*)/gm)].map(
    ([, point = '', type = '', source = '']) => ({ point: decode(point), type, source: decode(source) }),
  );
}

/** The disks under a real path; nothing if only its device number can tell. */
export function disksOf(
  path: string,
  mounts: readonly Mount[],
  disksUnder: (device: string) => string[],
): string[] | undefined {
  const holders = mounts.filter(({ point }) => point === '/' || path === point || path.startsWith(`${point}/`));
  // Of mounts on one point, the last hides the others.
  const mount = holders.sort((a, b) => a.point.length - b.point.length).at(-1);
  if (!mount) return undefined;
  if (VOLATILE.has(mount.type)) return [THIS_MACHINE];
  if (mount.type === 'zfs') return [`pool ${mount.source.split('/')[0]}`];
  return mount.source.startsWith('/dev/') ? disksUnder(mount.source) : undefined;
}

/** The whole disks under a partition, or under an LVM, LUKS or RAID volume. */
function physicalDisks(device: string): string[] {
  const below = (name: string): string[] => {
    const folder = unlessMissing(() => realpathSync(join('/sys/class/block', name)));
    if (folder === undefined) return [name];
    if (existsSync(join(folder, 'partition'))) return below(basename(dirname(folder)));
    const parts = listIfPresent(join(folder, 'slaves'));
    return parts.length > 0 ? parts.flatMap(below) : [name];
  };
  return below(basename(unlessMissing(() => realpathSync(device)) ?? device));
}
