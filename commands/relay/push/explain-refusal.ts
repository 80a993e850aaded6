import { formatCloneSource } from '../../../shared/backup/clone-source.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { type PreviewedRef, previewPush } from '../../../shared/git/push/preview.ts';
import { findCaseCollisions, ignoresCase } from '../../../shared/git/refs/case-collisions.ts';
import { createRefConflictFinder, readRefs, shortRef } from '../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../shared/git/worktree/working-repository.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { describeCaseCollision } from '../../../shared/relay/plan/case-collisions.ts';
import { hasOption } from '../arguments/git-arguments.ts';
import { gitPushArguments, type PushPlan } from './plan.ts';

const PARTLY_REFUSED = 'the hub did not take all of this push';
const MAX_HINTS = 5;

/**
 * Returns the error for a push that the hub refused. git has printed its own reason by now, so this asks git what is
 * still left to push, and adds the hints that git cannot give.
 */
export async function explainRefusal(
  { repository, config }: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
): Promise<Failure> {
  if (repository.shallow) {
    return new Failure(
      'the hub did not take this push: it needs the full history, and this is a shallow clone',
      `run 'git fetch --unshallow ${formatCloneSource(config)}', then push again`,
    );
  }
  const preview = await previewPush(repository, gitPushArguments(plan), plan.targets);
  if (preview.length > 0) {
    const hints = new Set([...preview.flatMap(hintsForRejectedRef), ...(await hintsForNameConflicts(hub, preview))]);
    return new Failure(PARTLY_REFUSED, ...[...hints].slice(0, MAX_HINTS));
  }
  const { userArguments } = plan;
  const isDeletion =
    hasOption(userArguments, '--delete', '-d') || userArguments.operands.some((refspec) => refspec.startsWith(':'));
  if (isDeletion) return new Failure(PARTLY_REFUSED, "'git hub show' lists its branches");
  if ((await resolveCommit(repository, 'HEAD')) !== undefined) return new Failure('nothing was pushed');
  return new Failure('there is nothing to push: this branch has no commits yet', 'commit something first');
}

/** Finds the new refs of a push that a hub on a case-insensitive disk cannot store. Maps each to the ref in its way. */
export async function findCaseConflicts(hub: Hub, preview: readonly PreviewedRef[]): Promise<Map<string, string>> {
  const newRefs = newRefsIn(preview);
  if (newRefs.length === 0 || !ignoresCase(hub, hub.ownConfig)) return new Map();
  return findCaseCollisions((await readRefs(hub)).keys(), newRefs);
}

function hintsForRejectedRef({ ref, outcome, reason }: PreviewedRef): string[] {
  if (outcome !== 'rejected') return [];
  const name = shortRef(ref);
  switch (reason) {
    case 'already exists':
      return [`the hub has another '${name}'; '--force' replaces it, and keeps it in the attic`];
    case 'stale info':
      return [`'${name}' has moved in the hub since you last fetched it`];
    case 'non-fast-forward':
    case 'fetch first': {
      const pullHint = `the hub's '${name}' has commits that you lack: on it, run 'git relay pull', then push again`;
      const forceHint = `to replace the hub's '${name}', push with '--force'; the old tip goes to the attic`;
      return ref.startsWith(HEADS) ? [pullHint, forceHint] : [forceHint];
    }
    default:
      return [];
  }
}

/** Returns hints for new refs that conflict with one of the hub's, as `a/b` does with `a`, or `Fix` may with `fix`. */
async function hintsForNameConflicts(hub: Hub, preview: readonly PreviewedRef[]): Promise<string[]> {
  const hints: string[] = [];
  const findClashes = createRefConflictFinder((await readRefs(hub)).keys());
  for (const ref of newRefsIn(preview)) {
    const [existingRef] = findClashes(ref);
    if (existingRef === undefined) continue;
    const existingName = shortRef(existingRef);
    hints.push(
      `'${shortRef(ref)}' conflicts with the name of the hub's '${existingName}'`,
      `choose another name, or move that one to the attic: 'git relay push --delete ${shellQuoteIfNeeded(existingName)}'`,
    );
  }
  for (const [ref, existingRef] of await findCaseConflicts(hub, preview)) {
    hints.push(`${shortRef(ref)}: ${describeCaseCollision(existingRef, "the hub's")}`);
  }
  return hints;
}

function newRefsIn(preview: readonly PreviewedRef[]): string[] {
  return preview.filter(({ outcome }) => outcome === 'create').map(({ ref }) => ref);
}
