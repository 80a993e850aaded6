import { UsageError } from '../../../../shared/errors/failure.ts';
import { applyMbox } from '../../../../shared/git/am.ts';
import { readBlobs } from '../../../../shared/git/bytes.ts';
import { diffTexts, rangeDiff } from '../../../../shared/git/compare.ts';
import { existingObjects } from '../../../../shared/git/objects.ts';
import type { Oid } from '../../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/scratch.ts';
import { comparedBlobs, mboxOf } from '../../../../shared/requests/contents.ts';
import { diffText } from '../../../../shared/requests/diff.ts';
import type { Revision } from '../../../../shared/requests/fold.ts';
import { readMails } from '../../../../shared/requests/mails.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import type { RevisionDiff } from '../results.ts';
import { findRequest, getRevision } from '../store/find-request.ts';
import { branchTip } from '../store/repositories.ts';
import { withScratch } from '../store/scratch.ts';

export async function diffRevisions(context: OperationContext, params: CallParams<'diff'>): Promise<RevisionDiff> {
  if (params.patches && params.from) throw new UsageError("give either '--patches' or '--from'");
  const loaded = await findRequest(context, params.request);
  const { hub } = loaded.requestIndex;
  const to = params.to ?? loaded.request.revisions.length;
  const from = params.patches ? 0 : (params.from ?? to - 1);
  const [newer, older] = [getRevision(loaded, to), from === 0 ? undefined : getRevision(loaded, from)];
  return withScratch(context, hub, async (scratch) => {
    const newerMbox = await mboxOf(hub, newer);
    if (!older)
      return { kind: 'patches', from: null, to, text: (await formatForReading(scratch, newerMbox)).toString() };
    const olderMbox = Buffer.concat(await readBlobs(hub, comparedBlobs(older, newer)));
    const tip = await branchTip(loaded.requestIndex, loaded.request.target);
    const before = await applyAsRange(scratch, older, olderMbox, tip);
    const after = before && (await applyAsRange(scratch, newer, newerMbox, tip));
    if (before && after) return { kind: 'range-diff', from, to, text: await rangeDiff(scratch, before, after) };
    // git compares commits, and without the code that they apply to there are none.
    const text = await diffTexts(
      scratch,
      await formatForReading(scratch, olderMbox),
      await formatForReading(scratch, newerMbox),
    );
    return { kind: 'text-diff', from, to, text };
  });
}

async function applyAsRange(
  scratch: ScratchRepository,
  { event }: Revision,
  mbox: Buffer,
  tip: Oid | undefined,
): Promise<string | undefined> {
  for (const onto of await existingObjects(scratch, [
    ...new Set([event.base, event.tip, tip].filter((oid) => oid !== undefined)),
  ])) {
    const applied = await applyMbox(scratch, onto, mbox);
    if (applied.applies && applied.tip !== onto) return `${onto}..${applied.tip}`;
  }
  return undefined;
}

/** The patches as a person reads them: decoded, and without the data of binary files. */
async function formatForReading(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer> {
  const mails = await readMails(scratch, mbox);
  const parts = mails.flatMap(({ prefix, title, author, email, body: message, files }, index) => {
    const heading = `Subject: ${prefix.includes('[REVIEW]') ? '[REVIEW] ' : ''}${title}\nAuthor: ${author} <${email}>\n\n`;
    const body = message.trim();
    const shown = files.map((file) => {
      const binary = file.header.indexOf('GIT binary patch');
      const ids = file.header.find((line) => line.startsWith('index '))?.slice('index '.length);
      return binary === -1 ? file : { ...file, header: [...file.header.slice(0, binary), `Binary file: ${ids}`] };
    });
    const text = `${index > 0 ? '\n' : ''}${heading}${body && `${body.replace(/^(?=.)/gm, '    ')}\n\n`}`;
    return [Buffer.from(text), Buffer.from(diffText(shown), 'latin1')];
  });
  return Buffer.concat(parts);
}
