import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Repository } from '../exec/run.ts';

/** What `writeMinimalRepository` puts in a new repository. */
export interface MinimalRepositoryOptions {
  readonly objectFormat: string;
  /** The ref that HEAD names. */
  readonly head?: string | undefined;
  /** Text for the start of its config file. */
  readonly config: string;
  /** The repositories whose objects it can read. */
  readonly alternates?: readonly Repository[];
}

/**
 * Writes the few files that make a folder a git directory, for a temporary repository or a cache. `git init` and
 * `git config` would double the processes that a small patch costs, and would follow the user's defaults.
 */
export function writeMinimalRepository(gitDir: string, options: MinimalRepositoryOptions): void {
  const { objectFormat, head = 'refs/heads/main', config, alternates = [] } = options;
  for (const part of ['objects/info', 'refs']) mkdirSync(join(gitDir, part), { recursive: true });
  const format = objectFormat === 'sha256' ? 'sha256' : 'sha1';
  const formatSettings = `[core]\nrepositoryFormatVersion = 1\n[extensions]\nobjectFormat = ${format}\n`;
  writeFileSync(join(gitDir, 'config'), `${config}\n${formatSettings}`);
  writeFileSync(join(gitDir, 'HEAD'), `ref: ${head}\n`);
  if (alternates.length > 0) writeAlternates({ gitDir }, alternates);
}

/** Makes a repository read the objects of these others, in place of any that it read before. */
export function writeAlternates(repository: Repository, alternates: readonly Repository[]): void {
  const lines = alternates.map(({ gitDir }) => `${join(gitDir, 'objects')}\n`);
  writeFileSync(join(repository.gitDir, 'objects/info/alternates'), lines.join(''));
}
