import { relative, resolve } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { fromCwd } from '../../shared/files/paths.ts';
import { diffsOf } from '../../shared/git/authors.ts';
import { GitFailure } from '../../shared/git/run.ts';
import { currentUser } from '../../shared/git/user.ts';
import type { WorkingRepository } from '../../shared/git/working.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { readDiff } from '../../shared/requests/diff.ts';
import { readMails } from '../../shared/requests/mails.ts';
import { parseRequestName } from '../../shared/requests/names.ts';
import { formatTable } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { listFirstFew } from '../../shared/text/phrases.ts';
import { completeBranches } from '../../shared/ui/hub-options.ts';
import { rememberedRequest } from './client/branch.ts';
import { aside, usualBase, workingRepository } from './client/local.ts';
import { asRange } from './client/patches.ts';
import { atPlace, placeOptions, requestOperand } from './client/place.ts';
import { present } from './client/present.ts';
import { reviewersFor } from './client/reviewers.ts';
import type { Report } from './render/parts.ts';
import { mailboxOf, type Touched } from './reviewers/candidate.ts';
import { type Suggested, suggestReviewers, touchedBy } from './reviewers/suggest.ts';

export const reviewers = command({
  name: 'reviewers',
  summary: 'suggest whom to ask for a review',
  details: [
    "It goes by MAINTAINERS in the Linux kernel's format, by CODEOWNERS, and by who wrote the latest commits to the touched files, all as the target branch has them. 'git pr send --reviewers' mails those that the two files name.",
  ],
  options: {
    file: {
      short: 'f',
      value: 'path',
      many: true,
      summary: 'ask about this file, instead of a change',
      complete: 'files',
    },
    base: { value: 'branch', summary: 'the target branch, for what is no request yet', complete: completeBranches },
    ...{ ...placeOptions, json },
  },
  operands: {
    what: {
      ...requestOperand,
      label: 'request-or-range',
      summary: "a request, or commits; by default this branch's request, or else its own commits",
    },
  },
  async run({ what, file, base, ...values }) {
    if (what !== undefined && file.length > 0) throw new UsageError("give either '--file' or a change");
    const context = await loadContext();
    const repository = workingRepository(context);
    const isRequest =
      what === undefined
        ? file.length === 0 && base === undefined && (await rememberedRequest(context))
        : parseRequestName(what);
    if (isRequest) {
      return atPlace({ ...values, request: what }, async ({ keeper, ...place }) => {
        const request = await place.request();
        const detail = await keeper.call('show', { request, brief: true });
        const mbox = await keeper.print({ request, revision: detail.revision });
        const mails = await aside(context, (scratch) => readMails(scratch, mbox));
        await present(await reviewersFor(context, detail, mails), values.json, report);
      });
    }
    const { branch, tip } = await usualBase(repository, base);
    const touched = file.length > 0 ? named(repository, file) : await changed(repository, what, { branch, tip });
    const me = await currentUser();
    return present(
      await suggestReviewers(repository, tip, touched, me && file.length === 0 ? [me.email] : []),
      values.json,
      report,
    );
  },
});

function named({ root }: WorkingRepository, files: readonly string[]): Touched {
  const paths = files.map((file) => relative(root, resolve(fromCwd(file))));
  const outside = paths.findIndex((path) => path === '' || path.split('/')[0] === '..');
  if (outside !== -1) throw new UsageError(`'${files[outside]}' is not a file of this repository`);
  return { paths, changedLines: [] };
}

async function changed(
  repository: WorkingRepository,
  range: string | undefined,
  base: { readonly branch: string; readonly tip: string },
): Promise<Touched> {
  const diffs = await diffsOf(repository, [range === undefined ? `${base.tip}..HEAD` : asRange(range)]).catch(
    (error) => {
      throw error instanceof GitFailure && range !== undefined
        ? new UsageError(`'${range}' is neither a request nor a range of commits`, "for a file, give '--file <path>'")
        : error;
    },
  );
  const touched = touchedBy(readDiff(diffs));
  if (touched.paths.length > 0) return touched;
  throw new Failure(
    range === undefined ? `this branch has no commits that ${base.branch} lacks` : `nothing changes in '${range}'`,
    "give a request, a range such as HEAD~2.., or '--file <path>'",
  );
}

function report({ reviewers, warnings }: Suggested): Report {
  const rows = reviewers.map((one) => [mailboxOf(one), one.role, styled('dim', listFirstFew(one.reasons))]);
  const nobody = 'nobody else is named for these files in MAINTAINERS or CODEOWNERS, or has changed them';
  return { lines: formatTable(rows), warnings, hints: rows.length === 0 ? [nobody] : [] };
}
