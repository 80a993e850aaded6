import type { Repository } from '../../../shared/git/run.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { readEventMbox } from '../../../shared/requests/contents.ts';
import { type Revision, warningsAbout } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { findPatchWarnings } from './inspect.ts';

/**
 * Returns the warnings about a revision and its reviews. An older git-relay stored none, so the patches of its
 * revisions are checked again. Pushed revisions are not, because those warnings concern `git am` and their commits are
 * stored.
 */
export async function findWarnings(scratch: ScratchRepository, hub: Repository, revision: Revision): Promise<string[]> {
  const { event } = revision;
  const storedWarnings = warningsAbout(revision);
  if (event.warnings !== undefined || event.head !== undefined) return storedWarnings;
  const mails = await readMails(scratch, await readEventMbox(hub, event));
  return [...findPatchWarnings(mails), ...storedWarnings];
}
