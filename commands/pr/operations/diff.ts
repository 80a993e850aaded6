import { UsageError } from '../../../shared/errors/failure.ts';
import { applyMbox } from '../../../shared/git/am.ts';
import { readBlobs } from '../../../shared/git/bytes.ts';
import { diffTexts, rangeDiff } from '../../../shared/git/compare.ts';
import { existingObjects } from '../../../shared/git/objects.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { comparedBlobs, mboxOf } from '../../../shared/requests/contents.ts';
import { diffText } from '../../../shared/requests/diff.ts';
import type { Revision } from '../../../shared/requests/fold.ts';
import { readMails } from '../../../shared/requests/mails.ts';
import type { Params } from './calls.ts';
import { branchTip, find, revisionOf } from './find.ts';
import type { Difference } from './results.ts';
import { inScratch, type Session } from './session.ts';

export async function diff(session: Session, params: Params<'diff'>): Promise<Difference> {
  if (params.patches && params.from) throw new UsageError("give either '--patches' or '--from'");
  const found = await find(session.desk, params.request);
  const { hub } = found.catalog;
  const to = params.to ?? found.request.revisions.length;
  const from = params.patches ? 0 : (params.from ?? to - 1);
  const [newer, older] = [revisionOf(found, to), from === 0 ? undefined : revisionOf(found, from)];
  return inScratch(session, hub, async (scratch) => {
    const newerMbox = await mboxOf(hub, newer);
    if (!older) return { kind: 'patches', from: null, to, text: (await readable(scratch, newerMbox)).toString() };
    const olderMbox = Buffer.concat(await readBlobs(hub, comparedBlobs(older, newer)));
    const tip = await branchTip(found.catalog, found.request.target);
    const before = await rangeOf(scratch, older, olderMbox, tip);
    const after = before && (await rangeOf(scratch, newer, newerMbox, tip));
    if (before && after) return { kind: 'range-diff', from, to, text: await rangeDiff(scratch, before, after) };
    // git compares commits, and without the code that they apply to there are none.
    const text = await diffTexts(scratch, await readable(scratch, olderMbox), await readable(scratch, newerMbox));
    return { kind: 'text-diff', from, to, text };
  });
}

async function rangeOf(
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
async function readable(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer> {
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
