import { basename, dirname, join } from 'node:path';
import { abbreviateHome } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { lastValue, subsections } from '../git/config/config.ts';
import { dotGitOf, gitDirAt } from '../git/repository/git-dirs.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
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
export function sourcesOf(hub: Pick<Hub, 'ownConfig'>): Source[] {
  return subsections(hub.ownConfig, SOURCE_SECTION).flatMap((name) => {
    const [path, host] = ['path', 'host'].map((key) => lastValue(hub.ownConfig, `${SOURCE_SECTION}.${name}.${key}`));
    return path && NAME.test(name) ? [{ name, path, host }] : [];
  });
}

/** Returns a source's location for a message: `host:path`, or a path with `~` for the home folder. */
export function formatSourceLocation({ host, path }: Pick<Source, 'host' | 'path'>): string {
  return host ? `${host}:${path}` : abbreviateHome(path);
}

/** Returns the folder that stands for a repository: its main worktree. All of its worktrees share one backup. */
export function mainFolder({ commonDir, gitDir, root }: WorkingRepository): string {
  if (basename(commonDir) === '.git' || dotGitOf(dirname(commonDir)) === commonDir) return dirname(commonDir);
  // A work tree that only `core.worktree` or `--work-tree` names, as for dotfiles, does not lead back to the repository.
  return commonDir === gitDir && gitDirAt(root) === commonDir ? root : commonDir;
}

/** Checks whether a repository has been given a backup, without starting git. */
export function hasBackupName(gitDir: string): boolean {
  return /^\s*backupName\s*=/im.test(readIfPresent(join(gitDir, 'config')) ?? '');
}
