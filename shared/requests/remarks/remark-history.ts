import type { Repository } from '../../git/exec/run.ts';
import type { ScratchRepository } from '../../git/temp-repo/scratch-repository.ts';
import { shortHash } from '../../text/hash.ts';
import { readMails } from '../mail/read-mails.ts';
import { type FileDiff, hunkLinesOf } from '../patches/parse-diff.ts';
import { readEventMbox } from '../patches/revision-mbox.ts';
import { type PatchEvent, type PatchRequest, patchEventsOf, type Revision } from '../request.ts';
import { addedRemarksWithContext, type RemarkWithContext } from './remark-context.ts';
import { isRemark, type Remark, remarksAfterPatches, remarkTextOf } from './remarks-in-patches.ts';

/** A reviewer's remark, followed through the revisions of a request. */
export interface TrackedRemark extends RemarkWithContext {
  /** The id that `git pr resolve` takes. */
  readonly id: string;
  /** The logical clock of the event that added the remark. */
  readonly clock: number;
  /** The number of the last revision that had the remark's line. */
  revision: number;
  /** Whether a later patch of that same revision removed the line. */
  isRemovedByLaterPatch: boolean;
}

/** Returns the parsed diff of each patch in an event. */
export type EventDiffReader = (event: PatchEvent) => Promise<(readonly FileDiff[])[]>;

const REMARK_ID_LENGTH = 8;

/** Returns an `EventDiffReader` that parses the mbox of each event only once. */
export function createEventDiffReader(scratch: ScratchRepository, hub: Repository): EventDiffReader {
  const diffsByEvent = new Map<PatchEvent, (readonly FileDiff[])[]>();
  return async (event) => {
    const cached = diffsByEvent.get(event);
    if (cached) return cached;
    const mails = await readMails(scratch, await readEventMbox(hub, event));
    const diffs = mails.map(({ files }) => files);
    diffsByEvent.set(event, diffs);
    return diffs;
  };
}

/** Returns the remarks that are in the code once a revision and its reviews are applied. */
export async function remarksInRevision(revision: Revision, readDiffs: EventDiffReader): Promise<Remark[]> {
  const diffs: (readonly FileDiff[])[] = [];
  for (const event of eventsAffectingRemarks(revision)) diffs.push(...(await readDiffs(event)));
  return remarksAfterPatches(diffs);
}

/** Returns every remark that a reviewer has added to a request, each with the last revision that had it. */
export async function trackRemarks({ revisions }: PatchRequest, readDiffs: EventDiffReader): Promise<TrackedRemark[]> {
  const tracked: TrackedRemark[] = [];
  for (const [index, revision] of revisions.entries()) {
    const revisionNumber = index + 1;
    await trackRevision(tracked, revision, revisionNumber, readDiffs);
    const remaining = await remarksInRevision(revision, readDiffs);
    const remainingTexts = new Set(remaining.map(({ text }) => text));
    for (const remark of tracked) {
      if (remark.revision === revisionNumber) remark.isRemovedByLaterPatch = !remainingTexts.has(remark.text);
    }
  }
  return tracked;
}

/** Adds a revision's new remarks to `tracked`, and updates the earlier remarks that the revision still has. */
async function trackRevision(
  tracked: TrackedRemark[],
  revision: Revision,
  revisionNumber: number,
  readDiffs: EventDiffReader,
): Promise<void> {
  const authorEmail = revision.event.patches[0]?.email;
  const reviewLines = new Set<string>();
  for (const event of eventsAffectingRemarks(revision)) {
    for (const [patchIndex, files] of (await readDiffs(event)).entries()) {
      const addedLines = hunkLinesOf(files).filter((line) => line[0] === '+');

      // A revision that includes an earlier review adds the lines of its remarks again. They are not new remarks.
      const addedTexts = new Set(addedLines.filter(isRemark).map(remarkTextOf));
      const isCarriedOver = ({ text, clock }: TrackedRemark): boolean => addedTexts.has(text) && clock < event.clock;
      const carriedOver = event.kind === 'revision' ? tracked.filter(isCarriedOver) : [];
      for (const remark of carriedOver) remark.revision = revisionNumber;
      const carriedOverTexts = new Set(carriedOver.map(({ text }) => text));

      // The author's own remarks are not tracked, because the author may drop them at will.
      const patch = event.patches[patchIndex];
      if (!patch?.reviewer && patch?.email === authorEmail) continue;

      for (const remark of addedRemarksWithContext(files, reviewLines)) {
        if (carriedOverTexts.has(remark.text)) continue;
        const id = shortHash([event.id, patchIndex, remark.file, remark.line].join('\n'), REMARK_ID_LENGTH);
        tracked.push({ ...remark, id, clock: event.clock, revision: revisionNumber, isRemovedByLaterPatch: false });
      }
      for (const line of addedLines) reviewLines.add(line.slice(1));
    }
  }
}

/**
 * Returns the events of a revision that must be read to find its remarks: those with a review or a remark among their
 * patches. Returns none if the revision has no remark at all.
 */
function eventsAffectingRemarks(revision: Revision): PatchEvent[] {
  const events = patchEventsOf(revision).filter(({ patches }) =>
    patches.some((patch) => patch.reviewer || patch.hasRemarks),
  );
  const hasAnyRemark = events.some(({ patches }) => patches.some((patch) => patch.hasRemarks));
  return hasAnyRemark ? events : [];
}
