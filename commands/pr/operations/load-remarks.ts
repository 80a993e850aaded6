import { Failure } from '../../../shared/errors/failure.ts';
import type { ScratchRepository } from '../../../shared/git/temp-repo/scratch-repository.ts';
import {
  findUnresolvedRemarks,
  hasRemarks,
  type OpenRemark,
  type UnresolvedRemarks,
} from '../../../shared/requests/remarks/unresolved-remarks.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { OperationContext } from './context.ts';
import type { ChangeOutcome } from './results.ts';
import { getRevision, type LoadedRequest, reloadRequest } from './store/find-request.ts';
import { branchTip } from './store/repositories.ts';
import { withScratch } from './store/scratch.ts';

const MAX_LISTED_REMARKS = 10;

/** Finds the open and the outdated remarks of a request, using a scratch repository that the caller has opened. */
export async function findRemarksIn(scratch: ScratchRepository, loaded: LoadedRequest): Promise<UnresolvedRemarks> {
  const { requestIndex, request } = loaded;
  const { base, tip } = getRevision(loaded).event;
  const starts = [base, tip, await branchTip(requestIndex, request.target)].filter((oid) => oid !== undefined);
  return findUnresolvedRemarks(scratch, requestIndex.hub, request, starts);
}

/**
 * Returns the outcome of storing new patches, with a warning for each unresolved remark that the current revision no
 * longer has as a line.
 */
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
  // Only a remark that is no longer a line of the code has an id.
  const leftOut = open.filter(({ id }) => id !== undefined);
  const current = `revision ${loaded.request.revisions.length}`;
  const warnings = [
    ...formatRemarks(leftOut).map(
      (remark) => `a remark is still open, as ${current} has not changed its code: ${remark}`,
    ),
    ...formatRemarks(outdated).map((remark) => `a remark is on code that ${current} has changed: ${remark}`),
  ];
  const advice = isReview
    ? `the author sees open remarks in 'pr show ${loaded.name}', and they block a merge`
    : resolveHint(loaded.name);
  const hints = [...(outcome.hints ?? []), ...(leftOut.length > 0 ? [advice] : [])];
  return { ...outcome, warnings: [...outcome.warnings, ...warnings], ...(hints.length > 0 && { hints }) };
}

/** Builds the error for a merge that open remarks prevent. */
export function openRemarksFailure(name: string, remarks: readonly OpenRemark[]): Failure {
  return new Failure(
    `${name} has ${formatCount(remarks.length, 'remark')} that no patch has removed`,
    ...formatRemarks(remarks),
    ...(remarks.some(({ id }) => id !== undefined) ? [resolveHint(name)] : []),
    "'--force' merges it anyway",
  );
}

/** Finds the open and the outdated remarks of a request. It opens a scratch repository only if there can be any. */
export async function loadRemarks(context: OperationContext, loaded: LoadedRequest): Promise<UnresolvedRemarks> {
  if (!hasRemarks(loaded.request)) return { open: [], outdated: [] };
  return withScratch(context, loaded.requestIndex.hub, (scratch) => findRemarksIn(scratch, loaded));
}

function resolveHint(name: string): string {
  return `change the code there, or mark it as resolved with 'pr resolve ${name} <id>'`;
}

/** Formats remarks for a message, one line each. A long list is cut short, and ends with the number left out. */
export function formatRemarks(remarks: readonly OpenRemark[]): string[] {
  const lines = remarks.slice(0, MAX_LISTED_REMARKS).map(({ file, line, text, id, revision }) => {
    const origin = id ? ` (${id}, revision ${revision})` : '';
    return `${file}:${line}: ${text}${origin}`;
  });
  return remarks.length > lines.length ? [...lines, `and ${remarks.length - lines.length} more`] : lines;
}
