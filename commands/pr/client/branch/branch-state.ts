import { type Config, lastValue, setConfig, subsections } from '../../../../shared/git/config/config.ts';
import { type Oid, readHeadRef, shortRef } from '../../../../shared/git/refs/refs.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import type { RequestOverview } from '../../operations/results.ts';

// A local branch is linked to its request by the settings `branch.<name>.pr*` in the repository's config.

/** What a local branch's settings say about its relation to its request. */
export interface BranchRequestState {
  readonly branch: string;
  /** The last tip of the branch of which the request is known to have every commit. */
  readonly tip: Oid | undefined;
  /** The revision that the branch has. Undefined if an older git-relay made the branch. */
  readonly revision: number | 'suggestion' | undefined;
  /** How many reviews the request had when the branch last included all of them. */
  readonly reviews?: number | undefined;
  /** The last revision that the user sent or accepted without checking it out on this branch, or 0. */
  readonly seen: number;
}

/** Returns the name of the current branch. Undefined on a detached HEAD and outside a repository. */
export async function currentBranch({ repository }: CommandContext): Promise<string | undefined> {
  const ref = repository && (await readHeadRef(repository));
  return ref && shortRef(ref);
}

/** Returns the request that the current branch is linked to, as `<number>-<id>`. */
export async function savedRequestKey(context: CommandContext): Promise<string | undefined> {
  const branch = await currentBranch(context);
  return branch && lastValue(context.config, `branch.${branch}.prRequest`);
}

/** Returns the tip that a branch had when it was last checked out from this request, or sent to it. */
export function savedTip({ config }: CommandContext, branch: string, request: RequestOverview): Oid | undefined {
  const isLinked = lastValue(config, `branch.${branch}.prRequest`) === requestKey(request);
  return isLinked ? lastValue(config, `branch.${branch}.prTip`) : undefined;
}

/** Returns the saved state of each local branch that is linked to the request. */
export function branchStatesFor({ config }: CommandContext, request: RequestOverview): BranchRequestState[] {
  return subsections(config, 'branch')
    .filter((branch) => lastValue(config, `branch.${branch}.prRequest`) === requestKey(request))
    .map((branch) => readBranchState(config, branch));
}

function readBranchState(config: Config, branch: string): BranchRequestState {
  const readText = (name: string): string | undefined => lastValue(config, `branch.${branch}.${name}`) || undefined;
  const readNumber = (name: string): number | undefined =>
    /^\d+$/.test(readText(name) ?? '') ? Number(readText(name)) : undefined;
  return {
    branch,
    tip: readText('prTip'),
    revision: readText('prRevision') === 'suggestion' ? 'suggestion' : readNumber('prRevision'),
    reviews: readNumber('prReviews'),
    seen: readNumber('prSeen') ?? 0,
  };
}

/** Links a branch to a request and saves its state. Only the settings that change are written. */
export async function saveBranchState(
  { repository, config }: CommandContext,
  request: RequestOverview,
  { branch, tip, revision, reviews, seen }: BranchRequestState,
): Promise<void> {
  if (!repository) return;
  const values = {
    prRequest: requestKey(request),
    prTip: tip,
    prRevision: revision,
    prReviews: reviews,
    prSeen: seen || '',
  };
  for (const [name, value = ''] of Object.entries(values)) {
    const key = `branch.${branch}.${name}`;
    const before = lastValue(config, key) ?? (name === 'prTip' ? undefined : '');
    if (before !== String(value)) await setConfig(repository, key, String(value));
  }
}

/** Saves on each of the request's branches, apart from `except`, that the user knows the current revision. */
export async function saveSeenRevision(
  context: CommandContext,
  request: RequestOverview,
  except?: string,
): Promise<void> {
  for (const state of branchStatesFor(context, request))
    if (state.branch !== except) await saveBranchState(context, request, { ...state, seen: request.revision });
}

/** Returns `<number>-<id>`. The id keeps the link right if another hub has given out the same number. */
function requestKey({ number, id }: RequestOverview): string {
  return `${number}-${id}`;
}
