import { applyMbox } from '../../../../shared/git/patches/apply-mbox.ts';
import { diffTexts, rangeDiff } from '../../../../shared/git/patches/range-diff.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { readMails } from '../../../../shared/requests/mail/read-mails.ts';
import type { FileDiff } from '../../../../shared/requests/patches/parse-diff.ts';
import { blobNamesToCompare, mboxBlobNames } from '../../../../shared/requests/patches/revision-mbox.ts';
import { patchesWithReviews, type Revision } from '../../../../shared/requests/request.ts';
import { hideMailAddresses } from '../../mail-addresses.ts';
import { decodeForPublishing } from '../../text.ts';
import { DiffBudget } from '../diff.ts';
import type { LoadedRepository } from '../repository.ts';
import { loadMbox, withPatchScratch } from './patches.ts';

/** One of the two revisions that are compared. */
export interface ComparedRevision {
  readonly number: number;
  readonly revision: Revision;
  /** The commits to try applying it to. */
  readonly bases: readonly Oid[];
}

/** A patch in a range-diff, and how it differs from its counterpart. */
export interface PatchPair {
  /** As `git range-diff` prints it: `=`, `!`, `<` or `>`. */
  readonly sign: string;
  /** The number of the revision that has the patch: the older one if it was dropped, and else the newer one. */
  readonly revision: number;
  /** The patch's position in that revision, from 1. Undefined if it cannot be identified. */
  readonly patchNumber: number | undefined;
  readonly subject: string;
  readonly isReview: boolean;
  /** Undefined if they are too large to show. */
  readonly lines: readonly string[] | undefined;
}

/** The result of comparing two revisions. `text` is a diff of their mails, for revisions that do not apply. */
export type RevisionComparison =
  | { readonly kind: 'range-diff'; readonly pairs: readonly PatchPair[] }
  | { readonly kind: 'text'; readonly lines: readonly string[] | undefined }
  | { readonly kind: 'too-large' }
  | { readonly kind: 'failed'; readonly reason: string };

/** The limits are low because git compares every patch of one series with every patch of the other. */
const MAX_PATCHES = 100;
const MAX_BYTES = 2 * 2 ** 20;

/** Matches the line that starts a pair, and captures the old position, the sign, the new position and the subject. */
const PAIR_HEADER = /^ {0,3}(\d+|-): +\S+ ([=!<>]) +(\d+|-): +\S+ ?(.*)$/s;

/** Applies two revisions in a scratch repository, and compares them. */
export async function compareRevisions(
  repository: LoadedRepository,
  older: ComparedRevision,
  newer: ComparedRevision,
): Promise<RevisionComparison> {
  const olderMbox = await loadMbox(repository, blobNamesToCompare(older.revision, newer.revision));
  const newerMbox = await loadMbox(repository, mboxBlobNames(newer.revision));
  const patchCount = Math.max(patchesWithReviews(older.revision).length, patchesWithReviews(newer.revision).length);
  if (patchCount > MAX_PATCHES || olderMbox.length + newerMbox.length > MAX_BYTES) return { kind: 'too-large' };

  return withPatchScratch(repository, async (scratch) => {
    const olderRange = await applyToFirstFit(scratch, older.bases, olderMbox);
    const newerRange = olderRange && (await applyToFirstFit(scratch, newer.bases, newerMbox));
    if (olderRange && newerRange)
      return { kind: 'range-diff', pairs: parsePairs(await rangeDiff(scratch, olderRange, newerRange), older, newer) };

    const diff = await diffTexts(
      scratch,
      await normalizeMbox(scratch, olderMbox),
      await normalizeMbox(scratch, newerMbox),
    );
    const lines = diff.split('\n');
    return { kind: 'text', lines: new DiffBudget().takeLines([{ lines }]) ? lines : undefined };
  });
}

/** Applies an mbox to the first base that takes it, and returns the range of the new commits. */
async function applyToFirstFit(
  scratch: ScratchRepository,
  bases: readonly Oid[],
  mbox: Buffer,
): Promise<string | undefined> {
  for (const base of bases) {
    const result = await applyMbox(scratch, base, mbox);
    if (result.applies && result.tip !== base) return `${base}..${result.tip}`;
  }
  return undefined;
}

