import { objectFormatIn } from '../../../../shared/git/config/config.ts';
import { hasRefsUnder } from '../../../../shared/git/protocol/serve-fetch-and-push.ts';
import { type Refs, readRefs } from '../../../../shared/git/refs/refs.ts';
import { type RefViewRepository, withRefViewRepository } from '../../../../shared/git/temp-repo/ref-view-repository.ts';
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

/** The refs of a hub that the server shows to git clients. */
export const VISIBLE_PREFIXES = [HEADS, TAGS, NOTES, REQUESTS];
/** The refs that can reach objects which were never published, or were withdrawn. */
const PRIVATE_PREFIXES = [BACKUP, ATTIC, RETIRING, FORGOTTEN, LOCAL];

/** Reads the refs that clients may see. */
export function readVisibleRefs(hub: Hub): Promise<Refs> {
  return readRefs(hub, ...VISIBLE_PREFIXES);
}

/** Checks whether the hub may have objects that no client must get, such as backups or an attic. */
export function hasPrivateRefs(hub: Hub): Promise<boolean> {
  return hasRefsUnder(hub, PRIVATE_PREFIXES);
}

/** Runs `work` with a temporary repository that borrows the hub's objects, and has only the refs that it is given. */
export function withRefViewOfHub<T>(
  context: OperationContext,
  hub: Hub,
  work: (refView: RefViewRepository) => Promise<T>,
): Promise<T> {
  return withRefViewRepository(
    { within: context.scratchDir, alternate: hub, objectFormat: objectFormatIn(hub.ownConfig) },
    work,
  );
}
