import { readBlobs } from '../git/bytes.ts';
import type { Repository } from '../git/run.ts';
import type { Scratch } from '../git/scratch.ts';
import { type Revision, warningsAbout } from './fold.ts';
import { warningsAboutMails } from './series/inspect.ts';
import { readMails } from './series/mails.ts';

/** The warnings about a revision. An older git-relay stored none, so the mails of its revisions are read again. */
export async function findWarnings(scratch: Scratch, hub: Repository, revision: Revision): Promise<string[]> {
  const { warnings, head, commit } = revision.event;
  if (warnings !== undefined || head !== undefined) return warningsAbout(revision);
  const mails = await readMails(scratch, Buffer.concat(await readBlobs(hub, [`${commit}:mbox`])));
  return [...warningsAboutMails(mails), ...warningsAbout(revision)];
}
