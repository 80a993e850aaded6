import { type Applied, applyMbox, type Ident } from '../../../shared/git/am.ts';
import { openBundle, prerequisitesOf } from '../../../shared/git/bundle.ts';
import { readBlobs } from '../../../shared/git/bytes.ts';
import { mergeCommits } from '../../../shared/git/merge.ts';
import { contains } from '../../../shared/git/objects.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import type { Repository } from '../../../shared/git/run.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { mboxOf, reviewBlobs } from '../../../shared/requests/contents.ts';
import type { Revision } from '../../../shared/requests/fold.ts';

// A revision as commits: those that were pushed, or else those that its patches make.

export interface Pushed {
  readonly head: Oid;
  readonly bundle: Buffer;
  /** The mbox of the reviews that came after it. */
  readonly reviews: Buffer;
}

/**
 * The pushed commits with their reviews on top. Nothing if `tip` no longer has what they build on: that may have been
 * taken off the branch for a reason, and they would bring it back.
 */
export async function restore(
  scratch: ScratchRepository,
  { head, bundle, reviews }: Pushed,
  tip: Oid,
  committer?: Ident,
): Promise<Oid | undefined> {
  for (const base of prerequisitesOf(bundle)) if (!(await contains(scratch, tip, base))) return undefined;
  if ((await openBundle(scratch, bundle)) !== undefined) return undefined;
  if (reviews.length === 0) return head;
  const applied = await applyMbox(scratch, head, reviews, committer);
  return applied.applies ? applied.tip : undefined;
}

/** The target branch at `tip` with the revision merged. `asPatches` is set if pushed commits could not be used. */
export async function landOn(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  { tip, message, committer }: { readonly tip: Oid; readonly message: string; readonly committer?: Ident },
): Promise<Applied & { readonly asPatches?: boolean }> {
  const head = await pushedHead(scratch, hub, revision, tip, committer);
  if (head) return mergeCommits(scratch, { tip, head, message }, committer);
  const applied = await applyMbox(scratch, tip, await mboxOf(hub, revision), committer);
  return { ...applied, asPatches: revision.event.head !== undefined };
}

/** The revision's last commit, on the history of `tip`. Patches give the same ids each time, while they fit their base. */
export async function headOf(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  tip: Oid,
): Promise<Oid | undefined> {
  const { event } = revision;
  const committer = { name: 'git-relay', email: 'git-relay@invalid', date: `@${Math.floor(event.time / 1000)} +0000` };
  const pushed = await pushedHead(scratch, hub, revision, tip, committer);
  if (pushed) return pushed;
  const mbox = await mboxOf(hub, revision);
  for (const start of new Set([event.base, event.tip, tip])) {
    if (start === undefined || !(await contains(scratch, tip, start))) continue;
    const applied = await applyMbox(scratch, start, mbox, committer);
    if (applied.applies && applied.tip !== start) return applied.tip;
  }
  return undefined;
}

async function pushedHead(
  scratch: ScratchRepository,
  hub: Repository,
  revision: Revision,
  tip: Oid,
  committer: Ident | undefined,
): Promise<Oid | undefined> {
  const { head, commit } = revision.event;
  if (head === undefined) return undefined;
  const [bundle, ...reviews] = await readBlobs(hub, [`${commit}:input`, ...reviewBlobs(revision)]);
  return bundle && restore(scratch, { head, bundle, reviews: Buffer.concat(reviews) }, tip, committer);
}
