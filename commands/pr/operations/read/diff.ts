import { UsageError } from '../../../../shared/errors/failure.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { existingObjects } from '../../../../shared/git/objects/object-store.ts';
import { applyMbox } from '../../../../shared/git/patches/apply-mbox.ts';
import { diffTexts, rangeDiff } from '../../../../shared/git/patches/range-diff.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { type Mail, readMails } from '../../../../shared/requests/mail/read-mails.ts';
import { formatDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { blobNamesToCompare, readRevisionMbox } from '../../../../shared/requests/patches/revision-mbox.ts';
import type { Revision } from '../../../../shared/requests/request.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { RevisionDiff } from '../results.ts';
import { findRequest, getRevision } from '../store/find-request.ts';
import { branchTip } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';

/** Compares two revisions of a request, or returns the patches of one revision in readable form. */
export async function diffRevisions(context: OperationContext, params: CallParams<'diff'>): Promise<RevisionDiff> {
  if (params.patches && params.from) throw new UsageError("give either '--patches' or '--from'");
  const loaded = await findRequest(context, params.request);
  const { hub } = loaded.requestIndex;
  const to = params.to ?? loaded.request.revisions.length;
  const from = params.patches ? 0 : (params.from ?? to - 1);
  const newer = getRevision(loaded, to);
  const older = from === 0 ? undefined : getRevision(loaded, from);
  return withScratch(context, hub, async (scratch) => {
    const newerMbox = await readRevisionMbox(hub, newer);
    if (!older)
      return { kind: 'patches', from: null, to, text: (await formatForReading(scratch, newerMbox)).toString() };
    const olderMbox = Buffer.concat(await readBlobs(hub, blobNamesToCompare(older, newer)));
    const tip = await branchTip(loaded.requestIndex, loaded.request.target);
    const before = await applyAsRange(scratch, older, olderMbox, tip);
    const after = before && (await applyAsRange(scratch, newer, newerMbox, tip));
    if (before && after) return { kind: 'range-diff', from, to, text: await rangeDiff(scratch, before, after) };
    // A range-diff compares commits, and none can be made without the code that the patches apply to.
    const text = await diffTexts(
      scratch,
      await formatForReading(scratch, olderMbox),
      await formatForReading(scratch, newerMbox),
    );
    return { kind: 'text-diff', from, to, text };
  });
}

/** Applies a revision's patches to the first commit that takes them, and returns the range of the new commits. */
async function applyAsRange(
  scratch: ScratchRepository,
  { event }: Revision,
  mbox: Buffer,
  tip: Oid | undefined,
): Promise<string | undefined> {
  const starts = new Set([event.base, event.tip, tip].filter((oid) => oid !== undefined));
  for (const start of await existingObjects(scratch, [...starts])) {
    const applied = await applyMbox(scratch, start, mbox);
    if (applied.applies && applied.tip !== start) return `${start}..${applied.tip}`;
  }
  return undefined;
}

/** Formats an mbox for a person to read: decoded, and without the data of binary files. */
async function formatForReading(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer> {
  const parts: Buffer[] = [];
  for (const { prefix, title, author, email, body, files } of await readMails(scratch, mbox)) {
    const separator = parts.length > 0 ? '\n' : '';
    const label = prefix.includes('[REVIEW]') ? '[REVIEW] ' : '';
    const heading = `Subject: ${label}${title}\nAuthor: ${author} <${email}>\n\n`;
    const message = body.trim();
    const indentedMessage = message && `${message.replace(/^(?=.)/gm, '    ')}\n\n`;
    parts.push(Buffer.from(separator + heading + indentedMessage));
    parts.push(Buffer.from(formatDiff(files.map(withoutBinaryData)), 'latin1'));
  }
  return Buffer.concat(parts);
}

/** Replaces the data in the diff of a binary file with a line that gives its blob ids. */
function withoutBinaryData(file: Mail['files'][number]): Mail['files'][number] {
  const dataStart = file.header.indexOf('GIT binary patch');
  if (dataStart === -1) return file;
  const blobIds = file.header.find((line) => line.startsWith('index '))?.slice('index '.length);
  return { ...file, header: [...file.header.slice(0, dataStart), `Binary file: ${blobIds}`] };
}
