import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import { subsections } from '../../../shared/git/config/config.ts';
import { gitDirAt } from '../../../shared/git/repository/git-dirs.ts';
import type { HubLink } from '../discovery/hub-links.ts';

/** After this long without a write, a clone counts as finished: it may be empty, or made with `--no-checkout`. */
const MAX_IDLE_MS = 600_000;

/**
 * Checks whether `git clone` may still be writing a repository. git leaves no marker, so this goes by what a clone
 * writes first, the remote, and last: the index, or in a bare clone the refs.
 */
export function mayBeCloning({ repository, ownConfig }: HubLink): boolean {
  const gitDir = gitDirAt(repository.path);
  if (gitDir === undefined || subsections(ownConfig, 'remote').length === 0) return false;
  const isFinished = repository.kind === 'bare' ? hasRefFiles(gitDir) : existsSync(join(gitDir, 'index'));
  if (isFinished) return false;
  const packFolder = join(gitDir, 'objects', 'pack');
  const files = [join(gitDir, 'config'), ...listIfPresent(packFolder).map((name) => join(packFolder, name))];
  return files.some((file) => {
    const writeTime = statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;
    // A time far in the future must not postpone the adoption until then.
    return Math.abs(Date.now() - writeTime) < MAX_IDLE_MS;
  });
}

function hasRefFiles(gitDir: string): boolean {
  return (
    existsSync(join(gitDir, 'packed-refs')) ||
    readdirSync(join(gitDir, 'refs'), { recursive: true, encoding: 'utf8' }).some((name) => name.includes('/'))
  );
}
