import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../../shared/errors/failure.ts';
import { tryOrWarn } from '../../shared/errors/warnings.ts';
import { flushRepository } from '../../shared/git/flush.ts';
import { clearAbandonedLocks } from '../../shared/git/locks.ts';
import { packAndFlushRefs } from '../../shared/git/packed-refs.ts';
import { type PreviewedRef, previewPush } from '../../shared/git/push-preview.ts';
import { MANY_REFS } from '../../shared/git/ref-transaction.ts';
import { lostUpdates, type RefUpdate, shortRef } from '../../shared/git/refs.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { whyUnwritable } from '../../shared/hub/writable.ts';
import { WITHOUT_LFS_HOOK } from '../../shared/lfs/working.ts';
import { printNotice } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { hasOption } from './git-words.ts';
import { createManyRefs } from './push-many.ts';
import { type PushPlan, pushOptions } from './push-plan.ts';
import { caseTwinsIn, whyRefused } from './push-refusal.ts';

export interface HubPush {
  /** The refs that the user named and that the hub now has on disk, whether or not they had to move. */
  readonly landed: readonly RefUpdate[];
  /** Set unless the hub took all of the push. */
  readonly failure: Failure | undefined;
}

/** Above this, a count takes the place of git's line for each ref. */
const MOST_PRINTED = 50;

/** Runs the user's push to the hub, flushes it, and checks that the hub has what git said that it took. */
export async function pushToHub(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  quietStdout?: boolean,
): Promise<HubPush> {
  const preview = await previewPush(context.repository, pushOptions(plan), plan.targets);
  const push = (): Promise<boolean> => runPush(context, hub, plan, preview, quietStdout);
  let succeeded = await push();
  let failure: Failure | undefined;
  if (!succeeded && !whyUnwritable(hub)) {
    try {
      const hadLocks = await withProgress(
        () => 'waiting for a lock in the hub',
        () => clearAbandonedLocks(runScriptHere, hub.gitDir),
      );
      if (hadLocks) printNotice('a lock in the hub has gone; pushing again');
      succeeded = hadLocks && (await push());
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      failure = error;
    }
  }

  const wanted = preview
    .filter(({ outcome }) => outcome !== 'rejected')
    .map(({ ref, to }) => ({ ref, from: undefined, to }));
  const [lost] = await Promise.all([lostUpdates(hub, wanted), flushRepository(hub)]);
  if (!succeeded) failure ??= whyUnwritable(hub) ?? (await whyRefused(context, hub, plan));
  else if (lost.some(isStored)) {
    const names = listFirstFew(lost.filter(isStored).map(({ ref }) => shortRef(ref)));
    failure = new Failure(`git reported success, but the hub does not have your ${names}`, 'push again');
  }
  const missing = new Set(lost);
  return { landed: wanted.filter((update) => !missing.has(update)), failure };
}

/** A push to `refs/for/` opens a request, and leaves no ref of that name. A name that is not UTF-8 cannot be looked up. */
function isStored({ ref }: RefUpdate): boolean {
  return !ref.startsWith('refs/for/') && !ref.includes('\ufffd');
}

async function runPush(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  preview: readonly PreviewedRef[],
  quietStdout?: boolean,
): Promise<boolean> {
  const moving = preview.filter(({ outcome }) => outcome !== 'up-to-date' && outcome !== 'rejected');
  const summarises =
    moving.length > MOST_PRINTED && !hasOption(plan.words, '--quiet', '-q', '--verbose', '-v', '--porcelain');
  const twins = [...(await caseTwinsIn(hub, preview)).keys()];
  // git refuses to write a hidden ref, and takes the others.
  const settings = twins.map((ref) => `receive.hideRefs=${ref}`);
  const options = [
    ...pushOptions(plan, settings),
    ...(summarises ? ['--quiet', ...(process.stderr.isTTY ? ['--progress'] : [])] : []),
  ];
  // The variable tells the hub's hook that we serve the peers ourselves.
  const env = { ...WITHOUT_LFS_HOOK, GITRELAY_RELAYED_HUB: hub.gitDir };
  const run = async (...more: string[]): Promise<boolean> =>
    (await gitForUser([...options, ...more, '--', ...plan.targets], { env, quietStdout })) === 0;
  const storing = (): string => `storing ${formatCount(moving.length, 'ref')}`;

  const createdAhead =
    twins.length > 0 ? 0 : await withProgress(storing, () => createManyRefs(context, hub, plan, preview));
  const isSure = twins.length === 0 && preview.every(({ outcome }) => outcome !== 'rejected');
  const succeeded = (isSure && needsOneTransaction(hub, moving) && (await run('--atomic'))) || (await run());
  if (moving.length - createdAhead >= MANY_REFS) {
    // Thousands of loose refs would slow every later command.
    await tryOrWarn("cannot pack the hub's refs", () =>
      withProgress(storing, () => packAndFlushRefs(runScriptHere, hub.gitDir)),
    );
  }
  if (succeeded && summarises) printNotice(`pushed ${summaryOf(moving)} to the hub`);
  return succeeded;
}

/** One at a time, each deletion rewrites the file of all packed refs, and each update adds a table to a reftable. */
function needsOneTransaction(hub: Hub, moving: readonly PreviewedRef[]): boolean {
  const slow = existsSync(join(hub.gitDir, 'reftable')) ? moving : moving.filter(({ outcome }) => outcome === 'delete');
  return slow.length > MOST_PRINTED;
}

function summaryOf(moving: readonly PreviewedRef[]): string {
  const words = { create: 'new', 'fast-forward': 'updated', rewrite: 'forced', delete: 'deleted' };
  const counts = Object.entries(words).flatMap(([outcome, word]) => {
    const number = moving.filter((one) => one.outcome === outcome).length;
    return number > 0 ? [`${number} ${word}`] : [];
  });
  return `${formatCount(moving.length, 'ref')} (${counts.join(', ')})`;
}
