import { dirname } from 'node:path';
import { afterHubChange } from '../after-change/after-hub-change.ts';
import type { HubState } from '../attic/hub-state.ts';
import { listRepository } from '../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { readCommitSummaries } from '../git/objects/history-queries.ts';
import { copyObjects } from '../git/objects/object-store.ts';
import { type RefUpdate, readHeadRef, readRefs, updateRefs } from '../git/refs/refs.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
import type { Hub } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';
import { copyLfsToRepository } from '../lfs/working-repository.ts';
import { planRestore, type RestoredTip, refUpdatesFor } from './plan.ts';
import type { SavedTip } from './saved-tips.ts';
import { addStashEntry, checkOutNewBranch } from './work-tree.ts';

/** Options of `restoreIntoRepository`. */
export interface RestoreOptions {
  /** The branch to create for a single tip, instead of its original name. */
  readonly branch?: string | undefined;
  readonly dryRun?: boolean | undefined;
}

/** What `restoreIntoRepository` did, or would do in a dry run. */
export interface RestoreResult {
  readonly tips: readonly RestoredTip[];
  /** The ref of the current branch, if it was restored but its files could not be checked out. */
  readonly branchNotCheckedOut?: string | undefined;
}

/**
 * Restores saved tips into a working repository as branches, tags and stash entries, with their objects and LFS
 * content. It overwrites no ref and no file, and is safe to repeat. The repository need not be the current one.
 */
export async function restoreIntoRepository(
  hub: Hub,
  repository: WorkingRepository,
  savedTips: readonly SavedTip[],
  { branch, dryRun }: RestoreOptions = {},
): Promise<RestoreResult> {
  const listing = await listRepository(runScriptHere, repository.commonDir);
  const target = { refs: await readRefs(repository), stash: listing?.stash.map(({ oid }) => oid) };
  const tips = planRestore(savedTips, target, branch);
  if (dryRun) return { tips };

  const oids = [...new Set(tips.map(({ oid }) => oid))];
  await copyObjects(repository, hub, oids);
  await copyLfsToRepository(hub, repository, oids);
  const updates = refUpdatesFor(tips);
  await updateRefs(repository, updates);
  const branchNotCheckedOut = await checkOutIfCreated(repository, updates);
  await restoreStashEntries(hub, repository, tips);
  return { tips, branchNotCheckedOut };
}

/**
 * Restores saved tips as shared refs of the hub itself, which the next sync sends to the peers. It overwrites no ref.
 */
export async function restoreIntoHub(
  state: HubState,
  savedTips: readonly SavedTip[],
  branch?: string,
): Promise<RestoredTip[]> {
  const tips = planRestore(savedTips, { refs: state.refs }, branch);
  await state.applyChanges(() => refUpdatesFor(tips));
  if (!state.dryRun) await afterHubChange(state.hub);
  return tips;
}

/**
 * Checks out the current branch if the updates have just created it, as happens in an empty clone. Returns the branch's
 * ref if git refuses, and otherwise undefined.
 */
async function checkOutIfCreated(
  repository: WorkingRepository,
  updates: readonly RefUpdate[],
): Promise<string | undefined> {
  const head = await readHeadRef(repository);
  if (repository.bare || !head?.startsWith(HEADS) || !updates.some(({ ref }) => ref === head)) return undefined;
  try {
    await checkOutNewBranch(repository);
    return undefined;
  } catch {
    return head;
  }
}

async function restoreStashEntries(
  hub: Hub,
  repository: WorkingRepository,
  tips: readonly RestoredTip[],
): Promise<void> {
  const newEntries = tips.filter(({ targetRef, isAlreadyPresent }) => !targetRef && !isAlreadyPresent);
  const [firstEntry] = newEntries;
  if (!firstEntry) return;
  const summaries = await readCommitSummaries(hub, dirname(firstEntry.hubRef));
  // Each entry is a line of the stash's reflog with a message of its own, so git can only add one at a time.
  for (const { hubRef, oid } of newEntries) {
    await addStashEntry(repository, oid, summaries.get(hubRef)?.subject ?? 'restored');
  }
}
