import { Failure } from '../../../../shared/errors/failure.ts';
import { decodeBytes, partsOf } from '../../../../shared/git/commit-text.ts';
import { lastValue } from '../../../../shared/git/config.ts';
import { listCommits } from '../../../../shared/git/format-patch.ts';
import { resolveCommit } from '../../../../shared/git/working.ts';
import type { Context } from '../../../../shared/hub/context.ts';
import type { RequestCandidate } from '../../operations/results.ts';
import type { RequestBackend } from '../backend/request-backend.ts';
import { findTargetTip } from '../working-repository.ts';
import { currentBranch, savedRequestKey } from './branch-state.ts';

/**
 * The current branch's request: the one that it remembers, or else the one that its commits were sent to by a push to
 * refs/for/ or over plain ssh, which leave no note. Commits are compared here, so a server hears of no unsent ones.
 */
export async function findRequestOfBranch(context: Context, backend: RequestBackend): Promise<string | undefined> {
  const remembered = await savedRequestKey(context);
  const { repository } = context;
  const head = repository && (await resolveCommit(repository, 'HEAD'));
  const branch = await currentBranch(context);
  if (!repository || !head || head === lastValue(context.config, `branch.${branch}.prTip`)) return remembered;
  const requests = await backend
    .call('candidates', { repository: backend.repository })
    .catch((error): RequestCandidate[] => {
      if (error instanceof Failure && error.message.startsWith('the server does not know')) return [];
      throw error;
    });
  // A branch whose request is finished may have been used again.
  if (remembered && !requests.some(({ id, status }) => remembered.endsWith(id) && status !== 'open')) return remembered;

  const matches: { name: string; distance: number }[] = [];
  for (const [target, group] of groupByTarget(requests.filter(({ status }) => status === 'open'))) {
    const tip = await findTargetTip(repository, { branch: target, tip: group[0]?.targetTip ?? null });
    const commits = (tip ? await listCommits([head, `^${tip}`]) : []).reverse();
    const keys = commits.map(({ text }) => ({
      subject: partsOf(text).subject,
      email: decodeBytes(text.email),
      time: Number.parseInt(text.date, 10) * 1000,
    }));
    for (const { name, heads, patches } of group) {
      const distance = commits.findIndex(({ oid }, index) => {
        const { subject, email, time } = keys[index] ?? {};
        const isAmended = patches.some(
          (p) => p.email === email && Date.parse(p.date) === time && p.subject === subject,
        );
        return heads.includes(oid) || isAmended;
      });
      if (distance !== -1) matches.push({ name, distance });
    }
  }
  // Of stacked branches, the request that has the newest commit; of equals, the one that changed last.
  const [nearest] = matches.sort((a, b) => a.distance - b.distance);
  return (
    nearest?.name ?? remembered ?? requests.find(({ heads, target }) => target !== branch && heads.includes(head))?.name
  );
}

function groupByTarget(requests: readonly RequestCandidate[]): Map<string, RequestCandidate[]> {
  const groups = new Map<string, RequestCandidate[]>();
  for (const request of requests) groups.set(request.target, [...(groups.get(request.target) ?? []), request]);
  return groups;
}
