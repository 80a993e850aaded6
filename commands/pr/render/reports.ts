import { isRemark } from '../../../shared/requests/remarks/remarks-in-patches.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { type Style, styled } from '../../../shared/terminal/styled-text.ts';
import type { ChangeOutcome, RevisionDiff } from '../operations/results.ts';
import { type TextReport, toPrintableLines } from './format.ts';

/** Formats the outcome of a change: its message, and the URL of a request that was opened. */
export function outcomeReport({ request, outcome, message, comment, warnings, hints }: ChangeOutcome): TextReport {
  const url = outcome === 'opened' && request.url ? [[request.url]] : [];
  return { lines: [[message, comment ? ` (comment ${comment})` : ''], ...url], warnings, hints };
}

/** Formats a comparison of two revisions, or the patches of one, in the colours of a diff. */
export function diffReport({ kind, from, to, text }: RevisionDiff): TextReport {
  const lines = toPrintableLines(text).map((line): OutputLine => {
    const style = diffLineStyle(kind === 'range-diff' ? line.replace(/^ {4}/, '') : line);
    return [style ? styled(style, line) : line];
  });
  if (kind === 'patches') return { lines };
  const textDiffHint =
    'git cannot make a range-diff without code that both revisions apply to, so this compares their text';
  const newCommitsHint = `a commit marked '>' is new, and its code is not shown; '--patches' (-p) shows all of revision ${to}`;
  const rangeDiffHints = NEW_COMMIT.test(text) ? [newCommitsHint] : [];
  return {
    lines: [[styled('bold', `revision ${from} to ${to}`)], ...lines],
    hints: kind === 'text-diff' ? [textDiffHint] : rangeDiffHints,
  };
}

/** Matches the line of a range-diff for a commit that only the newer revision has. */
const NEW_COMMIT = /^ *-: +-+ > /m;

/** Matches the subject of a patch, the header of a file's diff, or the line that pairs two commits in a range-diff. */
const DIFF_HEADING = /^(Subject: |diff --git |--- |\+\+\+ | *(\d+|-): +(\w+|-+) [=!<>] )/;

function diffLineStyle(line: string): Style | undefined {
  if (DIFF_HEADING.test(line)) return 'bold';
  if (line.startsWith('+')) return isRemark(line) ? 'warn' : 'good';
  if (line.startsWith('-')) return 'bad';
  return line.startsWith('@@') ? 'dim' : undefined;
}
