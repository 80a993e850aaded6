import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { type ExitCode, Failure, UsageError } from '../../shared/errors/failure.ts';
import { uncommittedHere } from '../../shared/git/uncommitted.ts';
import { currentUser } from '../../shared/git/user.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch, saveBranchState, savedRequestKey, saveSeenRevision } from './client/branch/branch-state.ts';
import {
  findCheckedOutRevision,
  refuseOverwritingRevision,
  refuseUnseenRevision,
} from './client/branch/checked-out-revision.ts';
import { collectPatches, rangeOperand } from './client/input/patches.ts';
import { requestOperand, resolveRequestName, splitRequestOperand } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import {
  addOptions,
  COMMAND_SUMMARIES,
  diffTitleOption,
  parsePositiveNumber,
  reviewOptions,
  statusFromFlags,
  statusOptions,
} from './options.ts';
import { outcomeReport } from './render/reports.ts';
import { writeResult } from './render/write-result.ts';

type Values = Readonly<
  Partial<Record<'request' | 'range' | 'rev' | 'title' | 'server' | 'hub', string | undefined>> &
    Partial<Record<'accept' | 'close' | 'append' | 'replace' | 'json', boolean | undefined>>
>;

const options = { ...statusOptions, title: diffTitleOption, ...backendOptions, json } as const;
const operands = { request: requestOperand, range: rangeOperand } as const;

export const add = command({
  name: 'add',
  summary: COMMAND_SUMMARIES.add,
  details: [
    "Patches that build on the current series are added to it; any others replace it, and you are told what that leaves out. Earlier revisions stay, and sending the same series again changes nothing. On a server, patches for somebody else's request are kept as a suggestion.",
  ],
  options: { ...addOptions, ...options },
  operands,
  run: (values) => send(values, false),
});

export const review = command({
  name: 'review',
  summary: COMMAND_SUMMARIES.review,
  details: [
    "Check the request out, write remarks into the code on lines with 'REVIEW:', commit, and run this. Patches that the request has already are not doubled. If a newer revision has arrived, it refuses until you name yours with '--rev'.",
  ],
  options: { ...reviewOptions, ...options },
  operands,
  run: (values) => send(values, true),
});

function send(values: Values, isReview: boolean): Promise<ExitCode> {
  const { request: named, words } = splitRequestOperand(
    values.request,
    values.range === undefined ? [] : [values.range],
  );
  if (words.length > 1) throw new UsageError(`'${values.request}' does not name a request`);
  const [range] = words;
  const status = statusFromFlags(values);
  const revision = parsePositiveNumber('rev', values.rev);

  return withBackend({ ...values, request: named }, async (backend, context) => {
    const request = await resolveRequestName(backend, context, named);
    await backend.fetchFromPeers();
    const detail = await backend.call('show', { request, brief: true });
    const target = { branch: detail.target, tip: detail.targetTip };
    const { mbox, head, commits } = await collectPatches(context, range, async () => target);
    const branch = head && (await currentBranch(context));
    const found = head && (await findCheckedOutRevision(context, detail));
    const local = found && found.branch === branch ? found : undefined;
    if (revision === undefined && detail.status === 'open') {
      if (!isReview) refuseOverwritingRevision(local, detail);
      else if (typeof local?.revision === 'number') refuseUnseenRevision(local, detail, 'review');
    }

    // An older server refuses parameters that it does not know, so these are sent only when they are given.
    const how = { revision, append: values.append || undefined, replace: values.replace || undefined };
    // This branch's own commits are the whole series. Only a newer server says who is asking.
    if (range === undefined && !isReview && !how.append && detail.viewer !== undefined) how.replace = true;
    const params = { request, review: isReview, status, title: values.title, author: await currentUser(), ...how };
    const dirty = isReview && head && !context.repository?.bare ? await uncommittedHere() : undefined;
    const outcome = await backend.call('add', params, mbox);
    const isUnchanged = outcome.outcome === 'unchanged';
    if (dirty?.changed && isUnchanged) {
      throw new Failure(
        `there is no new commit to send, and the changes to ${formatCount(dirty.changed, 'file')} are not committed`,
        "commit your remarks with 'git commit -a', then run 'git pr review' again",
      );
    }
    const unsent = (dirty?.changed ?? 0) + (isUnchanged ? (dirty?.untracked ?? 0) : 0);
    if (unsent > 0)
      outcome.warnings.push(`the review leaves out uncommitted changes to ${formatCount(unsent, 'file')}`);
    await writeResult(terminalOutput, outcome, values.json, outcomeReport);

    const after = outcome.request;
    const isRevised = after.revision > detail.revision;
    // Only when the request holds the whole branch may a later checkout replace it.
    const start = commits[0]?.parents[0];
    const isWhole = range === undefined || (start !== undefined && [local?.tip, detail.targetTip].includes(start));
    const tip = isWhole ? head : local?.tip;
    const isHeld = !isReview && (isRevised || isUnchanged);
    const remembered = await savedRequestKey(context);
    const mayAdopt = branch !== detail.target && (named === undefined || remembered === undefined);
    const adopts = mayAdopt && (local !== undefined || (isHeld && range === undefined));
    const own = branch && (remembered?.endsWith(after.id) || adopts) ? branch : undefined;
    if (isRevised && !isReview) await saveSeenRevision(context, after, own);
    if (own === undefined) return;
    const reviews = local?.reviews === undefined ? undefined : local.reviews + after.reviews - detail.reviews;
    const held = isHeld
      ? { revision: after.revision, reviews: isRevised ? after.reviews : reviews }
      : { revision: local?.revision, reviews };
    await saveBranchState(context, after, { branch: own, tip, seen: local?.seen ?? 0, ...held });
  });
}
