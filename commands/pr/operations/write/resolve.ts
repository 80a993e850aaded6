import { Failure, UsageError } from '../../../../shared/errors/failure.ts';
import type { OpenRemark } from '../../../../shared/requests/remarks/unresolved-remarks.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import type { CallParams } from '../calls.ts';
import type { OperationContext } from '../context.ts';
import { formatRemarks, loadRemarks } from '../load-remarks.ts';
import { encodeText } from '../receive/normalize-text.ts';
import type { ChangeOutcome } from '../results.ts';
import { requirePermission } from '../store/find-request.ts';
import { findRequestToChange, recordChange } from '../store/record-change.ts';

/**
 * Marks remarks that a revision has left out as resolved. This is stored as a comment, which every version of git-relay
 * can show. A remark that is still a line of the code is resolved only by removing that line.
 */
export async function resolveRemarks(context: OperationContext, params: CallParams<'resolve'>): Promise<ChangeOutcome> {
  const namesRemarks = params.remarks.length > 0;
  if (Boolean(params.all) === namesRemarks)
    throw new UsageError("give either the remarks to resolve or '--all'", "'pr show' lists them");
  const loaded = await findRequestToChange(context, params.request);
  const { name } = loaded;
  requirePermission(context, loaded, 'revise');
  const { open, outdated } = await loadRemarks(context, loaded);
  const unresolved = [...open, ...outdated];
  const selected = params.all ? unresolved : selectRemarks(name, unresolved, params.remarks);
  const inCode = selected.filter(({ id }) => id === undefined);
  const resolvable = selected.filter(({ id }) => id !== undefined);
  if (inCode.length > 0 && (!params.all || resolvable.length === 0)) {
    throw new Failure(
      'a remark that is a line of the code would be merged with it',
      ...formatRemarks(inCode),
      `remove its line, and send that with 'pr add ${name}'`,
    );
  }

  const quoted = resolvable.map(({ file, line, text }) => `    ${file}:${line}: ${text}\n`).join('');
  const text = encodeText(context, `${params.comment ?? 'Resolved:'}\n\n${quoted}`);
  const ids = resolvable.map(({ id }) => id).filter((id) => id !== undefined);
  return recordChange(context, loaded, () => {
    if (ids.length === 0) return { drafts: [], outcome: 'unchanged', message: `${name} has no open remark` };
    return {
      drafts: [{ body: { kind: 'comment', resolves: ids }, files: { text } }],
      outcome: 'resolved',
      message: `resolved ${formatCount(ids.length, 'remark')} on ${name}`,
      warnings: formatRemarks(inCode).map((remark) => `still in the code: ${remark}`),
    };
  });
}

/** Returns the remarks that the selectors name, each by its id or as `<file>:<line>`. Throws if one matches none. */
function selectRemarks(
  requestName: string,
  remarks: readonly OpenRemark[],
  selectors: readonly string[],
): OpenRemark[] {
  const selected = new Set<OpenRemark>();
  for (const selector of selectors) {
    const matches = remarks.filter(({ id, file, line }) => selector === id || selector === `${file}:${line}`);
    if (matches.length === 0)
      throw new Failure(`${requestName} has no open remark '${selector}'`, ...formatRemarks(remarks));
    for (const match of matches) selected.add(match);
  }
  return [...selected];
}
