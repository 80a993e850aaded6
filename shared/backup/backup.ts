import { HubState } from '../attic/hub-state.ts';
import { forgottenCommits } from '../attic/tombstone.ts';
import { diskHints, Failure, messageOf } from '../errors/failure.ts';
import { findTwins, ignoresCase } from '../git/case-twins.ts';
import { listRepository, type RepositoryListing } from '../git/list-repository.ts';
import { runMaintenance } from '../git/objects.ts';
import { type Refs, type RefUpdate, refsUnder } from '../git/refs.ts';
import { runScriptHere } from '../git/scripts.ts';
import { parseHost } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { recordBackup } from '../hub/last-results.ts';
import { placeOf, type Source } from '../hub/sources.ts';
import { collectLfs } from '../lfs/working.ts';
import { AncestryCache } from '../relay/ancestry-cache.ts';
import { shellOn } from '../ssh/connect.ts';
import { listFirstFew } from '../text/phrases.ts';
import { fetchTips } from './fetch.ts';
import { backupPrefix, backupRefs, backupUpdates, differences, withTwinsRenamed } from './refs.ts';

export interface BackupReport {
  readonly source: Source;
  /** All that the backup now holds. */
  readonly refs: Refs;
  readonly changed: readonly string[];
  /** Branches and the like that stand at a forgotten commit. */
  readonly leftOut: readonly string[];
  /** Set when part of the work could not be saved. The rest was. */
  readonly incomplete?: Failure | undefined;
}

/** Brings a source's backup up to date. It only reads the source. */
export async function backUp(hub: Hub, source: Source, { dryRun = false } = {}): Promise<BackupReport> {
  const record = (error?: unknown): Promise<void> =>
    dryRun ? Promise.resolve() : recordBackup(hub, source.name, error === undefined ? undefined : messageOf(error));
  try {
    const report = await copy(hub, source, dryRun);
    await record(report.incomplete);
    return report;
  } catch (error) {
    await record(error).catch(() => undefined);
    throw error;
  }
}

export async function listSource(hub: Hub, source: Source): Promise<RepositoryListing> {
  const shell = source.host ? shellOn(parseHost(source.host), hub) : runScriptHere;
  const listing = await listRepository(shell, source.path);
  if (!listing) {
    throw new Failure(`there is no repository at '${placeOf(source)}'`, "if it has moved, run 'git hub init' in it");
  }
  if (!source.host && listing.backupName !== source.name) {
    throw new Failure(`'${placeOf(source)}' is another repository now`, "run 'git hub init' in it");
  }
  return listing;
}

async function copy(hub: Hub, source: Source, dryRun: boolean): Promise<BackupReport> {
  const [listing, state] = await Promise.all([listSource(hub, source), HubState.open(hub, { dryRun })]);
  const prefix = backupPrefix(source.name);
  const before = refsUnder(state.refs, prefix);
  const foldsCase = ignoresCase(hub, hub.own);
  const named = backupRefs(source.name, listing);
  const wanted = new Map(foldsCase ? withTwinsRenamed(named, before, prefix) : named);
  const forgotten = await forgottenCommits(hub, state.refs);
  const leftOut = [...wanted].filter(([, oid]) => forgotten.has(oid)).map(([ref]) => ref);
  for (const ref of leftOut) wanted.delete(ref);
  const known = new Set(state.refs.values());
  const fresh = [...new Set(wanted.values())].filter((oid) => !known.has(oid));
  const { missing, reason } = await fetchTips(hub, source, listing, fresh);

  // What cannot be saved keeps its last good backup.
  const unsaved = [...wanted].filter(([ref, oid]) => missing.has(oid) || ref.includes('\ufffd')).map(([ref]) => ref);
  for (const ref of unsaved) {
    const last = before.get(ref);
    if (last) wanted.set(ref, last);
    else wanted.delete(ref);
  }

  const history = new AncestryCache(hub);
  const advance = async (refs: Refs): Promise<RefUpdate[]> => {
    const have = refsUnder(refs, prefix);
    const updates = await history.run([], (contains) => backupUpdates(have, wanted, contains, forgotten));
    // A name waits for the deletion of one that differs only in case.
    const added = foldsCase ? [...wanted.keys()].filter((ref) => !have.has(ref)) : [];
    const waiting = findTwins(foldsCase ? refs.keys() : [], added);
    return updates.filter(({ ref }) => !waiting.has(ref));
  };
  if ((await state.change(advance)).length > 0) await state.change(advance);
  if (!dryRun)
    await collectLfs(
      hub,
      { path: listing.gitDir, host: source.host ? parseHost(source.host) : undefined },
      fresh.filter((oid) => !missing.has(oid)),
      known,
    );
  if (fresh.length > 0 && !dryRun) await runMaintenance(hub);

  const refs = refsUnder(state.refs, prefix);
  const nameOf = (ref: string): string => ref.slice(prefix.length).replace(/^heads\//, '');
  const names = unsaved.map(nameOf);
  const unnamed = differences(refs, wanted).map(nameOf);
  const incomplete =
    unsaved.length > 0
      ? whyIncomplete(listing, names, missing.size > 0 ? reason : undefined)
      : unnamed.length > 0
        ? new Failure(`not backed up: ${listFirstFew(unnamed)}: another ref of the hub is in the way of its name`)
        : undefined;
  return { source, refs, changed: differences(before, refs), leftOut: leftOut.map(nameOf), incomplete };
}

function whyIncomplete(
  { shallow, partial }: RepositoryListing,
  names: readonly string[],
  reason: string | undefined,
): Failure {
  const problem = `not backed up: ${listFirstFew(names)}`;
  if (reason === undefined) return new Failure(`${problem}: the name is not UTF-8`, 'rename it');
  if (shallow) {
    return new Failure(`${problem}: this is a shallow clone`, "run 'git fetch --unshallow', then 'git hub backup'");
  }
  if (partial) {
    const refetch = "run 'git fetch --refetch --no-filter', then 'git hub backup'";
    return new Failure(`${problem}: this is a partial clone, and lacks some of its files`, refetch);
  }
  return new Failure(`${problem}: ${reason}`, diskHints(reason)[0] ?? "see 'git fsck'");
}
