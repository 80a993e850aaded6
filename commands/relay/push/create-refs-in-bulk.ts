import { join } from 'node:path';
import { listIfPresent } from '../../../shared/files/read-write.ts';
import { subsections } from '../../../shared/git/config/config.ts';
import { runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import { hasFullHistory } from '../../../shared/git/objects/history-queries.ts';
import { copyObjects } from '../../../shared/git/objects/object-store.ts';
import { hasRefsUnder } from '../../../shared/git/protocol/serve-fetch-and-push.ts';
import { hasPrePushHook } from '../../../shared/git/push/pre-push-hook.ts';
import type { PreviewedRef } from '../../../shared/git/push/preview.ts';
import { addPackedRefs } from '../../../shared/git/refs/packed-refs.ts';
import { MANY_REFS } from '../../../shared/git/refs/ref-transaction.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { FORGOTTEN, HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import { hasOption } from '../arguments/git-arguments.ts';
import type { PushPlan } from './plan.ts';

/**
 * Writes a push's new branches and tags straight into the hub's packed refs, which is much faster than a file for each.
 * `git push` then finds them up to date. It does so only if they are many, and if nothing could make the push refuse
 * one. Returns how many refs it has created.
 */
export async function createRefsInBulk(
  context: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  preview: readonly PreviewedRef[],
): Promise<number> {
  const newRefs = preview
    .filter(({ ref, outcome }) => outcome === 'create' && (ref.startsWith(HEADS) || ref.startsWith(TAGS)))
    .map(({ ref, to }) => ({ ref, from: undefined, to }));
  if (newRefs.length < MANY_REFS || (await needsOrdinaryPush(context, hub, plan))) return 0;

  const tips = [...new Set(newRefs.map(({ to }) => to).filter((tip) => tip !== undefined))];
  if (!(await hasFullHistory(hub, tips))) {
    // If the copy fails, the `git push` that follows fails too, and prints git's own error.
    await copyObjects(hub, context.repository, tips).catch(() => undefined);
  }
  const wereAdded = await addPackedRefs({ shell: runScriptHere, path: hub.gitDir, isOwn: true }, newRefs);
  return wereAdded ? newRefs.length : 0;
}

/** Checks whether an option or a hook has to see each ref of the push, for instance because it might refuse one. */
async function needsOrdinaryPush({ config }: RepositoryContext, hub: Hub, plan: PushPlan): Promise<boolean> {
  return (
    plan.customReceivePack !== undefined ||
    hasOption(
      plan.userArguments,
      '--atomic',
      '--signed',
      '--recurse-submodules',
      '--receive-pack',
      '--exec',
      '--porcelain',
    ) ||
    listIfPresent(join(hub.gitDir, 'hooks')).some(isUserHook) ||
    subsections(config, 'hook').length > 0 ||
    (await hasPrePushHook()) ||
    // The pre-receive shim refuses refs that contain a forgotten commit.
    (await hasRefsUnder(hub, [FORGOTTEN]))
  );
}

/** Checks for a hook that is not one of our shims. A hook that a shim has replaced has `.kept` in its name. */
function isUserHook(fileName: string): boolean {
  return fileName.includes('.kept') || fileName === 'update' || fileName === 'post-update';
}
