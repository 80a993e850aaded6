import { applyMbox } from '../git/am.ts';
import { readBlobs } from '../git/bytes.ts';
import { existingObjects } from '../git/objects.ts';
import type { Oid } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import type { ScratchRepository } from '../git/scratch.ts';
import { digest } from '../text/hash.ts';
import { type AnchoredRemark, anchoredRemarks, findAnchor, patchesChange } from './anchor.ts';
import { sharesAFile } from './builds-on.ts';
import type { FileDiff } from './diff.ts';
import type { EventOf } from './events.ts';
import { eventsOf, type Request, type Revision } from './fold.ts';
import { readMails } from './mails.ts';
import { isRemark, type Remark, remarkText, standingRemarks } from './remarks.ts';
import { resembles } from './sorting.ts';

export interface OpenRemark extends Remark {
  /** Both are set if the current revision does not have the remark's line: its id, and the last revision that had. */
  readonly id?: string;
  readonly revision?: number;
}

export interface Remarks {
  readonly open: OpenRemark[];
  /** Those of a late review, on code that the current revision had changed already. They hold up no merge. */
  readonly outdated: OpenRemark[];
}

/** A reviewer's remark, followed through the revisions. */
interface Tracked extends AnchoredRemark {
  readonly id: string;
  readonly clock: number;
  revision: number;
  /** Whether a patch of that revision removed it. */
  answered: boolean;
}

type SeriesEvent = EventOf<'revision' | 'review'>;
/** The diff of each of an event's patches. */
type ReadDiffs = (event: SeriesEvent) => Promise<(readonly FileDiff[])[]>;

const ID_LENGTH = 8;
/** Each is a search through a file. Any more stay open unchecked. */
const MOST_LOCATED = 500;

export function hasRemarks({ revisions }: Request): boolean {
  return revisions.flatMap(eventsOf).some(({ patches }) => patches.some((patch) => patch.hasRemarks));
}

export function resolvedIds({ comments }: Request): string[] {
  return comments.flatMap(({ event }) => event.resolves ?? []);
}

/**
 * The remarks in the current revision, and those that it has left out although the code around them is unchanged.
 * It is worked out from the patches, so it also holds for revisions that another hub or an older git-relay took.
 * `starts` are the commits to try the current revision on.
 */
export async function findRemarks(
  scratch: ScratchRepository,
  hub: Repository,
  request: Request,
  starts: readonly Oid[],
): Promise<Remarks> {
  const current = request.revisions.at(-1);
  if (!current || !hasRemarks(request)) return { open: [], outdated: [] };
  const read = diffReader(scratch, hub);
  const standing = await standingIn(current, read);
  const resolved = new Set(resolvedIds(request));
  const leftOut = (await track(request, read)).filter(
    ({ id, revision, answered }) => revision < request.revisions.length && !answered && !resolved.has(id),
  );
  if (leftOut.length === 0) return { open: standing, outdated: [] };

  const touched = (await read(current.event)).flat();
  const anchored = leftOut.filter(({ anchor }) => anchor.lines.length > 0);
  const checked = anchored.slice(0, MOST_LOCATED);
  let places = await locate(scratch, hub, current, touched, checked, starts);
  if (!places) {
    places = new Map();
    for (const remark of checked) {
      const older = request.revisions[remark.revision - 1] ?? current;
      const inFile = (files: readonly FileDiff[]): FileDiff[] => files.filter(({ to }) => to === remark.file);
      if (!patchesChange(remark.anchor, inFile((await read(older.event)).flat()), inFile(touched)))
        places.set(remark, remark);
    }
  }
  for (const remark of anchored.slice(MOST_LOCATED)) places.set(remark, remark);
  // A remark in a file of the reviewer's own is about the series as a whole, and stays open while any of that is left.
  const general = leftOut.filter(({ anchor }) => anchor.lines.length === 0);
  for (const number of new Set(general.map(({ revision }) => revision))) {
    if (!(await continues(current, request.revisions[number - 1] ?? current, read))) continue;
    for (const remark of general) if (remark.revision === number) places.set(remark, remark);
  }
  const inCode = new Set(standing.map(({ file, text }) => `${file}\0${text}`));
  const remarks: Remarks = { open: [...standing], outdated: [] };
  for (const remark of leftOut) {
    const { id, text, revision } = remark;
    const { file, line } = places.get(remark) ?? remark;
    // The reviewer may have written it again.
    if (inCode.has(`${file}\0${text}`)) continue;
    if (places.has(remark)) remarks.open.push({ file, line, text, id, revision });
    else if (remark.clock > current.event.clock) remarks.outdated.push({ file, line, text, id, revision });
  }
  return remarks;
}

