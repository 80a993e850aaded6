import { basename, dirname } from 'node:path';
import { withTilde } from '../files/paths.ts';
import { lastValue, subsections } from '../git/config.ts';
import { dotGitOf } from '../git/layout.ts';
import type { WorkingRepository } from '../git/working.ts';
import type { Hub } from './hub.ts';

/** A working repository that is backed up into a hub. */
export interface Source {
  /** `<machine>/<repository>`, which is also its folder under `refs/backup/`. */
  readonly name: string;
  readonly path: string;
  /** Set for a repository on another machine. */
  readonly host?: string | undefined;
}

/** The section of a hub's config that lists its sources. */
export const SOURCE_SECTION = 'relay-source';

const NAME = /^\w[\w-]*\/\w[\w-]*$/;

/** Returns the sources that the hub's config lists. */
export function sourcesOf(hub: Pick<Hub, 'own'>): Source[] {
  return subsections(hub.own, SOURCE_SECTION).flatMap((name) => {
    const [path, host] = ['path', 'host'].map((key) => lastValue(hub.own, `${SOURCE_SECTION}.${name}.${key}`));
    return path && NAME.test(name) ? [{ name, path, host }] : [];
  });
}

/** Returns a source's location for a message: `host:path`, or a path with `~` for the home folder. */
export function placeOf({ host, path }: Pick<Source, 'host' | 'path'>): string {
  return host ? `${host}:${path}` : withTilde(path);
}

/** Returns the folder that stands for a repository: its main worktree. All of its worktrees share one backup. */
export function mainFolder({ commonDir, gitDir, root }: WorkingRepository): string {
  if (basename(commonDir) === '.git' || dotGitOf(dirname(commonDir)) === commonDir) return dirname(commonDir);
  return commonDir === gitDir ? root : commonDir;
}
