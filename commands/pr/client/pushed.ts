import { Failure } from '../../../shared/errors/failure.ts';
import { decodeBytes, partsOf } from '../../../shared/git/commit-text.ts';
import { listCommits } from '../../../shared/git/format-patch.ts';
import { resolveCommit } from '../../../shared/git/working.ts';
import type { Context } from '../../../shared/hub/context.ts';
import type { OwnRequest } from '../operations/results.ts';
import { currentBranch } from './branch.ts';
import type { Keeper } from './keeper.ts';
import { localTip } from './local.ts';

/**
 * The name of the person's own request that HEAD's commits were sent to, by a push to refs/for/ or over plain ssh.
 * Neither leaves a note on the branch. The commits are compared here, so the server learns nothing about unsent ones.
 */
export async function requestOfHead(context: Context, keeper: Keeper): Promise<string | undefined> {
  const { repository } = context;
  const head = repository && (await resolveCommit(repository, 'HEAD'));
  if (!repository || !head) return undefined;
  const requests = await keeper.call('own', { repository: keeper.repository }).catch((error): OwnRequest[] => {
    if (error instanceof Failure && error.message.startsWith('the server does not know')) return [];
    throw error;
  });

  const branch = await currentBranch(context);
  const matches: { name: string; distance: number }[] = [];
  for (const [target, group] of groupByTarget(requests.filter(({ status }) => status === 'open'))) {
    const tip = await localTip(repository, { branch: target, tip: group[0]?.targetTip ?? null });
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
  return nearest?.name ?? requests.find(({ heads, target }) => target !== branch && heads.includes(head))?.name;
}

function groupByTarget(requests: readonly OwnRequest[]): Map<string, OwnRequest[]> {
  const groups = new Map<string, OwnRequest[]>();
  for (const request of requests) groups.set(request.target, [...(groups.get(request.target) ?? []), request]);
  return groups;
}
