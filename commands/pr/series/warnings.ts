import { readBlobs } from '../../../shared/git/bytes.ts';
import type { Repository } from '../../../shared/git/run.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { type Revision, warningsAbout } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import { warningsAboutMails } from './inspect.ts';

/** The warnings about a revision. An older git-relay stored none, so the mails of its revisions are read again. */
export async function findWarnings(scratch: ScratchRepository, hub: Repository, revision: Revision): Promise<string[]> {
  const { warnings, head, commit } = revision.event;
  if (warnings !== undefined || head !== undefined) return warningsAbout(revision);
  const mails = await readMails(scratch, Buffer.concat(await readBlobs(hub, [`${commit}:mbox`])));
  return [...warningsAboutMails(mails), ...warningsAbout(revision)];
}
