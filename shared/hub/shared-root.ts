import { Failure } from '../errors/failure.ts';
import { git, type Repository } from '../git/exec/run.ts';
import type { RepositoryDescription } from '../git/host-scripts/run-scripts.ts';
import { EXCLUDE_STATE_REFS } from '../git/objects/history-queries.ts';
import { existingObjects, objectFormatOf } from '../git/objects/object-store.ts';
import { checkHubFormatVersion } from './hub.ts';

/**
 * Throws unless `other` is empty or shares a root commit with one of `ours`, so that two projects are never mixed.
 * `subject` names `other` in the message, and `remedy` is the hint.
 */
export async function requireSharedRoot(
  other: RepositoryDescription,
  subject: string,
  ours: readonly Repository[],
  remedy: string,
): Promise<void> {
  checkHubFormatVersion(subject, other.formatVersion);
  for (const repository of ours) {
    const format = await objectFormatOf(repository);
    if (format !== other.objectFormat)
      throw new Failure(`${subject} uses ${other.objectFormat} ids, not ${format}`, remedy);
    if (other.roots.length === 0 || (await existingObjects(repository, other.roots)).length > 0) return;
  }
  if ((await Promise.all(ours.map(hasCommits))).includes(true))
    throw new Failure(`${subject} holds unrelated history`, remedy);
}

async function hasCommits(repository: Repository): Promise<boolean> {
  return (await git(repository, ['rev-list', '--max-count=1', EXCLUDE_STATE_REFS, '--all'])).stdout !== '';
}
