import { Failure } from '../../shared/errors/failure.ts';
import { findTwins, ignoresCase } from '../../shared/git/case-twins.ts';
import { type PreviewedRef, previewPush } from '../../shared/git/push-preview.ts';
import { clashFinder, readRefs, shortRef } from '../../shared/git/refs.ts';
import { resolveCommit } from '../../shared/git/working.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { shellWord } from '../../shared/process/quote.ts';
import { describeTwin } from '../../shared/relay/plan/case-twins.ts';
import { hasOption } from './git-words.ts';
import { type PushPlan, pushOptions } from './push-plan.ts';

const REFUSED = 'the hub did not take all of this push';

/** git has given its own reason by now. This asks it what is still left to push, and adds what git cannot know. */
export async function whyRefused({ repository }: RepositoryContext, hub: Hub, plan: PushPlan): Promise<Failure> {
  if (repository.shallow) {
    return new Failure(
      'the hub did not take this push, and needs whole history: this is a shallow clone',
      "run 'git fetch --unshallow', then push again",
    );
  }
  const left = await previewPush(repository, pushOptions(plan), plan.targets);
  if (left.length === 0) {
    if (hasOption(plan.words, '--delete', '-d') || plan.words.operands.some((word) => word.startsWith(':'))) {
      return new Failure(REFUSED, "'git hub show' lists its branches");
    }
    if ((await resolveCommit(repository, 'HEAD')) !== undefined) return new Failure('nothing was pushed');
    return new Failure('there is nothing to push: this branch has no commits yet', 'commit something first');
  }
  const hints = [...left.flatMap(hintForRejection), ...(await hintsForNames(hub, left))];
  return new Failure(REFUSED, ...[...new Set(hints)].slice(0, 5));
}

/** The new refs of a push that the hub's disk cannot tell from another ref, each with that ref. */
export async function caseTwinsIn(hub: Hub, preview: readonly PreviewedRef[]): Promise<Map<string, string>> {
  const added = newRefs(preview);
  if (added.length === 0 || !ignoresCase(hub, hub.own)) return new Map();
  return findTwins((await readRefs(hub)).keys(), added);
}

function hintForRejection({ ref, outcome, reason }: PreviewedRef): string[] {
  if (outcome !== 'rejected') return [];
  const name = shortRef(ref);
  if (reason === 'already exists')
    return [`the hub has another '${name}'; '--force' replaces it, and keeps it in the attic`];
  if (reason === 'stale info') return [`'${name}' has moved in the hub since you last fetched it`];
  if (reason !== 'non-fast-forward' && reason !== 'fetch first') return [];
  return [
    ...(ref.startsWith(HEADS)
      ? [`the hub's '${name}' has commits that you lack: on it, run 'git relay pull', then push again`]
      : []),
    `to replace the hub's '${name}', push with '--force'; the old tip goes to the attic`,
  ];
}

async function hintsForNames(hub: Hub, left: readonly PreviewedRef[]): Promise<string[]> {
  const clashesWith = clashFinder((await readRefs(hub)).keys());
  const clashes = newRefs(left).flatMap((ref) => {
    const other = shortRef(clashesWith(ref)[0] ?? '');
    if (other === '') return [];
    return [
      `'${shortRef(ref)}' cannot exist beside the hub's '${other}'`,
      `choose another name, or move that one to the attic: 'git relay push --delete ${shellWord(other)}'`,
    ];
  });
  const twins = [...(await caseTwinsIn(hub, left))].map(
    ([ref, twin]) => `${shortRef(ref)}: ${describeTwin(twin, "the hub's")}`,
  );
  return [...clashes, ...twins];
}

function newRefs(preview: readonly PreviewedRef[]): string[] {
  return preview.filter(({ outcome }) => outcome === 'create').map(({ ref }) => ref);
}
