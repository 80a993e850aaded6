import { type Dirent, existsSync, readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import picomatch from 'picomatch';
import { hasCode, messageOf } from '../../shared/errors/failure.ts';
import { readIfPresent } from '../../shared/files/read-write.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import type { Found } from './found.ts';

export interface Sighting extends Pick<Found, 'kind' | 'path' | 'worktrees'> {
  /** What its worktrees share. */
  readonly gitDir: string;
}

export interface Walked {
  readonly sightings: readonly Sighting[];
  /** Folders that could not be read, or whose `.git` is broken, with the reason. */
  readonly troubles: ReadonlyMap<string, string>;
}

const NOT_FILES = new Set(['/proc', '/sys', '/dev']);

/** Finds repositories from names and a few small files. It starts no process, and follows no link. */
export function walk(roots: readonly string[], skip: readonly string[]): Walked {
  const isSkipped = skipper(skip);
  const sightings = new Map<string, Sighting>();
  const troubles = new Map<string, string>();
  const pending = [...roots];
  for (let folder = pending.pop(); folder !== undefined; folder = pending.pop()) {
    let entries: Dirent[] = [];
    try {
      entries = readdirSync(folder, { withFileTypes: true });
      if (entries.some(({ name }) => name === '.git')) note(sightings, worktreeAt(folder));
      else if (entries.some(({ name }) => name === 'HEAD') && isGitDir(folder)) {
        note(sightings, { kind: 'bare', path: folder, gitDir: folder, worktrees: [] });
        continue;
      }
    } catch (error) {
      if (!hasCode(error, 'ENOENT'))
        troubles.set(folder, hasCode(error, 'EACCES', 'EPERM') ? 'permission denied' : messageOf(error));
      else if (folder.includes('\ufffd')) troubles.set(folder, 'its name is not UTF-8');
    }
    for (const entry of entries) {
      if (!entry.isDirectory() || entry.name === '.git') continue;
      const path = `${folder === '/' ? '' : folder}/${entry.name}`;
      if (!isSkipped(entry.name, path) && !NOT_FILES.has(path)) pending.push(path);
    }
  }
  return { sightings: [...sightings.values()], troubles };
}

/** A repository is listed once, however many ways lead to it. */
function note(sightings: Map<string, Sighting>, sighting: Sighting): void {
  const earlier = sightings.get(sighting.gitDir);
  const worktrees = [...new Set([...(earlier?.worktrees ?? []), ...sighting.worktrees])].sort();
  // With a separate git directory, the worktree is the name that people know.
  sightings.set(sighting.gitDir, {
    ...(earlier && (earlier.kind !== 'bare' || sighting.worktrees.length > 0) ? earlier : sighting),
    worktrees,
  });
}

function worktreeAt(folder: string): Sighting {
  const dotGit = join(folder, '.git');
  const named = statSync(dotGit, { throwIfNoEntry: false })?.isFile()
    ? /^gitdir: (.+?)\r?$/m.exec(readFileSync(dotGit, 'utf8'))?.[1]
    : dotGit;
  const own = resolve(folder, named ?? dotGit);
  const common = named === dotGit ? undefined : readIfPresent(join(own, 'commondir'))?.trim();
  const shared = resolve(own, common ?? '.');
  if (!existsSync(join(own, 'HEAD')) || !isGitDir(shared)) throw new Error('its .git is broken');
  const gitDir = realpathSync(shared);
  if (common === undefined)
    return {
      kind: /\/\.git\/(.+\/)?modules\//.test(gitDir) ? 'submodule' : 'repository',
      path: folder,
      gitDir,
      worktrees: [],
    };
  const isBare = basename(gitDir) !== '.git';
  return { kind: isBare ? 'bare' : 'repository', path: isBare ? gitDir : dirname(gitDir), gitDir, worktrees: [folder] };
}

function skipper(patterns: readonly string[]): (name: string, path: string) => boolean {
  const tidy = patterns.map((pattern) => pattern.replace(/^~?\/+|\/+$/g, '')).filter(Boolean);
  const globs = tidy.filter((pattern) => /[*?[]/.test(pattern));
  const matches =
    globs.length > 0
      ? picomatch(
          globs.map((glob) => `**/${glob}`),
          { dot: true },
        )
      : (): boolean => false;
  const names = new Set(tidy);
  const endings = tidy.filter((pattern) => pattern.includes('/')).map((pattern) => `/${pattern}`);
  return (name, path) => names.has(name) || endings.some((ending) => path.endsWith(ending)) || matches(path);
}
