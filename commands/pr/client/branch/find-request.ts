import { Failure } from '../../../../shared/errors/failure.ts';
import { lastValue } from '../../../../shared/git/config/config.ts';
import { listCommits } from '../../../../shared/git/patches/format-patch.ts';
import type { Oid } from '../../../../shared/git/refs/refs.ts';
import { resolveCommit, type WorkingRepository } from '../../../../shared/git/worktree/working-repository.ts';
import type { CommandContext } from '../../../../shared/hub/command-context.ts';
import type { RequestCandidate } from '../../operations/results.ts';
import type { RequestBackend } from '../backend/request-backend.ts';
import { findTargetTip } from '../working-repository.ts';
import { currentBranch, savedRequestKey } from './branch-state.ts';
import { commitKey, patchKey } from './commit-key.ts';

/**
 * Finds the request that the current branch belongs to. That is the request in the branch's settings, or else one that
 * has its commits, since a push to `refs/for/` or a command over plain ssh saves no settings. The commits are compared
 * on this machine, so that a server learns nothing about unsent ones.
 */
export async function findRequestOfBranch(
  context: CommandContext,
  backend: RequestBackend,
): Promise<string | undefined> {
  const saved = await savedRequestKey(context);
  const { repository } = context;
  const head = repository && (await resolveCommit(repository, 'HEAD'));
  const branch = await currentBranch(context);
  if (!repository || !head || head === lastValue(context.config, `branch.${branch}.prTip`)) return saved;
  const candidates = await fetchCandidates(backend);
  // A branch whose request is accepted or closed may have been reused for another request.
  if (saved && !candidates.some(({ id, status }) => saved.endsWith(id) && status !== 'open')) return saved;

  const openRequests = candidates.filter(({ status }) => status === 'open');
  const nearest = await findNearestRequest(repository, head, openRequests);
  const pushedFromHead = candidates.find(({ heads, target }) => target !== branch && heads.includes(head));
  return nearest ?? saved ?? pushedFromHead?.name;
}

/** Asks the backend for the requests that a branch may belong to. An older server lacks this call, and yields none. */
async function fetchCandidates(backend: RequestBackend): Promise<RequestCandidate[]> {
  try {
    return await backend.call('candidates', { repository: backend.repository });
  } catch (error) {
    if (error instanceof Failure && error.message.startsWith('the server does not know')) return [];
    throw error;
  }
}

/**
 * Returns the name of the request that has the commit nearest to `head`, which picks the top one of stacked branches.
 * Of requests that are equally near, the first wins; the backend lists the most recently changed first.
 */
async function findNearestRequest(
  repository: WorkingRepository,
  head: Oid,
  requests: readonly RequestCandidate[],
): Promise<string | undefined> {
  const matches: { name: string; distance: number }[] = [];
  for (const [target, group] of groupByTarget(requests)) {
    const tip = await findTargetTip(repository, { branch: target, tip: group[0]?.targetTip ?? null });
    if (!tip) continue;
    const commits = await listCommits([head, `^${tip}`]);
    const fromHead = commits.toReversed().map((commit) => ({ oid: commit.oid, key: commitKey(commit) }));
    for (const { name, heads, patches } of group) {
      const patchKeys = new Set(patches.map(patchKey));
      const distance = fromHead.findIndex(({ oid, key }) => heads.includes(oid) || patchKeys.has(key));
      if (distance !== -1) matches.push({ name, distance });
    }
  }
  return matches.sort((a, b) => a.distance - b.distance)[0]?.name;
}

function groupByTarget(requests: readonly RequestCandidate[]): Map<string, RequestCandidate[]> {
  const groups = new Map<string, RequestCandidate[]>();
  for (const request of requests) groups.set(request.target, [...(groups.get(request.target) ?? []), request]);
  return groups;
}
