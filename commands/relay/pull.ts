import { repairShims } from '../../hooks/install.ts';
import { command } from '../../shared/cli/command.ts';
import { dryRun } from '../../shared/cli/options.ts';
import { Exit, type ExitCode, Failure, UsageError, worstExitCode } from '../../shared/errors/failure.ts';
import { lastValue, subsections } from '../../shared/git/config.ts';
import { contains } from '../../shared/git/objects.ts';
import { headRef, type Oid, type Refs, readRefs, shortOid, shortRef } from '../../shared/git/refs.ts';
import { gitForUser } from '../../shared/git/run.ts';
import { HUB_REMOTE, loadRepositoryContext, type RepositoryContext, selectHub } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { divergedRefName } from '../../shared/hub/refnames.ts';
import { REACH_HUB } from '../../shared/hub/remote-settings.ts';
import { offerLfs } from '../../shared/lfs/working.ts';
import { describeSteps, problemOf, remedyFor } from '../../shared/relay/describe.ts';
import { ABSENT_REF, readRefStates } from '../../shared/relay/plan/ref-states.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { type DivergedRef, listDivergedRefs } from '../../shared/relay/resolve.ts';
import { isRewoundOn } from '../../shared/relay/rewinds.ts';
import { printHints, printLine, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { hintsFor } from '../../shared/ui/peer-reports.ts';
import { syncShowingProgress } from '../../shared/ui/sync-progress.ts';
import { type GitWords, hasOption, splitGitWords } from './git-words.ts';
import { notePull, pullsToFinish } from './pulled.ts';
import { checkForRetired } from './retired.ts';

/** The hub has only the tags that were pushed, so pruning against it would delete the user's other ones. */
const FROM_HUB = [...REACH_HUB, '-c', `remote.${HUB_REMOTE}.pruneTags=false`];
const FETCH_FROM_HUB = [...FROM_HUB, 'fetch', '--quiet', HUB_REMOTE];

export const pull = command({
  name: 'pull',
  summary: 'fetch every peer into the hub, then pull from it',
  details: [
    "One peer that answers is enough. If the branch has diverged on a peer, that tip is merged too, or rebased onto with --rebase or pull.rebase; the next 'git relay push' needs no force.",
  ],
  wraps: 'git pull',
  options: { 'dry-run': { summary: dryRun.summary } },
  operands: {
    words: {
      label: 'branch',
      many: true,
      summary: "the hub's branch; by default, the current one's namesake",
      complete: completeBranches,
    },
  },
  async run({ words: typed, 'dry-run': dry }) {
    const context = await loadRepositoryContext();
    const hub = await selectHub(context);
    const words = splitGitWords(typed, 'pull');
    if (hasOption(words, '--all'))
      throw new UsageError(
        "every peer is fetched without '--all'",
        "for the repository's own remotes, use 'git relay fetchall'",
      );
    const named = words.operands[0] === HUB_REMOTE ? words.operands.slice(1) : words.operands;
    const others = [...subsections(context.config, 'remote'), ...hub.peers.map(({ alias }) => alias)];
    if (others.includes(named[0] ?? '') && (await readRefs(hub, `refs/heads/${named[0]}`)).size === 0) {
      throw new UsageError(`'${named[0]}' is no branch, and this command always pulls from all of the hub's peers`);
    }
    if (!dry) await repairShims(hub);

    const peers = hub.peers.filter(({ direction }) => direction !== 'push');
    const reports = await syncShowingProgress(hub, { peers, sends: false, dryRun: dry });
    for (const { peer, taken } of reports.filter((report) => report.taken.length > 0)) {
      (dry ? printLine : printNotice)(`${dry ? 'would take' : 'took'} ${describeSteps(taken)} from '${peer.alias}'`);
    }
    const branch = await headRef(context.repository);
    const own = named.length === 0 || (named.length === 1 && [branch, branch && shortRef(branch)].includes(named[0]));
    const answered = warnAbout(reports, own && !dry ? branch : undefined);
    if (dry) return answered;
    await offerLfs(hub, context);
    if (!own) return worstExitCode([answered, await gitPull(context, words, named)]);
    if (branch === undefined)
      throw new Failure(
        'HEAD is detached, so there is no branch to pull into',
        "the hub is up to date; 'git switch <branch>' and pull again",
      );
    return worstExitCode([answered, await pullBranch(context, hub, branch, words)]);
  },
});

/** `pulling` is the branch whose divergence is about to be dealt with. */
function warnAbout(reports: readonly PeerReport[], pulling: string | undefined): ExitCode {
  const others = reports.map((report) => ({
    ...report,
    diverged: report.diverged.filter(({ ref }) => ref !== pulling),
  }));
  for (const report of others) {
    const problem = problemOf(report);
    if (problem) printWarning(`${report.peer.alias}: ${problem}`, ...(report.error?.hints ?? []));
  }
  printHints(
    ...hintsFor(
      others.map((report) => ({ ...report, error: undefined, refused: [] })),
      {},
    ),
  );
  if (reports.length === 0 || reports.some(({ error }) => !error)) return Exit.done;
  printWarning('no peer answered, so this is only what the hub had already');
  return Exit.partly;
}

async function pullBranch(context: RepositoryContext, hub: Hub, ref: string, words: GitWords): Promise<ExitCode> {
  const refs = await readRefs(hub);
  const hubTip = refs.get(ref);
  const earlier = (await pullsToFinish(context, hub)).find((pulled) => pulled.ref === ref);
  if (hubTip === undefined) {
    if ((await gitForUser(FETCH_FROM_HUB)) !== 0) return Exit.failed;
    printNotice(`the hub has no branch '${shortRef(ref)}', so there is nothing to pull into it`);
  } else if (!earlier) {
    const isUpstream =
      ['remote', 'merge'].map((key) => lastValue(context.config, `branch.${shortRef(ref)}.${key}`)).join() ===
      `${HUB_REMOTE},${ref}`;
    // Only a pull that names no branch updates every tracking ref, and brings the tags.
    const fetchesFirst = !isUpstream || readRefStates(refs).get(ref)?.records.size;
    if (fetchesFirst && (await gitForUser(FETCH_FROM_HUB)) !== 0) return Exit.failed;
    await checkForRetired(context, hub, refs, ref, words);
    if ((await gitPull(context, words, isUpstream ? [] : [shortRef(ref)])) !== Exit.done) return Exit.failed;
  }

  const tips = [...(earlier?.tips ?? (hubTip ? [hubTip] : []))];
  let [code, pulled]: [ExitCode, boolean] = [Exit.done, earlier !== undefined];
  for (const side of listDivergedRefs(refs).filter((held) => held.ref === ref)) {
    if (side.tip !== undefined && tips.includes(side.tip)) continue;
    if (await isRewoundOn(hub, side, hubTip)) {
      printWarning(
        `'${shortRef(ref)}' was rewound on '${side.alias}'`,
        ...remedyFor(side.alias, { ref, why: 'rewound' }, ''),
      );
      code = Exit.partly;
      continue;
    }
    if (side.tip === undefined || hubTip === undefined || !(await canCombine(hub, refs, hubTip, side.tip, side))) {
      const resolve = `git relay resolve ${shortRef(ref)}`;
      printWarning(
        `'${shortRef(ref)}' has diverged on '${side.alias}' in a way that a pull cannot mend`,
        `'${resolve} --keep' keeps our tip, '${resolve} --take ${side.alias}' takes theirs`,
      );
      code = Exit.partly;
      continue;
    }
    tips.push(side.tip);
    await notePull(context.repository, ref, tips);
    printNotice(`bringing in ${shortOid(side.tip)} from '${side.alias}', where '${shortRef(ref)}' has diverged`);
    if ((await gitPull(context, words, [divergedRefName(side.alias, ref)])) !== Exit.done) return Exit.failed;
    pulled = true;
  }
  if (pulled) printHints("'git relay push' gives the result to every peer");
  return code;
}

/** Each side has commits of its own. Anything else is a rewind, which a pull would silently undo. */
async function canCombine(hub: Hub, refs: Refs, ours: Oid, theirs: Oid, side: DivergedRef): Promise<boolean> {
  if ((await contains(hub, ours, theirs)) || (await contains(hub, theirs, ours))) return false;
  const records = [...(readRefStates(refs).get(side.ref) ?? ABSENT_REF).records.values(), ...side.records.values()];
  for (const { tip, tombstone } of records) {
    if ((await contains(hub, ours, tip)) === (await contains(hub, theirs, tip))) continue;
    if (tombstone) return false;
    printWarning(
      `one side has rewritten ${shortOid(tip)} and the other has built on it, so the result holds both versions`,
    );
  }
  return true;
}

async function gitPull(
  { config }: RepositoryContext,
  { options }: GitWords,
  refspecs: readonly string[],
): Promise<ExitCode> {
  // Without one of these, git stops at a divergence to ask. Two machines diverge all the time.
  const hasChosen = ['pull.rebase', 'pull.ff'].some((key) => lastValue(config, key) !== undefined);
  const args = [
    ...FROM_HUB,
    ...(hasChosen ? [] : ['-c', 'pull.rebase=false']),
    'pull',
    ...options,
    '--',
    HUB_REMOTE,
    ...refspecs,
  ];
  return (await gitForUser(args)) === 0 ? Exit.done : Exit.failed;
}
