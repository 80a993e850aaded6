import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fromCwd } from '../config/paths.ts';

/** The repository that git's services would find for a path on this machine. */
export function gitDirAt(path: string): string | undefined {
  const folder = fromCwd(path);
  return [join(folder, '.git'), folder, `${folder}.git`].find((gitDir) =>
    ['HEAD', 'objects', 'refs'].every((part) => existsSync(join(gitDir, part))),
  );
}
