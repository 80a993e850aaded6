import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { type OutputText, styled } from '../../../shared/terminal/styled-text.ts';
import { displayWidth, formatTable } from '../../../shared/terminal/table.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { type CallParams, DEFAULT_PAGE_SIZE } from '../operations/calls.ts';
import type { ListedRequest, RequestListing, WaitingRequest, WaitingRequests } from '../operations/results.ts';
import { CHECK_STYLES, formatAge, statusLabel, type TextReport, truncate } from './format.ts';

const DEFAULT_WIDTH = 80;
const MIN_TITLE_WIDTH = 12;
const CHECK_WORDS = { fail: 'failed', pending: 'pending', pass: 'passed' } as const;

/**
 * Formats a page of requests, with a hint if the page is empty or more pages follow. Each request takes one line, or
 * two if the lines would be wider than `width`.
 */
export function listingReport(
  { requests, total, warnings }: RequestListing,
  { limit = DEFAULT_PAGE_SIZE, page = 1 }: CallParams<'list'>,
  width = Number.POSITIVE_INFINITY,
): TextReport {
  const remaining = total - page * limit;
  const hints: string[] = [];
  if (remaining > 0) hints.push(`${remaining} more; '--page ${page + 1}' shows the next`);
  else if (requests.length === 0)
    hints.push(total === 0 ? 'no requests' : `there is no page ${page}: ${total} requests match`);
  const wide = formatWideList(requests);
  return {
    lines: wide.every((line) => lineWidth(line) <= width) ? wide : formatNarrowList(requests, width),
    warnings,
    hints,
  };
}

/** Formats the result of `status`: each request with what it needs next. */
export function waitingReport({ forYou, forOthers, omitted }: WaitingRequests, width = DEFAULT_WIDTH): TextReport {
  const section = (title: string, requests: readonly WaitingRequest[], isUrgent: boolean): OutputLine[] => {
    if (requests.length === 0) return [[styled('bold', title)], ['  ', styled('dim', 'nothing')]];
    const headings = formatTable(
      requests.map(({ name }) => [name, '-']),
      '  ',
    ).map((line) => line.slice(0, -2));
    const lines = requests.flatMap((request, index) => {
      const reasons = request.reasons.map((reason) => (isUrgent ? styled('warn', reason) : reason));
      return formatEntry(headings[index] ?? [], request, reasons, width);
    });
    return [[styled('bold', title)], ...lines];
  };
  return {
    lines: [...section('Waiting for you', forYou, true), [], ...section('Waiting for others', forOthers, false)],
    hints: omitted > 0 ? [`${omitted} more; '--limit <n>' makes the lists longer`] : [],
  };
}

function formatWideList(requests: readonly ListedRequest[]): OutputLine[] {
  const marks = requests.map(marksOf);
  const rows = requests.map((request, index) => [
    styled('bold', request.name),
    statusLabel(request),
    `v${request.revision}`,
    truncate(request.title, 60),
    authorOf(request),
    styled('dim', formatAge(request.updated)),
    // The marks have several colours, so they replace this cell once the others have been aligned.
    ...(marks[index]?.length ? ['-'] : []),
  ]);
  return formatTable(rows).map((line, index) => {
    const own = marks[index] ?? [];
    return own.length > 0
      ? [...line.slice(0, -2), ...own.flatMap((mark, at) => (at > 0 ? [', ', mark] : [mark]))]
      : line;
  });
}

function formatNarrowList(requests: readonly ListedRequest[], width: number): OutputLine[] {
  const rows = requests.map((request) => [styled('bold', request.name), statusLabel(request), '-']);
  const headings = formatTable(rows).map((line) => line.slice(0, -2));
  return requests.flatMap((request, index) => formatEntry(headings[index] ?? [], request, marksOf(request), width));
}

/** Formats a request as `heading` and its title, with its notes, revision, author and age wrapped below the title. */
function formatEntry(
  heading: OutputLine,
  request: ListedRequest,
  notes: readonly OutputText[],
  width: number,
): OutputLine[] {
  const indent = ' '.repeat(lineWidth(heading));
  const facts = [`v${request.revision} by ${authorOf(request)}`, formatAge(request.updated)];
  const lines: OutputText[][] = [];
  for (const item of [...notes, ...facts.map((fact) => styled('dim', fact))]) {
    const line = lines.at(-1);
    const fits = line && lineWidth([...line, ', ', item, ',']) <= width;
    line?.push(styled('dim', fits ? ', ' : ','));
    if (fits) line.push(item);
    else lines.push([indent, item]);
  }
  return [[...heading, fitToWidth(request.title, Math.max(MIN_TITLE_WIDTH, width - indent.length))], ...lines];
}

/** Returns the few words that sum up an open request's verdicts, checks, remarks and conflicts. */
function marksOf({ status, verdicts, checks, openRemarks, applies, targetTip }: ListedRequest): OutputText[] {
  if (status !== 'open') return [];
  const marks: OutputText[] = [];
  const counted = verdicts.filter(({ counts }) => counts);
  const approvals = counted.filter(({ verdict }) => verdict === 'approved').length;
  if (approvals > 0) marks.push(styled('good', formatCount(approvals, 'approval')));
  if (counted.length > approvals) marks.push(styled('bad', 'changes requested'));
  for (const state of ['fail', 'pending', 'pass'] as const) {
    const names = checks.filter((check) => check.state === state).map(({ name }) => name);
    const subject = names.length === 1 ? truncate(names.join(), 20) : `${names.length} checks`;
    if (names.length > 0) marks.push(styled(CHECK_STYLES[state], `${subject} ${CHECK_WORDS[state]}`));
  }
  if (openRemarks) marks.push(styled('warn', formatCount(openRemarks, 'remark')));
  else if (openRemarks === null) marks.push(styled('dim', 'remarks?'));
  if (applies === false) marks.push(styled('bad', 'conflict'));
  else if (applies === null && targetTip !== null) marks.push(styled('dim', 'conflict?'));
  return marks;
}

function authorOf({ author }: ListedRequest): string {
  return author.label ?? truncate(author.name, 24);
}

function lineWidth(line: OutputLine): number {
  return line.reduce((sum: number, text) => sum + displayWidth(text), 0);
}

/** Shortens a text to a number of columns, of which a wide character takes two. */
function fitToWidth(text: string, width: number): string {
  let length = width;
  while (displayWidth(truncate(text, length)) > width) length--;
  return truncate(text, length);
}
