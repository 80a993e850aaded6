import { relative, resolve } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';
import { currentUser } from '../../shared/git/config/user.ts';
import { GitFailure } from '../../shared/git/exec/run.ts';
import { readDiffsOfRange } from '../../shared/git/objects/recent-changes.ts';
import type { WorkingRepository } from '../../shared/git/worktree/working-repository.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { readMails } from '../../shared/requests/mail/read-mails.ts';
import { parseDiff } from '../../shared/requests/patches/parse-diff.ts';
import { parseRequestName } from '../../shared/requests/request-name.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { backendOptions, withBackend } from './client/backend/with-backend.ts';
import { savedRequestKey } from './client/branch/branch-state.ts';
import { toRevisionRange } from './client/input/patches.ts';
import { requestOperand, resolveRequestName } from './client/request-name.ts';
import { suggestReviewersForRequest } from './client/request-reviewers.ts';
import { terminalOutput } from './client/terminal-output.ts';
import { findBaseBranch, requireWorkingRepository, withLocalScratch } from './client/working-repository.ts';
import type { TextReport } from './render/format.ts';
import { writeResult } from './render/write-result.ts';
import { formatMailAddress, type TouchedCode } from './reviewers/reviewer-candidates.ts';
import { type ReviewerSuggestions, suggestReviewers, touchedCodeOf } from './reviewers/suggest-reviewers.ts';

/** `git pr reviewers`: suggests reviewers for a request, a range of commits or some files. */
export const reviewers = command({
  name: 'reviewers',
  summary: 'suggest whom to ask for a review',
  details: [
    "It uses MAINTAINERS in the Linux kernel's format, CODEOWNERS, and the authors of the latest commits to the touched files, all as the target branch has them. 'git pr send --reviewers' mails those that the two files name.",
  ],
  options: {
    file: {
      short: 'f',
      value: 'path',
      many: true,
      summary: 'ask about this file, instead of a change',
      complete: 'files',
    },
    base: {
      value: 'branch',
      summary: 'the target branch, for commits that are not a request yet',
      complete: completeBranches,
    },
    ...backendOptions,
    json: jsonOption,
  },
  operands: {
    change: {
      ...requestOperand,
      label: 'request-or-range',
      summary: "a request, or commits; by default this branch's request, or else its own commits",
    },
  },
  async run({ change, file, base, ...values }) {
    if (change !== undefined && file.length > 0) throw new UsageError("give either '--file' or a change");
    const context = await loadContext();
    const repository = requireWorkingRepository(context);
    const isRequest =
      change === undefined
        ? file.length === 0 && base === undefined && (await savedRequestKey(context))
        : parseRequestName(change);
    if (isRequest) {
      return withBackend({ ...values, request: change }, async (backend) => {
        const request = await resolveRequestName(backend, context, change);
        const detail = await backend.call('show', { request, brief: true });
        const mbox = await backend.print({ request, revision: detail.revision });
        const mails = await withLocalScratch(context, (scratch) => readMails(scratch, mbox));
        const suggested = await suggestReviewersForRequest(context, detail, mails);
        await writeResult(terminalOutput, suggested, values.json, reviewersReport);
      });
    }
    const { branch, tip } = await findBaseBranch(repository, base);
    const touched =
      file.length > 0 ? touchedByPaths(repository, file) : await touchedByRange(repository, change, { branch, tip });
    const user = await currentUser();
    // The user is not suggested as a reviewer of their own commits.
    const excludedEmails = user && file.length === 0 ? [user.email] : [];
    const suggested = await suggestReviewers(repository, tip, touched, excludedEmails);
    return writeResult(terminalOutput, suggested, values.json, reviewersReport);
  },
});

/** Converts the paths of `--file` to paths from the repository's root. Throws if one is outside the repository. */
function touchedByPaths({ root }: WorkingRepository, files: readonly string[]): TouchedCode {
  const paths = files.map((file) => relative(root, resolve(resolveFromCwd(file))));
  const outside = paths.findIndex((path) => path === '' || path.split('/')[0] === '..');
  if (outside !== -1) throw new UsageError(`'${files[outside]}' is not a file of this repository`);
  return { paths, changedLines: [] };
}

/** Returns what a range of commits changes, by default the commits of HEAD that `base` lacks. Throws if nothing. */
async function touchedByRange(
  repository: WorkingRepository,
  range: string | undefined,
  base: { readonly branch: string; readonly tip: string },
): Promise<TouchedCode> {
  const diffs =
    range === undefined
      ? await readDiffsOfRange(repository, [`${base.tip}..HEAD`])
      : await diffsOfGivenRange(repository, range);
  const touched = touchedCodeOf(parseDiff(diffs));
  if (touched.paths.length > 0) return touched;
  throw new Failure(
    range === undefined ? `this branch has no commits that ${base.branch} lacks` : `nothing changes in '${range}'`,
    "give a request, a range such as HEAD~2.., or '--file <path>'",
  );
}

function reviewersReport({ reviewers, warnings }: ReviewerSuggestions): TextReport {
  const rows = reviewers.map((reviewer) => [
    formatMailAddress(reviewer),
    reviewer.role,
    styled('dim', listFirstFew(reviewer.reasons)),
  ]);
  const emptyHint = 'nobody else is named for these files in MAINTAINERS or CODEOWNERS, or has changed them';
  return { lines: formatTable(rows), warnings, hints: rows.length === 0 ? [emptyHint] : [] };
}

/** Returns the diffs of a range that the user has given. An error of git becomes a usage error. */
async function diffsOfGivenRange(repository: WorkingRepository, range: string): ReturnType<typeof readDiffsOfRange> {
  try {
    return await readDiffsOfRange(repository, [toRevisionRange(range)]);
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    const message = `'${range}' is neither a request nor a range of commits`;
    throw new UsageError(message, "for a file, give '--file <path>'").withCause(error);
  }
}