/** Whether a revision has a commit or a file in common with an older one. */
async function continues({ event }: Revision, older: Revision, read: ReadDiffs): Promise<boolean> {
  if (older.event.patches.some((one) => event.patches.some((patch) => resembles(one, patch)))) return true;
  const diffsOf = async (one: SeriesEvent): Promise<{ files: readonly FileDiff[] }[]> =>
    (await read(one)).map((files) => ({ files }));
  return sharesAFile(await diffsOf(older.event), await diffsOf(event));
}

function diffReader(scratch: ScratchRepository, hub: Repository): ReadDiffs {
  const known = new Map<SeriesEvent, (readonly FileDiff[])[]>();
  return async (event) => {
    const diffs = known.get(event) ?? (await readMails(scratch, await mboxIn(hub, event))).map(({ files }) => files);
    known.set(event, diffs);
    return diffs;
  };
}

async function mboxIn(hub: Repository, { commit }: SeriesEvent): Promise<Buffer> {
  return Buffer.concat(await readBlobs(hub, [`${commit}:mbox`]));
}

/** A revision's events, less its own patches if those have neither a review nor a remark. None if there is no remark. */
function eventsWithRemarks(revision: Revision): SeriesEvent[] {
  const events = eventsOf(revision).filter(({ patches }) => patches.some((one) => one.reviewer || one.hasRemarks));
  return events.some(({ patches }) => patches.some((one) => one.hasRemarks)) ? events : [];
}

async function standingIn(revision: Revision, read: ReadDiffs): Promise<Remark[]> {
  const diffs: (readonly FileDiff[])[] = [];
  for (const event of eventsWithRemarks(revision)) diffs.push(...(await read(event)));
  return standingRemarks(diffs);
}

async function track({ revisions }: Request, read: ReadDiffs): Promise<Tracked[]> {
  const tracked: Tracked[] = [];
  for (const [index, revision] of revisions.entries()) {
    const number = index + 1;
    const reviewLines = new Set<string>();
    for (const event of eventsWithRemarks(revision)) {
      for (const [place, files] of (await read(event)).entries()) {
        const added = files.flatMap(({ hunks }) => hunks.flatMap(({ lines }) => lines.filter((l) => l[0] === '+')));
        const texts = new Set(event.kind === 'revision' ? added.filter(isRemark).map(remarkText) : []);
        const carried = tracked.filter(({ text, clock }) => texts.has(text) && clock < event.clock);
        for (const remark of carried) remark.revision = number;
        const carriedTexts = new Set(carried.map(({ text }) => text));

        // An author's own notes are theirs to drop.
        const patch = event.patches[place];
        if (!patch?.reviewer && patch?.email === revision.event.patches[0]?.email) continue;
        for (const remark of anchoredRemarks(files, reviewLines)) {
          if (carriedTexts.has(remark.text)) continue;
          const id = digest([event.id, place, remark.file, remark.line].join('\n'), ID_LENGTH);
          tracked.push({ ...remark, id, clock: event.clock, revision: number, answered: false });
        }
        for (const line of added) reviewLines.add(line.slice(1));
      }
    }
    const standing = new Set((await standingIn(revision, read)).map(({ text }) => text));
    for (const remark of tracked) if (remark.revision === number) remark.answered = !standing.has(remark.text);
  }
  return tracked;
}

/** Where the code around each remark is in the revision's files. Nothing if the revision applies nowhere. */
async function locate(
  scratch: ScratchRepository,
  hub: Repository,
  { event }: Revision,
  touched: readonly FileDiff[],
  remarks: readonly Tracked[],
  starts: readonly Oid[],
): Promise<Map<Tracked, Pick<Remark, 'file' | 'line'>> | undefined> {
  const places = new Map<Tracked, Pick<Remark, 'file' | 'line'>>();
  const moved = touched.flatMap(({ from, to }) => (to !== undefined && to !== from ? to : []));
  const paths = [...new Set([...remarks.map(({ file }) => file), ...moved])].filter((path) => !/[\r\n]/.test(path));
  const mbox = await mboxIn(hub, event);

  let applies = false;
  // The reviewer may have had a newer target branch under the patches than the author, so each start gets a try.
  for (const start of await existingObjects(scratch, [...new Set(starts)])) {
    if (places.size === remarks.length) break;
    const applied = await applyMbox(scratch, start, mbox);
    if (!applied.applies) continue;
    applies = true;
    const blobs = await readBlobs(
      scratch,
      paths.map((path) => `${applied.tip}:${path}`),
    );
    const contents = new Map(paths.map((path, index) => [path, blobs[index]?.toString('latin1') ?? '']));
    for (const remark of remarks.filter((one) => !places.has(one))) {
      for (const file of contents.get(remark.file) ? [remark.file] : moved) {
        const line = findAnchor(remark.anchor, contents.get(file) ?? '', remark.line);
        if (line !== undefined && !places.has(remark)) places.set(remark, { file, line });
      }
    }
  }
  return applies ? places : undefined;
}
