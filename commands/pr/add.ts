import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { type ExitCode, Failure, UsageError } from '../../shared/errors/failure.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import { countChangesInCurrentWorktree } from '../../shared/git/worktree/uncommitted-changes.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { type BackendChoice, backendOptions, withBackend } from './client/backend/with-backend.ts';
import { currentBranch } from './client/branch/branch-state.ts';
import {
  findCheckedOutRevision,
  refuseOverwritingRevision,
  refuseUnseenRevision,
} from './client/branch/checked-out-revision.ts';
import { updateBranchesAfterAdd } from './client/branch/update-after-add.ts';
import { collectPatches, rangeOperand } from './client/input/patches.ts';
import { requestOperand, resolveRequestName, splitRequestOperand } from './client/request-name.ts';
import { terminalOutput } from './client/terminal-output.ts';
import type { ChangeOutcome } from './operations/results.ts';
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

/** The values of the command line that `add` and `review` have between them. */
interface AddValues extends BackendChoice {
  readonly range?: string | undefined;
  readonly rev?: string | undefined;
  readonly title?: string | undefined;
  readonly accept?: boolean | undefined;
  readonly close?: boolean | undefined;
  readonly append?: boolean | undefined;
  readonly replace?: boolean | undefined;
  readonly json?: boolean | undefined;
}

const options = { ...statusOptions, title: diffTitleOption, ...backendOptions, json: jsonOption } as const;
const operands = { request: requestOperand, range: rangeOperand } as const;

/** `git pr add`: sends a new revision of a request, or follow-up patches. */
export const add = command({
  name: 'add',
  summary: COMMAND_SUMMARIES.add,
  details: [
    "Patches that build on the current series are added to it; any others replace it, and you are told what that leaves out. Earlier revisions stay, and sending the same series again changes nothing. On a server, patches for somebody else's request are kept as a suggestion.",
  ],
  options: { ...addOptions, ...options },
  operands,
  run: (values) => sendPatches(values, { isReview: false }),
});

/** `git pr review`: sends commits that go on top of a request's series. */
export const review = command({
  name: 'review',
  summary: COMMAND_SUMMARIES.review,
  details: [
    "Check the request out, write remarks into the code on lines with 'REVIEW:', commit, and run this. Patches that the request has already are not added again. If a newer revision has arrived, it refuses until you name yours with '--rev'.",
  ],
  options: { ...reviewOptions, ...options },
  operands,
  run: (values) => sendPatches(values, { isReview: true }),
});

function sendPatches(values: AddValues, { isReview }: { readonly isReview: boolean }): Promise<ExitCode> {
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
    const before = await backend.call('show', { request, brief: true });
    const patches = await collectPatches(context, range, async () => ({
      branch: before.target,
      tip: before.targetTip,
    }));
    const endsAtHead = patches.head !== undefined;
    const branch = endsAtHead ? await currentBranch(context) : undefined;
    const onAnyBranch = endsAtHead ? await findCheckedOutRevision(context, before) : undefined;
    const checkedOut = onAnyBranch?.branch === branch ? onAnyBranch : undefined;
    if (revision === undefined && before.status === 'open') {
      if (!isReview) refuseOverwritingRevision(checkedOut, before);
      else if (typeof checkedOut?.revision === 'number') refuseUnseenRevision(checkedOut, before, 'review');
    }

    // A branch's own commits are the whole series. A server that does not report `viewer` is too old for `replace`.
    const isWholeSeries = range === undefined && !isReview && !values.append && before.viewer !== undefined;
    const params = {
      request,
      review: isReview,
      status,
      title: values.title,
      author: await currentUser(),
      // An older server refuses parameters that it does not know, so these are sent only when they are set.
      revision,
      append: values.append || undefined,
      replace: values.replace || isWholeSeries || undefined,
    };
    const uncommitted =
      isReview && endsAtHead && !context.repository?.bare ? await countChangesInCurrentWorktree() : undefined;
    const outcome = await backend.call('add', params, patches.mbox);
    if (uncommitted) outcome.warnings.push(...checkUncommittedRemarks(uncommitted, outcome));
    await writeResult(terminalOutput, outcome, values.json, outcomeReport);

    const hasRange = range !== undefined;
    const isRequestNamed = named !== undefined;
    await updateBranchesAfterAdd(context, {
      patches,
      before,
      outcome,
      branch,
      checkedOut,
      isReview,
      hasRange,
      isRequestNamed,
    });
  });
}

/** Returns a warning if a review leaves out uncommitted changes. Throws if those changes are all that there is. */
function checkUncommittedRemarks(
  { changed, untracked }: { readonly changed: number; readonly untracked: number },
  { outcome }: ChangeOutcome,
): string[] {
  const isNothingNew = outcome === 'unchanged';
  if (changed > 0 && isNothingNew) {
    throw new Failure(
      `there is no new commit to send, and the changes to ${formatCount(changed, 'file')} are not committed`,
      "commit your remarks with 'git commit -a', then run 'git pr review' again",
    );
  }
  const fileCount = isNothingNew ? untracked : changed;
  return fileCount > 0 ? [`the review leaves out uncommitted changes to ${formatCount(fileCount, 'file')}`] : [];
}
