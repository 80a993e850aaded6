import { HubState } from '../attic/hub-state.ts';
import { forgottenCommits } from '../attic/tombstone.ts';
import { diskErrorHints, Failure, messageOf } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { type Config, readConfig } from '../git/config/config.ts';
import { parseHost } from '../git/config/parse-url.ts';
import { listRepository, type RepositoryListing } from '../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { runAutoGc } from '../git/objects/object-store.ts';
import { findCaseCollisions, ignoresCase } from '../git/refs/case-collisions.ts';
import { type Oid, type Refs, type RefUpdate, refsUnder } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { recordBackup } from '../hub/last-results.ts';
import { formatSourceLocation, type Source } from '../hub/sources.ts';
import { copyLfsAfterBackup } from '../lfs/working-repository.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { AncestryCache } from '../relay/ancestry-cache.ts';
import { shellOn } from '../ssh/connect.ts';
import { listFirstFew } from '../text/phrases.ts';
import { backupPrefix, backupRefs, renameCaseCollisions } from './backup-refs.ts';
import { formatCloneSource } from './clone-source.ts';
import { type FetchTipsResult, fetchTips } from './fetch-tips.ts';
import { listDifferingRefs, planBackupUpdates } from './plan-updates.ts';
import { type StateReport, updateBackupState } from './state/update-state.ts';

/** The result of backing up one source. */
export interface BackupReport {
  readonly source: Source;
  /** What the source held. */
  readonly listing: RepositoryListing;
  /** All the refs that the backup now holds, by their full names in the hub. */
  readonly refs: Refs;
  /** The full names of the refs that were created, moved or deleted. */
  readonly changed: readonly string[];
  /** The short names of the refs that were left out on purpose, because they point at a forgotten commit. */
  readonly leftOut: readonly string[];
  /** The description and the snapshots. A repository on a host has neither. */
  readonly state?: StateReport | undefined;
  /** Set if some refs or a snapshot could not be backed up, to say which and why. The rest was backed up. */
  readonly incomplete?: Failure | undefined;
}

/** The options of `backUp`. */
export interface BackupOptions {
  readonly dryRun?: boolean | undefined;
  /** The folder of the worktree that the user is in. git's own list misses one that was moved without git. */
  readonly worktree?: string | undefined;
}

/** What Node puts in a string in place of bytes that are not valid UTF-8. */
const REPLACEMENT_CHARACTER = '\ufffd';

/** Brings a source's backup up to date, and records the result for `git relay status`. It only reads the source. */
export async function backUp(hub: Hub, source: Source, options: BackupOptions = {}): Promise<BackupReport> {
  if (options.dryRun) return copySourceIntoHub(hub, source, options);
  try {
    const report = await copySourceIntoHub(hub, source, options);
    await recordBackup(hub, source.name, report.incomplete?.message);
    return report;
  } catch (error) {
    // A failure to record the error must not hide the error itself.
    await recordBackup(hub, source.name, messageOf(error)).catch(() => undefined);
    throw error;
  }
}

/** Lists the committed work in a source. Throws if its repository is gone, or another one has taken its place. */
export async function listSource(hub: Hub, source: Source): Promise<RepositoryListing> {
  const shell = source.host ? shellOn(parseHost(source.host), hub) : runScriptHere;
  const listing = await listRepository(shell, source.path);
  if (!listing) {
    throw new Failure(
      `there is no repository at '${formatSourceLocation(source)}'`,
      "if it has moved, run 'git hub init' in it",
    );
  }
  // A repository on a host has no backup name in its config, since nothing is written there.
  if (!source.host && listing.backupName !== source.name) {
    throw new Failure(
      `'${formatSourceLocation(source)}' is another repository now`,
      "run 'git hub init' in it",
      `if it has a backup of its own, end the old job with 'git relay job rm ${shellQuoteIfNeeded(source.path)} --hub ${hub.name}'`,
    );
  }
  return listing;
}

