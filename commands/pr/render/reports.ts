import { isRemark } from '../../../shared/requests/remarks.ts';
import type { Line } from '../../../shared/terminal/colour.ts';
import { formatTable } from '../../../shared/terminal/output.ts';
import { type Style, styled } from '../../../shared/terminal/text.ts';
import type { Params } from '../operations/calls.ts';
import { PAGE } from '../operations/calls.ts';
import type { Difference, Listing, Outcome } from '../operations/results.ts';
import { clipped, linesOf, type Report, since, statusLabel } from './parts.ts';

export function outcomeReport({ request, outcome, message, comment, warnings, hints }: Outcome): Report {
  const url = outcome === 'opened' && request.url ? [[request.url]] : [];
  return { lines: [[message, comment ? ` (comment ${comment})` : ''], ...url], warnings, hints };
}

export function listingReport(
  { requests, total, warnings }: Listing,
  { limit = PAGE, page = 1 }: Params<'list'>,
): Report {
  const rows = requests.map(({ name, status, revision, title, author, updated }) => [
    styled('bold', name),
    statusLabel(status),
    `v${revision}`,
    clipped(title, 60),
    author.label ?? clipped(author.name, 24),
    styled('dim', since(updated)),
  ]);
  const left = total - page * limit;
  const empty = total === 0 ? 'no requests' : `there is no page ${page}: ${total} requests match`;
  const hints = left > 0 ? [`${left} more; '--page ${page + 1}' shows the next`] : rows.length === 0 ? [empty] : [];
  return { lines: formatTable(rows), warnings, hints };
}

export function differenceReport({ kind, from, to, text }: Difference): Report {
  const lines = linesOf(text).map((line): Line => {
    const tone = toneOf(kind === 'range-diff' ? line.replace(/^ {4}/, '') : line);
    return [tone ? styled(tone, line) : line];
  });
  if (kind === 'patches') return { lines };
  const why = 'git cannot make a range-diff without code that both revisions apply to, so this compares their text';
  return { lines: [[styled('bold', `revision ${from} to ${to}`)], ...lines], hints: kind === 'text-diff' ? [why] : [] };
}

function toneOf(line: string): Style | undefined {
  if (/^(Subject: |diff --git |--- |\+\+\+ | *(\d+|-): +(\w+|-+) [=!<>] )/.test(line)) return 'bold';
  if (line.startsWith('+')) return isRemark(line) ? 'warn' : 'good';
  return line.startsWith('-') ? 'bad' : line.startsWith('@@') ? 'dim' : undefined;
}
