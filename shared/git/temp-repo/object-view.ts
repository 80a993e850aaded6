import { appendFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent } from '../../files/read-write.ts';
import type { Repository } from '../exec/run.ts';
import { joinLines } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';
import { writeMinimalRepository } from './minimal-repository.ts';

const VIEW_CONFIG = `[core]
bare = true
fsync = none
attributesFile = /dev/null
[pack]
writeReverseIndex = false
`;

/**
 * Creates a repository in `gitDir` that reads the objects of `source`, and has none of its refs, settings, grafts or
 * attributes. git therefore reaches only what it is given by id, and writes nothing into `source`. An object that a
 * partial clone lacks is simply missing, where git would otherwise stop.
 */
export function createObjectView(gitDir: string, source: Repository, objectFormat: string): Repository {
  writeMinimalRepository(gitDir, { objectFormat, config: VIEW_CONFIG });
  const view = { gitDir, alternate: join(source.gitDir, 'objects') };
  cutHistoryAt(view, readIfPresent(join(source.gitDir, 'shallow'))?.split('\n').filter(Boolean) ?? []);
  return view;
}

/** Makes git treat these commits of a view as having no parents. */
export function cutHistoryAt(view: Repository, commits: readonly Oid[]): void {
  if (commits.length > 0) appendFileSync(join(view.gitDir, 'shallow'), joinLines(commits));
}

/** Checks whether a view lacks the start of its history. */
export function isHistoryCut(view: Repository): boolean {
  return existsSync(join(view.gitDir, 'shallow'));
}
