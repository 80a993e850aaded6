import { Failure } from '../../../shared/errors/failure.ts';
import { squash } from '../../../shared/git/am.ts';
import { readBlobs } from '../../../shared/git/bytes.ts';
import { copyObjects } from '../../../shared/git/objects.ts';
import { type Oid, shortOid } from '../../../shared/git/refs.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import { mboxBlobs } from '../../../shared/requests/contents.ts';
import { seriesOf } from '../../../shared/requests/fold.ts';
import { landOn } from '../series/restore-commits.ts';
import { commitsToSquash, type SquashedCommit, squashMessage } from '../series/squash-message.ts';
import { findWarnings } from '../series/warnings.ts';
import type { Params } from './calls.ts';
import { again, branchTip, demand, demandCurrent, type Found, revisionOf } from './find.ts';
import { findToChange, record } from './record.ts';
import { remarksAreOpen, remarksIn } from './remarks.ts';
import type { Outcome } from './results.ts';
import { inScratch, type Session } from './session.ts';
import { summaryOf } from './views.ts';

const ATTEMPTS = 5;

class TargetMoved extends Failure {}

export async function merge(session: Session, params: Params<'merge'>): Promise<Outcome> {
  const found = await findToChange(session, params.request);
  demand(session, found, 'merge');
  for (let attempt = 1; ; attempt++) {
    try {
      return await mergeOnce(session, found, params);
    } catch (error) {
      if (!(error instanceof TargetMoved) || attempt === ATTEMPTS) throw error;
    }
  }
}

/** The commits are made aside. The branch and the log then move together, unless either has moved meanwhile. */
async function mergeOnce(session: Session, seen: Found, params: Params<'merge'>): Promise<Outcome> {
  const { name, catalog, request } = seen;
  const { hub } = catalog;
  checkMergeable(await again(seen), seen, params);
  const tip = await branchTip(catalog, request.target);
  if (tip === undefined) {
    throw new Failure(
      `'${hub.name}' has no branch '${request.target}' to merge into`,
      `apply it where the code is, with 'pr print ${name} | git am -3', then run 'pr accept ${name}'`,
    );
  }
  const { commit, warnings } = await inScratch(session, hub, async (scratch) => {
    const made = await makeCommits(session, scratch, seen, tip, params);
    if (!params.dryRun && made.commit !== tip) await copyObjects(hub, scratch, [made.commit]);
    return { ...made, warnings: [...(await findWarnings(scratch, hub, revisionOf(seen))), ...made.warnings] };
  });

  const what = `revision ${request.revisions.length} of ${name} into ${request.target}`;
  const titled = params.squash && commit !== tip ? ` as '${request.title}'` : '';
  if (params.dryRun)
    return {
      request: summaryOf(session.desk, seen),
      outcome: 'would-merge',
      message: `would merge ${what}${titled}`,
      warnings,
    };
  return record(session, seen, async (found) => {
    checkMergeable(found, seen, params);
    if ((await branchTip(catalog, request.target)) !== tip)
      throw new TargetMoved(`${request.target} keeps moving`, 'try again');
    const revision = revisionOf(found).event.id;
    return {
      drafts: [
        {
          body: {
            kind: 'status',
            status: 'accepted',
            how: commit === tip ? 'landed' : 'merged',
            revision,
            tip: commit,
          },
        },
      ],
      updates: commit === tip ? [] : [{ ref: HEADS + request.target, from: tip, to: commit }],
      outcome: 'merged',
      message:
        commit === tip
          ? `accepted ${name}: ${request.target} has its changes already`
          : `merged ${what} (${shortOid(tip)}..${shortOid(commit)})${titled}`,
      commit,
      warnings,
    };
  });
}

function checkMergeable(found: Found, seen: Found, params: Params<'merge'>): void {
  const { name, request } = found;
  if (request.merged) throw new Failure(`${name} is on ${request.target} already`);
  if (request.status === 'closed') throw new Failure(`${name} is closed`, `'pr reopen ${name}' opens it again`);
  demandCurrent(found, params.revision);
  // A late review of an earlier revision counts too, since it may bring remarks.
  if (found.request.revisions.flatMap(mboxBlobs).join() !== seen.request.revisions.flatMap(mboxBlobs).join())
    throw new Failure(`${name} got new patches during the merge, so nothing was merged`, `look at 'pr show ${name}'`);
}

async function makeCommits(
  session: Session,
  scratch: ScratchRepository,
  found: Found,
  tip: Oid,
  params: Params<'merge'>,
): Promise<{ commit: Oid; warnings: string[] }> {
  const { name, catalog, request } = found;
  const revision = revisionOf(found);
  const remarks = params.force ? [] : (await remarksIn(scratch, found)).open;
  if (remarks.length > 0) throw remarksAreOpen(name, remarks);
  const { committer = session.ident } = params;
  const applied = await landOn(scratch, catalog.hub, revision, {
    tip,
    committer,
    message: `Merge ${name}: ${request.title}\n`,
  });
  if (!applied.applies) {
    throw new Failure(
      `${name} does not apply to ${request.target}, so nothing changed: ${applied.reason}`,
      `it needs a rebase, sent with 'pr add ${name}'`,
    );
  }
  if (!params.squash || applied.tip === tip) {
    const why = `the commits that were pushed, or their reviews, build on history that ${request.target} no longer has`;
    return { commit: applied.tip, warnings: applied.asPatches ? [`${why}, so their patches stand in for them`] : [] };
  }

  const patches = seriesOf(revision);
  const first = patches.find(({ reviewer }) => !reviewer);
  const { author, email, date } = first ?? patches[0] ?? { author: committer.name, email: committer.email };
  const [description] = await readBlobs(catalog.hub, [`${request.description}:text`]);
  const all = await commitsToSquash(scratch, tip, applied.tip);
  const isReview = (commit: SquashedCommit): boolean =>
    patches.some((patch) => patch.reviewer && patch.email === commit.email && patch.subject === commit.subject);
  // What somebody said of one patch does not hold for all of them as one.
  const [offered = [], ...elsewhere] = revision.trailers?.trailers ?? [];
  const unanimous = offered.filter((line) => elsewhere.every((lines) => lines.includes(line)));
  const { message, warnings } = squashMessage({
    title: request.title,
    description: description?.toString() ?? '',
    email,
    commits: all.filter((commit) => !isReview(commit)),
    reviews: all.filter(isReview),
    offered: unanimous,
  });
  const whole = { parent: tip, tip: applied.tip, message };
  return { commit: await squash(scratch, whole, { name: author, email, date }, committer), warnings };
}
