import { UsageError } from '../../../../shared/errors/failure.ts';
import { objectFormatIn } from '../../../../shared/git/config.ts';
import { type RefViewRepository, withRefViewRepository } from '../../../../shared/git/ref-view-repository.ts';
import { type Refs, readRefs } from '../../../../shared/git/refs.ts';
import { hasRefsUnder } from '../../../../shared/git/services.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import {
  ATTIC,
  BACKUP,
  FORGOTTEN,
  HEADS,
  LOCAL,
  NOTES,
  REQUESTS,
  RETIRING,
  TAGS,
} from '../../../../shared/hub/refnames.ts';
import type { OperationContext } from '../../operations/context.ts';
import { repositoryName } from '../repository-name.ts';

// What git's clients get to see of a hub.

export const SHOWN = [HEADS, TAGS, NOTES, REQUESTS];
const PRIVATE = [BACKUP, ATTIC, RETIRING, FORGOTTEN, LOCAL];

export function shownRefs(hub: Hub): Promise<Refs> {
  return readRefs(hub, ...SHOWN);
}

export function holdsSecrets(hub: Hub): Promise<boolean> {
  return hasRefsUnder(hub, PRIVATE);
}

export function inFront<T>(
  context: OperationContext,
  hub: Hub,
  work: (front: RefViewRepository) => Promise<T>,
): Promise<T> {
  return withRefViewRepository(
    { within: context.scratchDir, lender: hub, objectFormat: objectFormatIn(hub.own) },
    work,
  );
}

/** The repository that the words after `git-upload-pack` or `git-receive-pack` name. */
export function repositoryIn([path, ...extra]: readonly string[]): string {
  if (path === undefined || extra.length > 0) throw new UsageError("git's commands take one path");
  return repositoryName(path);
}
