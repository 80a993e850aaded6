import { lastValue, setConfig, subsections } from '../../../../shared/git/config.ts';
import { headRef, type Oid, shortRef } from '../../../../shared/git/refs.ts';
import type { Context } from '../../../../shared/hub/context.ts';
import type { RequestOverview } from '../../operations/results.ts';

// A branch remembers its request, the revision that it has, and the last of its tips that the request is known to hold.

export interface BranchRequestState {
  readonly branch: string;
  readonly tip: Oid | undefined;
  /** Missing if an older git-relay made the branch. */
  readonly revision: number | 'suggestion' | undefined;
  /** How many reviews the request had when the branch last held them all. */
  readonly reviews?: number | undefined;
  /** The last revision that the person sent or accepted without checking it out here; 0 if there is none. */
  readonly seen: number;
}

export async function currentBranch({ repository }: Context): Promise<string | undefined> {
  const ref = repository && (await headRef(repository));
  return ref && shortRef(ref);
}

export async function savedRequestKey(context: Context): Promise<string | undefined> {
  const branch = await currentBranch(context);
  return branch && lastValue(context.config, `branch.${branch}.prRequest`);
}

/** The branch's tip when it was last checked out from the request, or sent to it. */
export function savedTip({ config }: Context, branch: string, request: RequestOverview): Oid | undefined {
  const same = lastValue(config, `branch.${branch}.prRequest`) === requestKey(request);
  return same ? lastValue(config, `branch.${branch}.prTip`) : undefined;
}

export function branchStatesFor({ config }: Context, request: RequestOverview): BranchRequestState[] {
  return subsections(config, 'branch').flatMap((branch) => {
    const value = (name: string): string | undefined => lastValue(config, `branch.${branch}.${name}`) || undefined;
    const number = (name: string): number | undefined =>
      /^\d+$/.test(value(name) ?? '') ? Number(value(name)) : undefined;
    if (value('prRequest') !== requestKey(request)) return [];
    const revision = value('prRevision') === 'suggestion' ? 'suggestion' : number('prRevision');
    return { branch, tip: value('prTip'), revision, reviews: number('prReviews'), seen: number('prSeen') ?? 0 };
  });
}

export async function saveBranchState(
  { repository, config }: Context,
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

/** Notes on the request's branches that the person knows its current revision, whichever one they hold. */
export async function saveSeenRevision(context: Context, request: RequestOverview, except?: string): Promise<void> {
  for (const state of branchStatesFor(context, request))
    if (state.branch !== except) await saveBranchState(context, request, { ...state, seen: request.revision });
}

/** With its id, so that it still means this request if another hub gave out the same number. */
function requestKey({ number, id }: RequestOverview): string {
  return `${number}-${id}`;
}
