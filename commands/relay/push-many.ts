import { join } from 'node:path';
import { listIfPresent } from '../../shared/files/read-write.ts';
import { subsections } from '../../shared/git/config.ts';
import { copyObjects, hasFullHistory } from '../../shared/git/objects.ts';
import { addPackedRefs } from '../../shared/git/packed-refs.ts';
import type { PreviewedRef } from '../../shared/git/push-preview.ts';
import { MANY_REFS } from '../../shared/git/ref-transaction.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { hasRefsUnder } from '../../shared/git/services.ts';
import { hasPrePushHook } from '../../shared/git/user-hooks.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { FORGOTTEN, HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { hasOption } from './git-words.ts';
import type { PushPlan } from './push-plan.ts';

/**
 * Creates a push's new branches and tags in the hub directly, if they are many, and if no hook or option could make the
 * push refuse one. `git push` then finds them up to date. Returns how many it has created.
 */
export async function createManyRefs(
  { repository, config }: RepositoryContext,
  hub: Hub,
  plan: PushPlan,
  preview: readonly PreviewedRef[],
): Promise<number> {
  const created = preview
    .filter(({ ref, outcome }) => outcome === 'create' && (ref.startsWith(HEADS) || ref.startsWith(TAGS)))
    .map(({ ref, to }) => ({ ref, from: undefined, to }));
  if (created.length < MANY_REFS) return 0;
  const mayBeRefused =
    plan.customReceivePack !== undefined ||
    hasOption(plan.words, '--atomic', '--signed', '--recurse-submodules', '--receive-pack', '--exec', '--porcelain') ||
    listIfPresent(join(hub.gitDir, 'hooks')).some((name) => /\.kept|^(update|post-update)$/.test(name)) ||
    subsections(config, 'hook').length > 0 ||
    (await hasPrePushHook()) ||
    // The pre-receive shim would look for forgotten commits.
    (await hasRefsUnder(hub, [FORGOTTEN]));
  if (mayBeRefused) return 0;

  const tips = [...new Set(created.flatMap(({ to }) => to ?? []))];
  // What cannot be copied is left for git to fail on, in its own words.
  if (!(await hasFullHistory(hub, tips))) await copyObjects(hub, repository, tips).catch(() => undefined);
  return (await addPackedRefs({ shell: runScriptHere, path: hub.gitDir, isOwn: true }, created)) ? created.length : 0;
}