async function copySourceIntoHub(hub: Hub, source: Source, { dryRun, worktree }: BackupOptions): Promise<BackupReport> {
  const [listing, state] = await Promise.all([listSource(hub, source), HubState.open(hub, { dryRun })]);
  const prefix = backupPrefix(source.name);
  const toShortName = (ref: string): string => ref.slice(prefix.length).replace(/^heads\//, '');
  const previousRefs = refsUnder(state.refs, prefix);
  const knownTips = new Set(state.refs.values());

  // Decide which refs the backup should hold.
  const sourceRefs = backupRefs(source.name, listing);
  const storableRefs = ignoresCase(hub, hub.ownConfig)
    ? renameCaseCollisions(sourceRefs, previousRefs, prefix)
    : sourceRefs;
  const forgotten = await forgottenCommits(hub, state.refs);
  const { wantedRefs, forgottenRefs } = leaveOutForgotten(storableRefs, forgotten);

  // Copy their objects, then move the refs.
  const newTips = [...new Set(wantedRefs.values())].filter((oid) => !knownTips.has(oid));
  const fetchResult = await fetchTips(hub, source, listing, newTips);
  const { targetRefs, failedRefs } = keepPreviousTipsOfFailedRefs(wantedRefs, previousRefs, fetchResult.missingTips);
  await updateBackupRefs(state, prefix, targetRefs, forgotten);

  // Save the uncommitted work and the description.
  const config = source.host ? undefined : await readConfig({ gitDir: listing.gitDir, workTree: listing.gitDir });
  const refsError = explainFailedRefs(failedRefs.map(toShortName), listing, config ?? [], fetchResult);
  const stateReport =
    config && (await updateBackupState(state, { source, listing, config, worktree, refsError }, forgotten));

  if (!dryRun) {
    const fetchedTips = [
      ...newTips.filter((oid) => !fetchResult.missingTips.has(oid)),
      ...(stateReport?.newTips ?? []),
    ];
    const host = source.host ? parseHost(source.host) : undefined;
    await copyLfsAfterBackup(hub, { path: listing.gitDir, host }, fetchedTips, knownTips);
    if (newTips.length > 0 || stateReport?.hasChanged) await runAutoGc(hub);
  }

  const refs = refsUnder(state.refs, prefix);
  const incomplete =
    refsError ??
    explainBlockedRefs(listDifferingRefs(refs, targetRefs).map(toShortName)) ??
    explainFailedSnapshots(stateReport);
  const changed = listDifferingRefs(previousRefs, refs);
  return { source, listing, refs, changed, leftOut: forgottenRefs.map(toShortName), state: stateReport, incomplete };
}

/** Separates out the refs that point at a forgotten commit, which a backup must not bring back into the hub. */
function leaveOutForgotten(
  refs: Refs,
  forgotten: ReadonlyMap<Oid, Oid>,
): { wantedRefs: Refs; forgottenRefs: string[] } {
  const wantedRefs = new Map<string, Oid>();
  const forgottenRefs: string[] = [];
  for (const [ref, oid] of refs) {
    if (forgotten.has(oid)) forgottenRefs.push(ref);
    else wantedRefs.set(ref, oid);
  }
  return { wantedRefs, forgottenRefs };
}

/**
 * Returns the refs to store. A ref fails if its tip could not be fetched or its name is not UTF-8. It then keeps the
 * tip that it had in the previous backup, if it had one.
 */
function keepPreviousTipsOfFailedRefs(
  wantedRefs: Refs,
  previousRefs: Refs,
  missingTips: ReadonlySet<Oid>,
): { targetRefs: Refs; failedRefs: string[] } {
  const targetRefs = new Map<string, Oid>();
  const failedRefs: string[] = [];
  for (const [ref, oid] of wantedRefs) {
    const hasFailed = missingTips.has(oid) || ref.includes(REPLACEMENT_CHARACTER);
    if (hasFailed) failedRefs.push(ref);
    const tip = hasFailed ? previousRefs.get(ref) : oid;
    if (tip) targetRefs.set(ref, tip);
  }
  return { targetRefs, failedRefs };
}

/** Makes the hub's refs under `prefix` equal to `targetRefs`. Tips that are rewritten or deleted go to the attic. */
async function updateBackupRefs(
  state: HubState,
  prefix: string,
  targetRefs: Refs,
  forgotten: ReadonlyMap<Oid, Oid>,
): Promise<void> {
  const { hub } = state;
  const hubIgnoresCase = ignoresCase(hub, hub.ownConfig);
  const ancestry = new AncestryCache(hub);
  const planUpdates = async (hubRefs: Refs): Promise<RefUpdate[]> => {
    const currentRefs = refsUnder(hubRefs, prefix);
    const updates = await ancestry.run([], (isContained) =>
      planBackupUpdates(currentRefs, targetRefs, isContained, forgotten),
    );
    if (!hubIgnoresCase) return updates;
    const addedRefs = [...targetRefs.keys()].filter((ref) => !currentRefs.has(ref));
    const collisions = findCaseCollisions(hubRefs.keys(), addedRefs);
    return updates.filter(({ ref }) => !collisions.has(ref));
  };
  // A ref cannot be created in the transaction that deletes a conflicting one, such as `x` for `x/y`, or `X` for `x` on
  // a disk that ignores case. A second transaction creates those refs.
  const firstUpdates = await state.applyChanges(planUpdates);
  if (firstUpdates.length > 0) await state.applyChanges(planUpdates);
}

/** Returns the error for refs whose tips could not be fetched or whose names are not UTF-8, if there are any. */
function explainFailedRefs(
  names: readonly string[],
  listing: RepositoryListing,
  config: Config,
  { missingTips, reason }: FetchTipsResult,
): Failure | undefined {
  if (names.length === 0) return undefined;
  const problem = `not backed up: ${listFirstFew(names)}`;
  if (missingTips.size === 0) return new Failure(`${problem}: the name is not UTF-8`, 'rename it');
  if (listing.shallow) {
    return new Failure(
      `${problem}: this is a shallow clone`,
      `run 'git fetch --unshallow ${formatCloneSource(config)}', then 'git hub backup'`,
    );
  }
  if (listing.partial) {
    return new Failure(
      `${problem}: this is a partial clone, and lacks some of its files`,
      `run 'git fetch --refetch --no-filter ${formatCloneSource(config)}', then 'git hub backup'`,
    );
  }
  return new Failure(`${problem}: ${reason}`, diskErrorHints(reason)[0] ?? "see 'git fsck'");
}

/** Returns the error for refs that could not be created because of another ref's name, if there are any. */
function explainBlockedRefs(names: readonly string[]): Failure | undefined {
  if (names.length === 0) return undefined;
  return new Failure(`not backed up: ${listFirstFew(names)}: the name conflicts with another ref of the hub`);
}

/** Returns the error for the first worktree of which no snapshot could be taken, if there is one. */
function explainFailedSnapshots(report: StateReport | undefined): Failure | undefined {
  const failed = report?.worktrees.find(({ error }) => error !== undefined);
  if (!failed?.error) return undefined;
  return new Failure(
    `not backed up: the uncommitted changes in ${abbreviateHome(failed.worktree.path)}: ${failed.error}`,
    ...diskErrorHints(failed.error),
  );
}
