import { tmpdir } from 'node:os';
import { objectFormatIn } from '../../../../shared/git/config/config.ts';
import { type ScratchRepository, withScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { type Mail, readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { type Remark, remarksAfterPatches } from '../../../../shared/requests/remarks/remarks-in-patches.ts';
import { hideMailAddresses } from '../../mail-addresses.ts';
import { addToDiff, DiffBudget, emptyDiff, type PageDiff } from '../diff.ts';
import type { LoadedRepository } from '../repository.ts';

/** One mail of a series, as its page shows it. */
export interface PatchMail extends Pick<Mail, 'title' | 'author' | 'date' | 'body'> {
  readonly diff: PageDiff;
}

/** The limit for each run of git, so that one request cannot hold up the whole site. */
const GIT_TIMEOUT_MS = 20_000;

/** Joins blobs into one mbox. */
export async function loadMbox({ objects }: LoadedRepository, blobs: readonly string[]): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (const blob of blobs) parts.push(await objects.read(blob));
  return Buffer.concat(parts);
}

/** Parses an mbox into as much as one page can show of its patches, and the remarks that they leave in the code. */
export async function loadPatchMails(
  repository: LoadedRepository,
  mbox: Buffer,
): Promise<{ mails: PatchMail[]; remarks: Remark[] }> {
  const parsedMails = await withPatchScratch(repository, (scratch) => readMails(scratch, mbox));
  const budget = new DiffBudget();
  const mails = parsedMails.map(({ title, author, date, body, patch }) => {
    const diff = emptyDiff();
    addToDiff(diff, patch.toString('latin1'), budget);
    return {
      title: hideMailAddresses(title),
      author: hideMailAddresses(author),
      date,
      body: hideMailAddresses(body),
      diff,
    };
  });
  return { mails, remarks: remarksAfterPatches(parsedMails.map(({ files }) => files)) };
}

/** Runs `work` in a scratch repository that can read the published repository's objects, with a time limit on git. */
export function withPatchScratch<T>(
  { source }: LoadedRepository,
  work: (scratch: ScratchRepository) => Promise<T>,
): Promise<T> {
  const objectFormat = objectFormatIn(source.ownConfig);
  return withScratchRepository({ within: tmpdir(), alternate: source, objectFormat }, (scratch) =>
    work({ ...scratch, git: (args, options) => scratch.git(args, { timeout: GIT_TIMEOUT_MS, ...options }) }),
  );
}
