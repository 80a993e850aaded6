import { Failure } from '../../../shared/errors/failure.ts';
import { tryOrWarn } from '../../../shared/errors/warnings.ts';
import { gitForUser } from '../../../shared/git/exec/run.ts';
import { runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import { type PreviewedRef, previewPush } from '../../../shared/git/push/preview.ts';
import { packAndFlushRefs } from '../../../shared/git/refs/packed-refs.ts';
import { MANY_REFS } from '../../../shared/git/refs/ref-transaction.ts';
import { findUnappliedUpdates, type RefUpdate, shortRef } from '../../../shared/git/refs/refs.ts';
import { usesReftable } from '../../../shared/git/refs/reftable.ts';
import { flushRepository } from '../../../shared/git/repository/flush.ts';
import { clearAbandonedLocks } from '../../../shared/git/repository/lock-files.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { findWriteError } from '../../../shared/hub/writable.ts';
import { WITHOUT_LFS_HOOK_ENV } from '../../../shared/lfs/working-repository.ts';
import { printNotice } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { formatCount, listFirstFew } from '../../../shared/text/phrases.ts';
import { hasOption } from '../arguments/git-arguments.ts';
import { createRefsInBulk } from './create-refs-in-bulk.ts';
import { explainRefusal, findCaseConflicts } from './explain-refusal.ts';
import { gitPushArguments, type PushPlan } from './plan.ts';

/** How the push from the working repository to the hub ended. */
interface HubPushResult {
  /** The refs that the user named and that the hub now has on disk, whether or not they had to move. */
  readonly storedRefs: readonly RefUpdate[];
  /** Set unless the hub took all of the push. */
  readonly failure: Failure | undefined;
}

/** For a push that changes more refs than this, a count replaces git's line for each ref. */
const MAX_PRINTED_REFS = 50;
/** A push with more slow updates than this is tried as one transaction; see `isFasterAsOneTransaction`. */
const MAX_SEPARATE_SLOW_UPDATES = 50;

/** Runs the user's push to the hub, flushes it to disk, and checks that the hub has what git reported as pushed. */
export async function pushToHub(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  quietStdout?: boolean,
): Promise<HubPushResult> {
  const preview = await previewPush(context.repository, gitPushArguments(plan), plan.targets);
  const tryPush = (): Promise<boolean> => runGitPush(context, hub, plan, preview, quietStdout);
  let hasSucceeded = await tryPush();
  let failure: Failure | undefined;
  if (!hasSucceeded && !findWriteError(hub)) {
    try {
      if (await waitForLocks(hub)) hasSucceeded = await tryPush();
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failure = error;
    }
  }

  const expected = preview
    .filter(({ outcome }) => outcome !== 'rejected')
    .map(({ ref, to }) => ({ ref, from: undefined, to }));
  const [missing] = await Promise.all([findUnappliedUpdates(hub, expected), flushRepository(hub)]);
  if (hasSucceeded) failure = failureForMissingRefs(missing);
  else failure ??= findWriteError(hub) ?? (await explainRefusal(context, hub, plan));

  const missingSet = new Set(missing);
  return { storedRefs: expected.filter((update) => !missingSet.has(update)), failure };
}

/** Waits until the hub's lock files are released or removed as abandoned. Returns whether there were any. */
async function waitForLocks(hub: Hub): Promise<boolean> {
  const hadLocks = await withProgress(
    () => 'waiting for a lock in the hub',
    () => clearAbandonedLocks(runScriptHere, hub.gitDir),
  );
  if (hadLocks) printNotice('a lock in the hub has gone; pushing again');
  return hadLocks;
}

/** Returns the error for refs that the hub lacks after a successful push, or undefined if there are none. */
function failureForMissingRefs(missing: readonly RefUpdate[]): Failure | undefined {
  const names = missing.filter(({ ref }) => canBeVerified(ref)).map(({ ref }) => shortRef(ref));
  if (names.length === 0) return undefined;
  return new Failure(`git reported success, but the hub does not have your ${listFirstFew(names)}`, 'push again');
}

/**
 * Checks whether a pushed ref can be looked up in the hub afterwards. A push to `refs/for/` opens a request and leaves
 * no ref of that name, and a name that is not UTF-8 has lost bytes in decoding.
 */
function canBeVerified(ref: string): boolean {
  return !ref.startsWith('refs/for/') && !ref.includes('\ufffd');
}

/** Runs `git push` on the user's terminal, with shortcuts for a push of many refs. Returns whether it succeeded. */
async function runGitPush(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  preview: readonly PreviewedRef[],
  quietStdout?: boolean,
): Promise<boolean> {
  const changes = preview.filter(({ outcome }) => outcome !== 'up-to-date' && outcome !== 'rejected');
  const caseConflicts = [...(await findCaseConflicts(hub, preview)).keys()];
  // git refuses to write a hidden ref, and still takes the others.
  const args = gitPushArguments(
    plan,
    caseConflicts.map((ref) => `receive.hideRefs=${ref}`),
  );
  const printsOnlyCount =
    changes.length > MAX_PRINTED_REFS &&
    !hasOption(plan.userArguments, '--quiet', '-q', '--verbose', '-v', '--porcelain');
  if (printsOnlyCount) args.push('--quiet');
  if (printsOnlyCount && process.stderr.isTTY) args.push('--progress');

  // GITRELAY_RELAYED_HUB tells the hub's post-receive shim that this process syncs the peers itself.
  const env = { ...WITHOUT_LFS_HOOK_ENV, GITRELAY_RELAYED_HUB: hub.gitDir };
  const pushWith = async (extraOptions: readonly string[]): Promise<boolean> =>
    (await gitForUser([...args, ...extraOptions, '--', ...plan.targets], { env, quietStdout })) === 0;
  const describeProgress = (): string => `storing ${formatCount(changes.length, 'ref')}`;

  let createdInBulk = 0;
  if (caseConflicts.length === 0)
    createdInBulk = await withProgress(describeProgress, () => createRefsInBulk(context, hub, plan, preview));

  const expectsRejection = caseConflicts.length > 0 || preview.some(({ outcome }) => outcome === 'rejected');
  let hasSucceeded = false;
  if (!expectsRejection && isFasterAsOneTransaction(hub, changes)) hasSucceeded = await pushWith(['--atomic']);
  if (!hasSucceeded) hasSucceeded = await pushWith([]);

  if (changes.length - createdInBulk >= MANY_REFS) {
    // Thousands of loose refs would slow every later command.
    await tryOrWarn("cannot pack the hub's refs", () =>
      withProgress(describeProgress, () => packAndFlushRefs(runScriptHere, hub.gitDir)),
    );
  }
  if (hasSucceeded && printsOnlyCount) printNotice(`pushed ${summarizeChanges(changes)} to the hub`);
  return hasSucceeded;
}

/**
 * Checks whether the push has many updates that are slow one at a time: each deletion rewrites the `packed-refs` file,
 * and in a reftable each update adds a table.
 */
function isFasterAsOneTransaction(hub: Hub, changes: readonly PreviewedRef[]): boolean {
  const slowUpdates = usesReftable(hub) ? changes : changes.filter(({ outcome }) => outcome === 'delete');
  return slowUpdates.length > MAX_SEPARATE_SLOW_UPDATES;
}

/** Returns a text such as `60 refs (55 new, 5 deleted)`. */
function summarizeChanges(changes: readonly PreviewedRef[]): string {
  const labels = { create: 'new', 'fast-forward': 'updated', rewrite: 'forced', delete: 'deleted' };
  const counts: string[] = [];
  for (const [outcome, label] of Object.entries(labels)) {
    const count = changes.filter((change) => change.outcome === outcome).length;
    if (count > 0) counts.push(`${count} ${label}`);
  }
  return `${formatCount(changes.length, 'ref')} (${counts.join(', ')})`;
}
