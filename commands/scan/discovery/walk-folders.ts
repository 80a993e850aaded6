import { type Dirent, existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import picomatch from 'picomatch';
import { hasErrorCode, messageOf } from '../../../shared/errors/failure.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import type { ScannedRepository } from './scanned-repository.ts';

/** A repository as its files show it, before its config is read. A hub still has the kind `bare` here. */
export interface RepositoryOnDisk extends Pick<ScannedRepository, 'kind' | 'path' | 'worktrees'> {
  /** The git directory that all of its worktrees share. */
  readonly gitDir: string;
}

/** What `walkFolders` found, and where it could not look. */
export interface WalkResult {
  readonly repositories: readonly RepositoryOnDisk[];
  /** The reason for each folder that could not be read, or whose `.git` is broken. */
  readonly errorsByFolder: ReadonlyMap<string, string>;
}

const VIRTUAL_FILE_SYSTEMS = new Set(['/proc', '/sys', '/dev']);

/**
 * Finds the repositories under these folders, from file names and a few small files alone. It starts no process and
 * follows no symbolic link.
 */
export function walkFolders(roots: readonly string[], skipPatterns: readonly string[]): WalkResult {
  const isSkipped = createSkipMatcher(skipPatterns);
  const repositoriesByGitDir = new Map<string, RepositoryOnDisk>();
  const errorsByFolder = new Map<string, string>();
  const pendingFolders = [...roots];
  for (let folder = pendingFolders.pop(); folder !== undefined; folder = pendingFolders.pop()) {
    // A folder whose `.git` is broken is still searched for other repositories.
    let entries: Dirent[] = [];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
      if (entries.some(({ name }) => name === '.git')) {
        addRepository(repositoriesByGitDir, readRepositoryOfWorktree(folder));
      } else if (entries.some(({ name }) => name === 'HEAD') && isGitDir(folder)) {
        addRepository(repositoriesByGitDir, { kind: 'bare', path: folder, gitDir: folder, worktrees: [] });
        continue;
      }
    } catch (error) {
      const reason = describeReadError(folder, error);
      if (reason !== undefined) errorsByFolder.set(folder, reason);
    }
    for (const entry of entries) {
      if (!entry.isDirectory() || entry.name === '.git') continue;
      const path = folder === '/' ? `/${entry.name}` : `${folder}/${entry.name}`;
      if (!isSkipped(entry.name, path) && !VIRTUAL_FILE_SYSTEMS.has(path)) pendingFolders.push(path);
    }
  }
  return { repositories: [...repositoriesByGitDir.values()], errorsByFolder };
}

/** Returns why a folder could not be read, or undefined if it was only deleted during the walk. */
function describeReadError(folder: string, error: unknown): string | undefined {
  if (hasErrorCode(error, 'EACCES', 'EPERM')) return 'permission denied';
  if (!hasErrorCode(error, 'ENOENT')) return messageOf(error);
  // Node replaces the bytes of a name that are not UTF-8, and the changed path then does not exist.
  return folder.includes('\ufffd') ? 'its name is not UTF-8' : undefined;
}

/** Adds a repository, or merges it with its earlier entry: the walk meets it once for each of its worktrees. */
function addRepository(repositoriesByGitDir: Map<string, RepositoryOnDisk>, repository: RepositoryOnDisk): void {
  const earlier = repositoriesByGitDir.get(repository.gitDir) ?? repository;
  const worktrees = [...new Set([...earlier.worktrees, ...repository.worktrees])].sort();
  // A separate git directory looks like a bare repository. Its main worktree replaces it, since users know that path.
  const replacesEarlier = earlier.kind === 'bare' && repository.worktrees.length === 0;
  repositoriesByGitDir.set(repository.gitDir, { ...(replacesEarlier ? repository : earlier), worktrees });
}

/** Follows a folder's `.git` to its repository. The folder may be the main worktree or a linked one. */
function readRepositoryOfWorktree(folder: string): RepositoryOnDisk {
  const dotGit = join(folder, '.git');
  const isGitFile = statSync(dotGit, { throwIfNoEntry: false })?.isFile() === true;
  const gitFileTarget = isGitFile ? /^gitdir: (.+?)\r?$/m.exec(readFileSync(dotGit, 'utf8'))?.[1] : undefined;
  const worktreeGitDir = resolve(folder, gitFileTarget ?? dotGit);
  // Only the git directory of a linked worktree has the file `commondir`.
  const commonDirText = isGitFile ? readIfPresent(join(worktreeGitDir, 'commondir'))?.trim() : undefined;
  const commonDir = resolve(worktreeGitDir, commonDirText ?? '.');
  if (!existsSync(join(worktreeGitDir, 'HEAD')) || !isGitDir(commonDir)) throw new Error('its .git is broken');

  const gitDir = realpathSync(commonDir);
  const isMainWorktree = commonDirText === undefined;
  if (isMainWorktree) {
    const isSubmodule = /\/\.git\/(.+\/)?modules\//.test(gitDir);
    return { kind: isSubmodule ? 'submodule' : 'repository', path: folder, gitDir, worktrees: [] };
  }
  if (basename(gitDir) === '.git') return { kind: 'repository', path: dirname(gitDir), gitDir, worktrees: [folder] };
  return { kind: 'bare', path: gitDir, gitDir, worktrees: [folder] };
}

/** Returns a check for `relay.scanSkip`. A pattern is a folder's name, the end of its path, or a glob for either. */
function createSkipMatcher(skipPatterns: readonly string[]): (name: string, path: string) => boolean {
  const patterns = skipPatterns.map((pattern) => pattern.replace(/^~?\/+|\/+$/g, '')).filter(Boolean);
  const names = new Set(patterns);
  const pathEndings = patterns.filter((pattern) => pattern.includes('/')).map((pattern) => `/${pattern}`);
  const globs = patterns.filter((pattern) => /[*?[]/.test(pattern)).map((pattern) => `**/${pattern}`);
  const matchesGlob = globs.length > 0 ? picomatch(globs, { dot: true }) : (): boolean => false;
  return (name, path) => names.has(name) || pathEndings.some((ending) => path.endsWith(ending)) || matchesGlob(path);
}
