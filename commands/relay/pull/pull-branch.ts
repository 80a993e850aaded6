import { Exit, type ExitCode, Failure } from '../../../shared/errors/failure.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { commitsOnlyIn, containsCommit, mergeBase } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, type Refs, readRefs, shortOid, shortRef } from '../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../shared/git/worktree/working-repository.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { divergedRefName } from '../../../shared/hub/refnames.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { hintsForDivergence } from '../../../shared/relay/describe.ts';
import { ABSENT_REF, readRefStates } from '../../../shared/relay/plan/ref-states.ts';
import {
  type DivergedRef,
  findRevivedCommit,
  hintToKeepLaterCommits,
  listDivergedRefs,
} from '../../../shared/relay/resolve.ts';
import { isRewoundOn } from '../../../shared/relay/rewinds.ts';
import { printHints, printNotice, printWarning } from '../../../shared/terminal/output.ts';
import type { GitArguments } from '../arguments/git-arguments.ts';
import { checkForDroppedCommits } from './dropped-commits.ts';
import { gitFetchFromHub, gitPullFromHub } from './git-pull.ts';
import { listPendingPulls, recordPendingPull } from './pending-pulls.ts';
import { findPublishedCommit } from './published-commits.ts';
import { chosenPullMode, isLimitedToFastForward } from './pull-mode.ts';

/** What the steps of pulling the current branch share. */
interface BranchPull {
  readonly context: RepositoryContext;
  readonly hub: Hub;
  /** The branch's full name, which is the same in the repository and in the hub. */
  readonly ref: string;
  readonly userArguments: GitArguments;
}

/** A peer's tip of the branch that can be merged with the hub's, or rebased onto. */
interface PeerTip {
  readonly alias: string;
  readonly tip: Oid;
}

/** Pulls the hub's tip of the current branch, and then the tip of each peer on which the branch has diverged. */
export async function pullBranch(pull: BranchPull): Promise<ExitCode> {
  const { context, hub, ref } = pull;
  const hubRefs = await readRefs(hub);
  const hubTip = hubRefs.get(ref);
  // After an earlier pull that is not pushed yet, the branch has the hub's commits already, perhaps rebased.
  const earlierPull = (await listPendingPulls(context, hub)).find((pending) => pending.ref === ref);
  const pulledTips = [...(earlierPull?.pulledTips ?? (hubTip ? [hubTip] : []))];
  const { peerTips, code } = await chooseDivergedTips(pull, hubRefs, pulledTips);
  await refuseToRebasePublished(pull, pulledTips, peerTips);

  if (!hubTip) {
    if (!(await gitFetchFromHub())) return Exit.failed;
    printNotice(`the hub has no branch '${shortRef(ref)}', so there is nothing to pull into it`);
  } else if (!earlierPull) {
    if ((await pullHubTip(pull, hubRefs)) !== Exit.done) return Exit.failed;
  }
  for (const { alias, tip } of peerTips) {
    pulledTips.push(tip);
    await recordPendingPull(context.repository, ref, pulledTips);
    printNotice(`pulling ${shortOid(tip)} from '${alias}', where '${shortRef(ref)}' has diverged`);
    if ((await pullRefspecs(pull, [divergedRefName(alias, ref)], tip)) !== Exit.done) return Exit.failed;
  }
  if (earlierPull || peerTips.length > 0) printHints("'git relay push' gives the result to every peer");
  return code;
}

async function pullHubTip(pull: BranchPull, hubRefs: Refs): Promise<ExitCode> {
  const { context, ref, userArguments } = pull;
  const name = shortRef(ref);
  const tracksHub =
    lastValue(context.config, `branch.${name}.remote`) === HUB_REMOTE &&
    lastValue(context.config, `branch.${name}.merge`) === ref;
  // Only a pull that names no branch updates every tracking ref and brings the tags, so any other needs a fetch first.
  // So does the check for dropped commits, which applies if the branch has records in the attic.
  const records = [...(readRefStates(hubRefs).get(ref) ?? ABSENT_REF).records.values()];
  const needsFetch = !tracksHub || records.length > 0;
  if (needsFetch && !(await gitFetchFromHub())) return Exit.failed;
  await checkForDroppedCommits(context, pull.hub, {
    ref,
    hubRefs,
    atticTips: records.map(({ tip }) => tip),
    userArguments,
  });
  return pullRefspecs(pull, tracksHub ? [] : [name], hubRefs.get(ref));
}

/** Runs `git pull` for refspecs that stand for `tip`, and says how to go on if `pull.ff=only` has stopped it. */
async function pullRefspecs(
  { context, ref, userArguments }: BranchPull,
  refspecs: readonly string[],
  tip: Oid | undefined,
): Promise<ExitCode> {
  const code = await gitPullFromHub(context, userArguments, refspecs);
  if (code === Exit.done || !tip || !isLimitedToFastForward(context.config, userArguments)) return code;
  const localTip = await resolveCommit(context.repository, ref);
  const base = localTip && (await mergeBase(context.repository, localTip, tip));
  if (base && base !== localTip && base !== tip) {
    printHints(
      `'${shortRef(ref)}' has diverged, and pull.ff is 'only'`,
      "merge with 'git relay pull --no-rebase', or rebase with 'git relay pull --rebase'",
    );
  }
  return code;
}

