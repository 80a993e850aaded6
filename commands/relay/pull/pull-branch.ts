import { Exit, type ExitCode } from '../../../shared/errors/failure.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { containsCommit } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, type Refs, readRefs, shortOid, shortRef } from '../../../shared/git/refs/refs.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { divergedRefName } from '../../../shared/hub/refnames.ts';
import { hintsForDivergence } from '../../../shared/relay/describe.ts';
import { ABSENT_REF, readRefStates } from '../../../shared/relay/plan/ref-states.ts';
import { type DivergedRef, listDivergedRefs } from '../../../shared/relay/resolve.ts';
import { isRewoundOn } from '../../../shared/relay/rewinds.ts';
import { printHints, printNotice, printWarning } from '../../../shared/terminal/output.ts';
import type { GitArguments } from '../arguments/git-arguments.ts';
import { checkForDroppedCommits } from './dropped-commits.ts';
import { gitFetchFromHub, gitPullFromHub } from './git-pull.ts';
import { listPendingPulls, type PendingPull, recordPendingPull } from './pending-pulls.ts';

/** What the steps of pulling the current branch share. */
interface BranchPull {
  readonly context: RepositoryContext;
  readonly hub: Hub;
  /** The branch's full name, which is the same in the repository and in the hub. */
  readonly ref: string;
  readonly userArguments: GitArguments;
}

/** Pulls the hub's tip of the current branch, and then the tip of each peer on which the branch has diverged. */
export async function pullBranch(pull: BranchPull): Promise<ExitCode> {
  const { context, hub, ref } = pull;
  const hubRefs = await readRefs(hub);
  // After an earlier pull that is not pushed yet, the branch has the hub's commits already, perhaps rebased.
  const earlierPull = (await listPendingPulls(context, hub)).find((pending) => pending.ref === ref);
  if (!hubRefs.has(ref)) {
    if (!(await gitFetchFromHub())) return Exit.failed;
    printNotice(`the hub has no branch '${shortRef(ref)}', so there is nothing to pull into it`);
  } else if (!earlierPull) {
    if ((await pullHubTip(pull, hubRefs)) !== Exit.done) return Exit.failed;
  }
  return pullDivergedTips(pull, hubRefs, earlierPull);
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
  return gitPullFromHub(context, userArguments, tracksHub ? [] : [name]);
}

/** Pulls each peer's diverged tip of the branch, and records it so that the next push needs no force. */
async function pullDivergedTips(
  pull: BranchPull,
  hubRefs: Refs,
  earlierPull: PendingPull | undefined,
): Promise<ExitCode> {
  const { context, hub, ref, userArguments } = pull;
  const name = shortRef(ref);
  const hubTip = hubRefs.get(ref);
  const pulledTips: Oid[] = [];
  if (earlierPull) pulledTips.push(...earlierPull.pulledTips);
  else if (hubTip) pulledTips.push(hubTip);

  let code: ExitCode = Exit.done;
  let needsPush = earlierPull !== undefined;
  for (const diverged of listDivergedRefs(hubRefs).filter((candidate) => candidate.ref === ref)) {
    const { alias, tip: peerTip } = diverged;
    if (peerTip !== undefined && pulledTips.includes(peerTip)) continue;
    if (await isRewoundOn(hub, diverged, hubTip)) {
      printWarning(`'${name}' was rewound on '${alias}'`, ...hintsForDivergence(alias, { ref, why: 'rewound' }, ''));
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
    pulledTips.push(peerTip);
    await recordPendingPull(context.repository, ref, pulledTips);
    printNotice(`pulling ${shortOid(peerTip)} from '${alias}', where '${name}' has diverged`);
    if ((await gitPullFromHub(context, userArguments, [divergedRefName(alias, ref)])) !== Exit.done) return Exit.failed;
    needsPush = true;
  }
  if (needsPush) printHints("'git relay push' gives the result to every peer");
  return code;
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
