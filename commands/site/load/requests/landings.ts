import * as v from 'valibot';
import type { Oid, Refs } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { detectLandedRequests } from '../../../../shared/requests/index/detect-landed-requests.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import { RequestIndex } from '../../../../shared/requests/index/request-index.ts';
import { shortHash } from '../../../../shared/text/hash.ts';
import type { PublishedRefs } from '../history.ts';

/**
 * For each series of patches that has not landed, the tip of its target branch up to which it has been searched for. A
 * build stores this, so that the next one searches only the new commits.
 */
export type CheckedTips = Readonly<Record<string, Oid>>;

const StoredCheckedTips = v.pipe(
  v.string(),
  v.parseJson(),
  v.record(v.string(), v.pipe(v.string(), v.regex(/^[0-9a-f]+$/))),
);

/** An index of requests that sees the branches as the build has read them, even if a push moves them meanwhile. */
export class PublishedRequestIndex extends RequestIndex {
  readonly #publishedBranches: Refs;

  constructor(hub: Hub, refs: PublishedRefs) {
    super(hub);
    const tips = new Map<string, Oid>();
    for (const { name, commit } of refs.branches) if (commit) tips.set(HEADS + name, commit);
    this.#publishedBranches = tips;
  }

  override async branches(): Promise<Refs> {
    return this.#publishedBranches;
  }
}

/** A missing or damaged file counts as empty. */
export function parseCheckedTips(json: string): CheckedTips {
  return v.parse(v.fallback(StoredCheckedTips, {}), json);
}

/** Finds the open requests whose patches are on their target branch. It writes nothing to the hub. */
export async function findLandedRequests(
  index: PublishedRequestIndex,
  previousTips: CheckedTips,
): Promise<{ landed: Set<IndexEntry>; checkedTips: CheckedTips }> {
  const branches = await index.branches();
  const candidates: { entry: IndexEntry; seriesKey: string; tip: Oid | undefined }[] = [];
  for (const entry of index.entries()) {
    const summary = entry.summary;
    if (!summary?.landsAs.length) continue;
    const seriesKey = shortHash(JSON.stringify([summary.landsAs, summary.since, summary.target]), 16);
    const previousTip = previousTips[seriesKey];
    if (previousTip) index.markChecked(entry, previousTip);
    candidates.push({ entry, seriesKey, tip: branches.get(HEADS + summary.target) });
  }

  const landed = new Set((await detectLandedRequests(index)).map((landing) => landing.entry));
  const checked: [string, Oid][] = [];
  for (const { entry, seriesKey, tip } of candidates) if (tip && !landed.has(entry)) checked.push([seriesKey, tip]);
  return { landed, checkedTips: Object.fromEntries(checked.sort()) };
}
