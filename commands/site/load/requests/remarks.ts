import * as v from 'valibot';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { remarksAfterPatches } from '../../../../shared/requests/remarks/remarks-in-patches.ts';
import { findUnresolvedRemarks } from '../../../../shared/requests/remarks/unresolved-remarks.ts';
import type { PatchRequest } from '../../../../shared/requests/request.ts';
import type { LoadedRepository } from '../repository.ts';
import { loadMbox, withPatchScratch } from './patches.ts';

const StoredRemarkList = v.array(
  v.object({ file: v.string(), line: v.number(), text: v.string(), revision: v.optional(v.number()) }),
);

/** The remarks that a request's conversation shows. They are stored in a state file under these field names. */
export const ConversationRemarks = v.object({
  /** The remarks in the current revision, and those that it has dropped without an answer. */
  open: StoredRemarkList,
  /** The remarks that each review made, whether open or not, by the id of the review's event. */
  made: v.record(v.string(), StoredRemarkList),
});
export type ConversationRemarks = v.InferOutput<typeof ConversationRemarks>;

/** Only this many of the latest reviews have their remarks listed. */
const MAX_REVIEWS = 50;

/** Reads a request's remarks from its patches. `bases` are the commits that the current revision may be applied to. */
export function loadConversationRemarks(
  repository: LoadedRepository,
  request: PatchRequest,
  bases: readonly Oid[],
): Promise<ConversationRemarks> {
  const reviews = request.revisions
    .flatMap((revision) => revision.reviews)
    .filter(({ patches }) => patches.some((patch) => patch.hasRemarks))
    .slice(-MAX_REVIEWS);
  return withPatchScratch(repository, async (scratch) => {
    const made: ConversationRemarks['made'] = {};
    for (const { id, commit } of reviews) {
      const mails = await readMails(scratch, await loadMbox(repository, [`${commit}:mbox`]));
      made[id] = remarksAfterPatches(mails.map(({ files }) => files));
    }
    const { open } = await findUnresolvedRemarks(scratch, repository.source, request, bases);
    return { open, made };
  });
}
