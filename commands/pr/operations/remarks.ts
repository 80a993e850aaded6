import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { findRemarks, hasRemarks, type OpenRemark, type Remarks } from '../../../shared/requests/open-remarks.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { CallParams } from './calls.ts';
import type { OperationContext } from './context.ts';
import type { ChangeOutcome } from './results.ts';
import { getRevision, type LoadedRequest, reloadRequest, requirePermission } from './store/find-request.ts';
import { encodeText, findRequestToChange, recordChange } from './store/record-change.ts';
import { branchTip } from './store/repositories.ts';
import { withScratch } from './store/scratch.ts';

const MAX_LISTED_REMARKS = 10;

export async function findRemarksIn(scratch: ScratchRepository, loaded: LoadedRequest): Promise<Remarks> {
  const { requestIndex, request } = loaded;
  const { base, tip } = getRevision(loaded).event;
  const starts = [base, tip, await branchTip(requestIndex, request.target)].filter((oid) => oid !== undefined);
  return findRemarks(scratch, requestIndex.hub, request, starts);
}

/** The outcome of new patches, with a warning for each open remark that the current revision does not have. */
export async function addRemarkWarnings(
  context: OperationContext,
  earlier: LoadedRequest,
  outcome: ChangeOutcome,
  isReview = false,
): Promise<ChangeOutcome> {
  const loaded = await reloadRequest(earlier);
  const remarks = await loadRemarks(context, loaded).catch((error) => {
    // The patches are stored by now, so the command must not look as if it had failed.
    if (!(error instanceof Failure)) throw error;
    return `cannot tell whether remarks are still open (${error.message}): see 'pr show ${loaded.name}'`;
  });
  if (typeof remarks === 'string') return { ...outcome, warnings: [...outcome.warnings, remarks] };
  const { open, outdated } = remarks;
  const leftOut = open.filter(({ id }) => id !== undefined);
  const current = `revision ${loaded.request.revisions.length}`;
  const warnings = [
    ...formatRemarks(leftOut).map(
      (remark) => `a remark is still open, as ${current} has not changed its code: ${remark}`,
    ),
    ...formatRemarks(outdated).map((remark) => `a remark is on code that ${current} has changed: ${remark}`),
  ];
  const advice = isReview
    ? `the author sees open remarks in 'pr show ${loaded.name}', and they hold up a merge`
    : resolveHint(loaded.name);
  const hints = [...(outcome.hints ?? []), ...(leftOut.length > 0 ? [advice] : [])];
  return { ...outcome, warnings: [...outcome.warnings, ...warnings], ...(hints.length > 0 && { hints }) };
}

export function openRemarksFailure(name: string, remarks: readonly OpenRemark[]): Failure {
  return new Failure(
    `${name} has ${formatCount(remarks.length, 'remark')} that no patch has removed`,
    ...formatRemarks(remarks),
    ...(remarks.some(({ id }) => id !== undefined) ? [resolveHint(name)] : []),
    "'--force' merges it all the same",
  );
}

/** Marks remarks that a revision left out as resolved. It is stored as a comment, which every git-relay can show. */
export async function resolveRemarks(context: OperationContext, params: CallParams<'resolve'>): Promise<ChangeOutcome> {
  if (Boolean(params.all) === params.remarks.length > 0)
    throw new UsageError("give either the remarks to resolve or '--all'", "'pr show' lists them");
  const loaded = await findRequestToChange(context, params.request);
  const { name } = loaded;
  requirePermission(context, loaded, 'revise');
  const { open, outdated } = await loadRemarks(context, loaded);
  const all = [...open, ...outdated];
  const named = params.remarks.flatMap((word) => {
    const matches = all.filter(({ id, file, line }) => word === id || word === `${file}:${line}`);
    if (matches.length === 0) throw new Failure(`${name} has no open remark '${word}'`, ...formatRemarks(all));
    return matches;
  });
  const wanted = params.all ? all : [...new Set(named)];
  const inCode = wanted.filter(({ id }) => id === undefined);
  const resolvable = wanted.filter(({ id }) => id !== undefined);
  const howToRemove = `remove its line, and send that with 'pr add ${name}'`;
  if (inCode.length > 0 && (!params.all || resolvable.length === 0))
    throw new Failure(
      'a remark that is a line of the code would be merged with it',
      ...formatRemarks(inCode),
      howToRemove,
    );

  const quoted = resolvable.map(({ file, line, text }) => `    ${file}:${line}: ${text}\n`).join('');
  const text = encodeText(context, `${params.comment ?? 'Resolved:'}\n\n${quoted}`);
  return recordChange(context, loaded, () => {
    if (resolvable.length === 0) return { drafts: [], outcome: 'unchanged', message: `${name} has no open remark` };
    return {
      drafts: [{ body: { kind: 'comment', resolves: resolvable.flatMap(({ id }) => id ?? []) }, files: { text } }],
      outcome: 'resolved',
      message: `resolved ${formatCount(resolvable.length, 'remark')} on ${name}`,
      warnings: formatRemarks(inCode).map((remark) => `still in the code: ${remark}`),
    };
  });
}

export async function loadRemarks(context: OperationContext, loaded: LoadedRequest): Promise<Remarks> {
  if (!hasRemarks(loaded.request)) return { open: [], outdated: [] };
  return withScratch(context, loaded.requestIndex.hub, (scratch) => findRemarksIn(scratch, loaded));
}

function resolveHint(name: string): string {
  return `change the code there, or mark it as resolved with 'pr resolve ${name} <id>'`;
}

export function formatRemarks(remarks: readonly OpenRemark[]): string[] {
  const lines = remarks
    .slice(0, MAX_LISTED_REMARKS)
    .map(
      ({ file, line, text, id, revision }) => `${file}:${line}: ${text}${id ? ` (${id}, revision ${revision})` : ''}`,
    );
  return remarks.length > lines.length ? [...lines, `and ${remarks.length - lines.length} more`] : lines;
}