/** Throws if the pull would rebase a commit that a public peer has. Each tip rewrites what only the earlier ones have. */
async function refuseToRebasePublished(
  { context: { config }, hub, ref, userArguments }: BranchPull,
  pulledTips: readonly Oid[],
  peerTips: readonly PeerTip[],
): Promise<void> {
  if (chosenPullMode(config, ref, userArguments) !== 'rebase') return;
  const earlierTips = [...pulledTips];
  for (const { alias, tip } of peerTips) {
    const published = await findPublishedCommit(hub, await commitsOnlyIn(hub, earlierTips, [tip]));
    if (published) {
      throw new Failure(
        `'${shortRef(ref)}' has diverged on '${alias}', and a rebase would rewrite ${shortOid(published.commit)}, which the public peer '${published.alias}' has`,
        "merge instead, with 'git relay pull --no-rebase'",
      );
    }
    earlierTips.push(tip);
  }
}

/**
 * Returns the peers' diverged tips that are still to be pulled, and warns of those that cannot be. The tips of public
 * peers are last, so that a rebase puts the private commits on top of them.
 */
async function chooseDivergedTips(
  { hub, ref }: BranchPull,
  hubRefs: Refs,
  pulledTips: readonly Oid[],
): Promise<{ peerTips: PeerTip[]; code: ExitCode }> {
  const name = shortRef(ref);
  const hubTip = hubRefs.get(ref);
  const sides = listDivergedRefs(hubRefs).filter((candidate) => candidate.ref === ref);
  const peerTips: PeerTip[] = [];
  let code: ExitCode = Exit.done;
  for (const diverged of sides) {
    const { alias, tip: peerTip } = diverged;
    if (peerTip !== undefined && [...pulledTips, ...peerTips.map(({ tip }) => tip)].includes(peerTip)) continue;
    if (await isRewoundOn(hub, diverged, hubTip)) {
      printWarning(`'${name}' was rewound on '${alias}'`, ...hintsForDivergence(alias, { ref, why: 'rewound' }, ''));
      code = Exit.partly;
      continue;
    }
    const revived = await findRevivedCommit(hub, hubRefs, [diverged], hubTip);
    if (revived && !(await findRevivedCommit(hub, hubRefs, [diverged], peerTip))) {
      printWarning(
        `'${name}' still has ${shortOid(revived)}, which was erased on '${alias}' with 'git hub forget'`,
        `run 'git relay resolve ${name} --take ${alias}'`,
        hintToKeepLaterCommits(name, revived),
      );
      code = Exit.partly;
      continue;
    }
    if (peerTip === undefined || hubTip === undefined || !(await canCombine(hub, hubRefs, hubTip, peerTip, diverged))) {
      printWarning(
        `'${name}' has diverged on '${alias}' in a way that a pull cannot resolve`,
        `'git relay resolve ${name} --keep' keeps our tip, 'git relay resolve ${name} --take ${alias}' takes theirs`,
      );
      code = Exit.partly;
      continue;
    }
    peerTips.push({ alias, tip: peerTip });
  }
  return { peerTips: publicLast(hub, peerTips, sides), code };
}

function publicLast(hub: Hub, peerTips: readonly PeerTip[], sides: readonly DivergedRef[]): PeerTip[] {
  const publicAliases = hub.peers.filter((peer) => !kindOf(peer).isPrivate).map(({ alias }) => alias);
  const publicTips = new Set(sides.filter(({ alias }) => publicAliases.includes(alias)).map(({ tip }) => tip));
  return peerTips.toSorted((a, b) => Number(publicTips.has(a.tip)) - Number(publicTips.has(b.tip)));
}

/**
 * Checks whether the two tips may be merged or rebased. Each needs commits of its own: anything else is a rewind, which
 * a pull would silently undo. Nor may the result bring a forgotten commit back. Warns if it brings back a rewritten
 * one.
 */
async function canCombine(hub: Hub, hubRefs: Refs, hubTip: Oid, peerTip: Oid, diverged: DivergedRef): Promise<boolean> {
  if ((await containsCommit(hub, hubTip, peerTip)) || (await containsCommit(hub, peerTip, hubTip))) return false;
  const hubRecords = (readRefStates(hubRefs).get(diverged.ref) ?? ABSENT_REF).records;
  for (const { tip, tombstone } of [...hubRecords.values(), ...diverged.records.values()]) {
    const isOnOneSideOnly = (await containsCommit(hub, hubTip, tip)) !== (await containsCommit(hub, peerTip, tip));
    if (!isOnOneSideOnly) continue;
    if (tombstone) return false;
    printWarning(
      `one side has rewritten ${shortOid(tip)} and the other has built on it, so the result holds both versions`,
    );
  }
  return true;
}
