import type { Repository } from '../../git/exec/run.ts';
import { readBlobs } from '../../git/exec/run-bytes.ts';
import { existingObjects } from '../../git/objects/object-store.ts';
import { applyMbox } from '../../git/patches/apply-mbox.ts';
import type { Oid } from '../../git/refs/refs.ts';
import type { ScratchRepository } from '../../git/temp-repo/scratch-repository.ts';
import type { PatchSummary } from '../events/event-format.ts';
import { sharesAFile } from '../patches/builds-on-series.ts';
import type { FileDiff } from '../patches/parse-diff.ts';
import { isSimilarCommit } from '../patches/patch-identity.ts';
import { readEventMbox } from '../patches/revision-mbox.ts';
import type { PatchRequest, Revision } from '../request.ts';
import { changesRemarkContext, findRemarkLine } from './remark-context.ts';
import type { EventDiffReader, TrackedRemark } from './remark-history.ts';
import type { Remark } from './remarks-in-patches.ts';

/** What is needed to look for the context of remarks in a request's current revision. */
export interface RemarkSearch {
  readonly scratch: ScratchRepository;
  readonly hub: Repository;
  readonly request: PatchRequest;
  readonly current: Revision;
  /** The commits on which to try applying the current revision. */
  readonly bases: readonly Oid[];
  readonly readDiffs: EventDiffReader;
}

type RemarkLocations = Map<TrackedRemark, Pick<Remark, 'file' | 'line'>>;

/** Each remark takes a search through a file. Remarks past this limit stay open without being checked. */
const MAX_SEARCHED_REMARKS = 500;

/**
 * Takes remarks that the current revision has left out, and returns the location of each one whose code is unchanged.
 * A remark that is missing from the result has been answered by a change to that code.
 */
export async function locateUnansweredRemarks(
  search: RemarkSearch,
  remarks: readonly TrackedRemark[],
): Promise<RemarkLocations> {
  const remarksOnCode = remarks.filter(({ context }) => context.lines.length > 0);
  const searched = remarksOnCode.slice(0, MAX_SEARCHED_REMARKS);
  const locations = (await locateInAppliedFiles(search, searched)) ?? (await locateByPatches(search, searched));
  for (const remark of remarksOnCode.slice(MAX_SEARCHED_REMARKS)) locations.set(remark, remark);

  // A remark in a file that the reviewer added is about the whole series, and stays open while any of that is left.
  const generalRemarks = remarks.filter(({ context }) => context.lines.length === 0);
  for (const revisionNumber of new Set(generalRemarks.map(({ revision }) => revision))) {
    if (!(await sharesCommitOrFileWith(search, revisionNumber))) continue;
    for (const remark of generalRemarks) {
      if (remark.revision === revisionNumber) locations.set(remark, remark);
    }
  }
  return locations;
}

/**
 * Applies the current revision, and searches its files for each context. Returns undefined if it applies to no base.
 */
async function locateInAppliedFiles(
  { scratch, hub, current, bases, readDiffs }: RemarkSearch,
  remarks: readonly TrackedRemark[],
): Promise<RemarkLocations | undefined> {
  const newPaths = (await readDiffs(current.event))
    .flat()
    .filter(({ from, to }) => to !== from)
    .map(({ to }) => to)
    .filter((path) => path !== undefined);
  const paths = new Set([...remarks.map(({ file }) => file), ...newPaths]);
  const mbox = await readEventMbox(hub, current.event);

  const locations: RemarkLocations = new Map();
  let hasApplied = false;
  // The reviewer may have had a newer target branch under the patches than the author had, so every base is tried.
  for (const base of await existingObjects(scratch, [...new Set(bases)])) {
    if (locations.size === remarks.length) break;
    const applied = await applyMbox(scratch, base, mbox);
    if (!applied.applies) continue;
    hasApplied = true;
    const contents = await readFilesAt(scratch, applied.tip, [...paths]);
    for (const remark of remarks) {
      // If the remark's file is gone, its code may have moved to any file that the revision adds or renames.
      const candidateFiles = contents.get(remark.file) ? [remark.file] : newPaths;
      for (const file of candidateFiles) {
        if (locations.has(remark)) break;
        const line = findRemarkLine(remark.context, contents.get(file) ?? '', remark.line);
        if (line !== undefined) locations.set(remark, { file, line });
      }
    }
  }
  return hasApplied ? locations : undefined;
}

/** Compares the patches of each remark's revision with the current ones. A remark that stays keeps its old location. */
async function locateByPatches(
  { request, current, readDiffs }: RemarkSearch,
  remarks: readonly TrackedRemark[],
): Promise<RemarkLocations> {
  const diffsOfFile = async ({ event }: Revision, path: string): Promise<FileDiff[]> =>
    (await readDiffs(event)).flat().filter(({ to }) => to === path);
  const locations: RemarkLocations = new Map();
  for (const remark of remarks) {
    const olderDiffs = await diffsOfFile(request.revisions[remark.revision - 1] ?? current, remark.file);
    const currentDiffs = await diffsOfFile(current, remark.file);
    if (!changesRemarkContext(remark.context, olderDiffs, currentDiffs)) locations.set(remark, remark);
  }
  return locations;
}

/** Checks whether the current revision has a commit or a file in common with an older one. */
async function sharesCommitOrFileWith(
  { request, current, readDiffs }: RemarkSearch,
  revisionNumber: number,
): Promise<boolean> {
  const older = request.revisions[revisionNumber - 1] ?? current;
  const isInCurrent = (patch: PatchSummary): boolean =>
    current.event.patches.some((other) => isSimilarCommit(patch, other));
  if (older.event.patches.some(isInCurrent)) return true;
  const olderPatches = (await readDiffs(older.event)).map((files) => ({ files }));
  const currentPatches = (await readDiffs(current.event)).map((files) => ({ files }));
  return sharesAFile(olderPatches, currentPatches);
}

/** Returns the content of each file in a commit, with one character per byte. A missing file is empty. */
async function readFilesAt(
  scratch: ScratchRepository,
  commit: Oid,
  paths: readonly string[],
): Promise<Map<string, string>> {
  // `git cat-file` reads one name per line.
  const readablePaths = paths.filter((path) => !/[\r\n]/.test(path));
  const blobNames = readablePaths.map((path) => `${commit}:${path}`);
  const blobs = await readBlobs(scratch, blobNames);
  return new Map(readablePaths.map((path, index) => [path, blobs[index]?.toString('latin1') ?? '']));
}
