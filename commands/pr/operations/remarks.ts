import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import type { ScratchRepository } from '../../../shared/git/scratch.ts';
import { findRemarks, hasRemarks, type OpenRemark, type Remarks } from '../../../shared/requests/open-remarks.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { Params } from './calls.ts';
import { again, branchTip, demand, type Found, revisionOf } from './find.ts';
import { checkedText, findToChange, record } from './record.ts';
import type { Outcome } from './results.ts';
import { inScratch, type Session } from './session.ts';

const MOST_SHOWN = 10;

export async function remarksIn(scratch: ScratchRepository, found: Found): Promise<Remarks> {
  const { catalog, request } = found;
  const { base, tip } = revisionOf(found).event;
  const starts = [base, tip, await branchTip(catalog, request.target)].filter((oid) => oid !== undefined);
  return findRemarks(scratch, catalog.hub, request, starts);
}

/** The outcome of new patches, with a warning for each open remark that the current revision does not have. */
export async function withLeftOutRemarks(
  session: Session,
  earlier: Found,
  outcome: Outcome,
  isReview = false,
): Promise<Outcome> {
  const found = await again(earlier);
  const remarks = await remarksOf(session, found).catch((error) => {
    // The patches are stored by now, so the command must not look as if it had failed.
    if (!(error instanceof Failure)) throw error;
    return `cannot tell whether remarks are still open (${error.message}): see 'pr show ${found.name}'`;
  });
  if (typeof remarks === 'string') return { ...outcome, warnings: [...outcome.warnings, remarks] };
  const { open, outdated } = remarks;
  const leftOut = open.filter(({ id }) => id !== undefined);
  const current = `revision ${found.request.revisions.length}`;
  const warnings = [
    ...listed(leftOut).map((remark) => `a remark is still open, as ${current} has not changed its code: ${remark}`),
    ...listed(outdated).map((remark) => `a remark is on code that ${current} has changed: ${remark}`),
  ];
  const advice = isReview
    ? `the author sees open remarks in 'pr show ${found.name}', and they hold up a merge`
    : howToResolve(found.name);
  const hints = [...(outcome.hints ?? []), ...(leftOut.length > 0 ? [advice] : [])];
  return { ...outcome, warnings: [...outcome.warnings, ...warnings], ...(hints.length > 0 && { hints }) };
}

export function remarksAreOpen(name: string, remarks: readonly OpenRemark[]): Failure {
  return new Failure(
    `${name} has ${formatCount(remarks.length, 'remark')} that no patch has removed`,
    ...listed(remarks),
    ...(remarks.some(({ id }) => id !== undefined) ? [howToResolve(name)] : []),
    "'--force' merges it all the same",
  );
}

/** Marks remarks that a revision left out as resolved. It is stored as a comment, which every git-relay can show. */
export async function resolve(session: Session, params: Params<'resolve'>): Promise<Outcome> {
  if (Boolean(params.all) === params.remarks.length > 0)
    throw new UsageError("give either the remarks to resolve or '--all'", "'pr show' lists them");
  const found = await findToChange(session, params.request);
  const { name } = found;
  demand(session, found, 'revise');
  const { open, outdated } = await remarksOf(session, found);
  const all = [...open, ...outdated];
  const named = params.remarks.flatMap((word) => {
    const matches = all.filter(({ id, file, line }) => word === id || word === `${file}:${line}`);
    if (matches.length === 0) throw new Failure(`${name} has no open remark '${word}'`, ...listed(all));
    return matches;
  });
  const wanted = params.all ? all : [...new Set(named)];
  const inCode = wanted.filter(({ id }) => id === undefined);
  const chosen = wanted.filter(({ id }) => id !== undefined);
  const howToRemove = `remove its line, and send that with 'pr add ${name}'`;
  if (inCode.length > 0 && (!params.all || chosen.length === 0))
    throw new Failure('a remark that is a line of the code would be merged with it', ...listed(inCode), howToRemove);

  const quoted = chosen.map(({ file, line, text }) => `    ${file}:${line}: ${text}\n`).join('');
  const text = checkedText(session, `${params.comment ?? 'Resolved:'}\n\n${quoted}`);
  return record(session, found, () => {
    if (chosen.length === 0) return { drafts: [], outcome: 'unchanged', message: `${name} has no open remark` };
    return {
      drafts: [{ body: { kind: 'comment', resolves: chosen.flatMap(({ id }) => id ?? []) }, files: { text } }],
      outcome: 'resolved',
      message: `resolved ${formatCount(chosen.length, 'remark')} on ${name}`,
      warnings: listed(inCode).map((remark) => `still in the code: ${remark}`),
    };
  });
}

export async function remarksOf(session: Session, found: Found): Promise<Remarks> {
  if (!hasRemarks(found.request)) return { open: [], outdated: [] };
  return inScratch(session, found.catalog.hub, (scratch) => remarksIn(scratch, found));
}

function howToResolve(name: string): string {
  return `change the code there, or mark it as resolved with 'pr resolve ${name} <id>'`;
}

export function listed(remarks: readonly OpenRemark[]): string[] {
  const lines = remarks
    .slice(0, MOST_SHOWN)
    .map(
      ({ file, line, text, id, revision }) => `${file}:${line}: ${text}${id ? ` (${id}, revision ${revision})` : ''}`,
    );
  return remarks.length > lines.length ? [...lines, `and ${remarks.length - lines.length} more`] : lines;
}