/** Returns the text of an mbox without what changes on every rebase: the ids of blobs and the numbers of lines. */
async function normalizeMbox(scratch: ScratchRepository, mbox: Buffer): Promise<Buffer> {
  const mails = await readMails(scratch, mbox);
  const lines = mails.flatMap(({ title, message, files }) => [
    Buffer.from(`## ${hideMailAddresses(title)}\n${decodeForPublishing(message.toString('latin1'))}`).toString(
      'latin1',
    ),
    ...files.flatMap(normalizeFileDiff),
  ]);
  return Buffer.from(`${lines.join('\n')}\n`, 'latin1');
}

function normalizeFileDiff({ from, to, header, hunks }: FileDiff): string[] {
  // Without hunks, as for a binary file, only the header shows what has changed.
  const relevantHeader = hunks.length === 0 ? /^\w+ .*\s|^index/ : /mode|^rename/;
  return [
    Buffer.from(`## ${to ?? from} ##`).toString('latin1'),
    ...header.filter((line) => relevantHeader.test(line)),
    ...hunks.flatMap(({ lines }) => ['@@', ...lines]),
  ];
}

/** Parses the output of `git range-diff`. A review that git has paired with another patch is split from it. */
export function parsePairs(rangeDiffText: string, older: ComparedRevision, newer: ComparedRevision): PatchPair[] {
  const sections: { header: string[]; lines: string[] }[] = [];
  for (const line of rangeDiffText.split('\n')) {
    const header = PAIR_HEADER.exec(line);
    if (header) sections.push({ header, lines: [] });
    else sections.at(-1)?.lines.push(line.slice(4));
  }

  const budget = new DiffBudget();
  return sections.flatMap(({ header, lines }) => {
    const [, oldPosition, sign = '', newPosition, rawSubject = ''] = header;
    const subject = hideMailAddresses(rawSubject);
    const describe = (side: ComparedRevision, position: string | undefined, shownSign: string): PatchPair => {
      // git numbers commits, not patches, and a patch that was already applied makes no commit.
      const patches = patchesWithReviews(side.revision);
      const commitIndex = Number(position) - 1;
      const positionsAgree = sign === '!' || patches[commitIndex]?.subject === subject;
      const patchIndex = positionsAgree ? commitIndex : patches.findIndex((patch) => patch.subject === subject);
      const patch = patches[patchIndex];
      return {
        sign: shownSign,
        revision: side.number,
        patchNumber: patch && patchIndex + 1,
        subject: patch?.subject ?? subject,
        isReview: patch?.reviewer !== undefined,
        lines: [],
      };
    };
    const oldPatch = patchesWithReviews(older.revision)[Number(oldPosition) - 1];
    const newPatch = patchesWithReviews(newer.revision)[Number(newPosition) - 1];
    if (sign === '!' && oldPatch && newPatch && !mayBePaired(oldPatch, newPatch, newer.revision))
      return [describe(older, oldPosition, '<'), describe(newer, newPosition, '>')];
    const pair = sign === '<' ? describe(older, oldPosition, sign) : describe(newer, newPosition, sign);
    return { ...pair, lines: budget.takeLines([{ lines }]) ? hideAddressesOutsideFiles(lines) : undefined };
  });
}

/** Checks that two patches are both the author's, or are one review that the newer revision has kept. */
function mayBePaired(oldPatch: PatchSummary, newPatch: PatchSummary, newer: Revision): boolean {
  if (oldPatch.change === newPatch.change) return true;
  if (!newer.event.patches.includes(newPatch)) return false;
  if (!oldPatch.reviewer && !newPatch.reviewer) return true;
  return oldPatch.email === newPatch.email && oldPatch.date === newPatch.date && oldPatch.subject === newPatch.subject;
}

/** Hides the mail addresses in the parts of a pair's diff that compare authors and messages. */
function hideAddressesOutsideFiles(lines: readonly string[]): string[] {
  let isInFile = false;
  return lines.map((line) => {
    const [, hunkSection, section = hunkSection] = /^@@ (.*)|^. ## (.*) ##$/.exec(line) ?? [];
    if (section !== undefined) isInFile = !/^(Metadata|Commit message|Notes)\b/.test(section);
    return isInFile ? line : hideMailAddresses(line);
  });
}
