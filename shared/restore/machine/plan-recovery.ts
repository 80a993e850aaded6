import { basename, relative } from 'node:path';
import picomatch from 'picomatch';
import { toRefComponent } from '../../backup/backup-name.ts';
import { Failure } from '../../errors/failure.ts';
import { isWithinFolder } from '../../files/paths.ts';
import { formatTimeAgo } from '../../text/duration.ts';
import { formatCount } from '../../text/phrases.ts';
import type { FoundBackup } from './find-backups.ts';
import { type TargetArea, targetFor } from './target-folder.ts';

/** A backup that is to be recovered, and where to. */
export interface PlannedRepository {
  readonly backup: FoundBackup;
  readonly target: string;
  /** The names of older backups of the same path, which are not recovered. */
  readonly olderBackups: readonly string[];
  /** The name of the backup that it was recovered from, if that has changed since. */
  readonly changedOrigin?: string | undefined;
}

/** Returns the machine to recover: the one that was named, or else the only one. Throws with a list of them otherwise. */
export function chooseMachine(backups: readonly FoundBackup[], name: string | undefined): string {
  const machines = [...new Set(backups.map(({ machine }) => machine))].sort();
  const candidates = name === undefined ? machines : machines.filter((machine) => machine === toRefComponent(name));
  if (candidates.length === 1 && candidates[0]) return candidates[0];
  const describe = (machine: string): string => {
    const own = backups.filter((backup) => backup.machine === machine);
    const time = Math.max(...own.map(({ state }) => state?.time ?? 0));
    return `${machine}: ${formatCount(own.length, 'backup')}${time > 0 ? `, last changed ${formatTimeAgo(time)}` : ''}`;
  };
  throw new Failure(
    name === undefined
      ? 'there are backups of several machines; name one'
      : `there is no backup of a machine '${name}'`,
    ...machines.map(describe),
  );
}

/** Gives each backup of one machine a folder. Of several backups of one repository or path, it takes the newest. */
export function planRecovery(backups: readonly FoundBackup[], area: TargetArea): PlannedRepository[] {
  const byTarget = new Map<string, PlannedRepository>();
  for (const backup of backups.toSorted((a, b) => (b.state?.time ?? -1) - (a.state?.time ?? -1))) {
    const source = backup.state?.repository;
    const target = source ? targetFor(area, source.home, source.path) : folderForHub(backup, area, byTarget);
    const successor = [...byTarget.values()].find((plan) => isRecoveredFrom(plan, backup, backups));
    const newer = successor ?? byTarget.get(target);
    if (!newer) {
      byTarget.set(target, { backup, target, olderBackups: [] });
      continue;
    }
    const isChangedOrigin = !successor && newer.backup.state?.repository.recoveredFrom?.backup === backup.name;
    const note = isChangedOrigin
      ? { changedOrigin: backup.name }
      : { olderBackups: [...newer.olderBackups, backup.name] };
    byTarget.set(newer.target, { ...newer, ...note });
  }
  return [...byTarget.values()].sort((a, b) => (a.target < b.target ? -1 : 1));
}

/** Keeps the repositories whose folder, hub or backup a glob matches, and those inside such a folder. */
export function selectByGlobs(
  plans: readonly PlannedRepository[],
  globs: readonly string[],
  { root }: TargetArea,
): PlannedRepository[] {
  if (globs.length === 0) return [...plans];
  const patterns = globs.map((glob) => glob.replace(/^~\/|\/+$/g, '') || '**');
  const matches = picomatch(patterns, { dot: true });
  const matched = plans.filter(({ target, backup }) =>
    [target, relative(root, target), basename(target), backup.hubName, backup.name].some((name) => matches(name)),
  );
  const isInMatchedFolder = picomatch(
    patterns.map((pattern) => `${pattern}/**`),
    { dot: true },
  );
  return plans.filter(
    ({ target }) =>
      isInMatchedFolder(target) ||
      isInMatchedFolder(relative(root, target)) ||
      matched.some((outer) => isWithinFolder(target, outer.target)),
  );
}

/** Says that a backup has changed since a repository was recovered from it. */
export function describeNewerWork(backupName: string): string {
  return `newer work in the backup that it was recovered from; 'git hub restore ${backupName}' adds it`;
}

/** Checks whether a planned backup, or one that it replaces, was recovered from `origin` as that is now. */
function isRecoveredFrom(
  { backup, olderBackups }: PlannedRepository,
  origin: FoundBackup,
  all: readonly FoundBackup[],
): boolean {
  return all.some(({ name, state }) => {
    const from = state?.repository.recoveredFrom;
    const isCurrent = from?.backup === origin.name && from.sequence >= (origin.stateRef?.sequence ?? 0);
    return isCurrent && (name === backup.name || olderBackups.includes(name));
  });
}

/** Returns the folder for a backup without a description. If its hub's name is taken, the backup's name follows it. */
function folderForHub({ hubName, name }: FoundBackup, area: TargetArea, taken: ReadonlyMap<string, unknown>): string {
  const folder = targetFor(area, '/', hubName);
  const isTaken = [...taken.keys()].some((target) => isWithinFolder(target, folder));
  return isTaken ? targetFor(area, '/', `${hubName}-${basename(name)}`) : folder;
}
