import type { Repository } from '../../../../shared/git/exec/run.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { readEventMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import { type Revision, storedWarningsOf } from '../../../../shared/requests/request.ts';
import { findPatchWarnings } from './patch-warnings.ts';

/**
 * Returns the warnings about a revision and its reviews. An older git-relay stored none, so the patches of its
 * revisions are checked again. Pushed revisions are not, because those warnings concern `git am` and their commits are
 * stored.
 */
export async function findRevisionWarnings(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
): Promise<string[]> {
  const { event } = revision;
  const storedWarnings = storedWarningsOf(revision);
  if (event.warnings !== undefined || event.head !== undefined) return storedWarnings;
  const mails = await readMails(scratch, await readEventMbox(hub, event));
  return [...findPatchWarnings(mails), ...storedWarnings];
}
