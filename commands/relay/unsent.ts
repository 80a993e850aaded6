import { type RepositoryListing, tipsOf } from '../../shared/git/list-repository.ts';
import { commitsOnlyIn } from '../../shared/git/objects.ts';
import { headRef, refsUnder, shortRef } from '../../shared/git/refs.ts';
import type { WorkingRepository } from '../../shared/git/working.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import type { HubStatus } from '../../shared/status/hub-status.ts';
import { formatCount } from '../../shared/text/phrases.ts';

/** What the current repository has that its hub does not. */
export interface Unsent {
  readonly branch: string | null;
  /** Commits of that branch that are on no shared branch of the hub. */
  readonly unpushed: number;
  /** Commits, stashed ones too, that the hub has nowhere. */
  readonly unsaved: number;
}

export async function unsentWork(
  repository: WorkingRepository,
  listing: RepositoryListing | undefined,
  { refs }: HubStatus,
): Promise<Unsent> {
  const branch = await headRef(repository);
  const tip = branch && listing?.refs.get(branch);
  const tips = listing ? tipsOf(listing) : [];
  const inHub = new Set(refs.values());
  const [unpushed, unsaved] = await Promise.all([
    !tip || refs.get(branch) === tip ? [] : commitsOnlyIn(repository, [tip], refsUnder(refs, HEADS).values()),
    tips.every((oid) => inHub.has(oid)) ? [] : commitsOnlyIn(repository, tips, inHub),
  ]);
  return { branch: branch ? shortRef(branch) : null, unpushed: unpushed.length, unsaved: unsaved.length };
}

export function describeUnsent({ branch, unpushed, unsaved }: Unsent): string[] {
  return [
    ...(unpushed > 0 ? [`here: ${formatCount(unpushed, 'commit')} on '${branch}' to push ('git relay push')`] : []),
    ...(unsaved > 0 ? [`here: ${formatCount(unsaved, 'commit')} not backed up ('git hub backup')`] : []),
  ];
}
