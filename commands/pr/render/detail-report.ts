import { shortOid } from '../../../shared/git/refs/refs.ts';
import { displayNameOf } from '../../../shared/requests/person-names.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { RequestDetail, SeriesView, TimelineEvent } from '../operations/results.ts';
import { CHECK_STYLES, formatAge, statusLabel, type TextReport, toPrintableLines, truncate } from './format.ts';

const INDENT = '    ';

/** Formats a request for `show`. With `withHistory`, the earlier texts of edited comments are included. */
export function detailReport(detail: RequestDetail, withHistory: boolean | undefined): TextReport {
  const current = detail.revisions.at(-1);
  const sections: OutputLine[][] = [
    [[styled('bold', `${detail.name}: ${detail.title}`)], ...formatTable(headerRows(detail))],
    toPrintableLines(detail.description).map((line) => [line && INDENT, line]),
    current ? seriesLines(`Revision ${current.number}`, current) : [],
    section(
      'Verdicts',
      formatTable(
        detail.verdicts.map((verdict) => verdictRow(verdict, detail)),
        INDENT,
      ),
    ),
    section('Checks', formatTable(detail.checks.map(checkRow), INDENT)),
    section(
      'Before it can be merged',
      detail.unmet.map((reason) => [INDENT, styled('warn', reason)]),
    ),
    section('Remarks', detail.remarks.map(remarkLine)),
    section('Late remarks on code that has changed', detail.outdatedRemarks.map(remarkLine)),
    ...detail.suggestions.map((suggestion) =>
      seriesLines(`Suggestion ${suggestion.number}, by ${displayNameOf(suggestion.by)}`, suggestion),
    ),
    section(
      'Timeline',
      detail.timeline.flatMap((event) => timelineEventLines(event, withHistory)),
    ),
  ];
  return {
    lines: sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? [[], ...lines] : lines)),
  };
}

function verdictRow(
  { by, verdict, revision, counts }: RequestDetail['verdicts'][number],
  detail: RequestDetail,
): OutputLine {
  const notes = [revision !== detail.revision && `from revision ${revision}`, !counts && 'does not count'];
  const label = verdict === 'approved' ? styled('good', 'approved') : styled('bad', 'changes requested');
  return [displayNameOf(by), label, styled('dim', notes.filter(Boolean).join(', '))];
}

function checkRow({ name, state, summary, url }: RequestDetail['checks'][number]): OutputLine {
  return [name, styled(CHECK_STYLES[state], state), summary ?? '', styled('dim', url ?? '')];
}

function remarkLine({ file, line, text, id, revision }: RequestDetail['remarks'][number]): OutputLine {
  const origin = id === undefined ? '' : ` (${id}, from revision ${revision})`;
  return [INDENT, styled('warn', `${file}:${line}`), `: ${text}`, styled('dim', origin)];
}

function headerRows({ status, draft, author, target, applies, conflict, allowed, url }: RequestDetail): OutputLine[] {
  const appliesLabel = applies ? styled('good', 'yes') : styled('bad', `no: ${conflict}`);
  const rows: (OutputLine | false)[] = [
    ['Status:', statusLabel({ status, draft })],
    ['Author:', formatAuthor(author)],
    ['Target:', target],
    applies !== null && ['Applies:', appliesLabel],
    allowed.length > 0 && ['Allowed:', allowed.map(displayNameOf).join(', ')],
    url !== null && ['URL:', url],
  ];
  return rows.filter((row) => row !== false);
}

/** Returns the author's name with their full key or their address. A label ends in a short key, which is replaced. */
function formatAuthor({ id, name, label }: RequestDetail['author']): string {
  if (label !== undefined) return `${label.slice(0, label.lastIndexOf(' '))} ${id})`;
  if (id.startsWith(name)) return id;
  return `${name} (${id.replace(/^mailto:/, '')})`;
}

/** Formats a revision or a suggestion: a table of its patches with their trailers, then its warnings. */
function seriesLines(title: string, { patches, head, warnings }: SeriesView): OutputLine[] {
  const rows = patches.map(({ subject, author, files, added, removed, reviewer }, index) => [
    String(index + 1),
    reviewer ? styled('warn', `[REVIEW] ${truncate(subject, 63)}`) : truncate(subject, 72),
    truncate(author, 24),
    styled('dim', `${formatCount(files, 'file')}, +${added} -${removed}`),
  ]);
  const lines = formatTable(rows, INDENT).flatMap((line, index) => [
    line,
    ...(patches[index]?.trailers ?? []).map((trailer): OutputLine => [INDENT, INDENT, styled('good', trailer)]),
  ]);
  for (const warning of warnings) lines.push([INDENT, styled('warn', 'warning:'), ` ${warning}`]);
  return section(head ? `${title}, pushed as ${shortOid(head)}` : title, lines);
}

/** Formats one event. Each line of a comment is prefixed with a bar, so that it cannot be mistaken for an event. */
function timelineEventLines(
  { id, by, time, summary, text, history }: TimelineEvent,
  withHistory: boolean | undefined,
): OutputLine[] {
  const quoteLines = (version: string): OutputLine[] =>
    toPrintableLines(version).map((line) => [INDENT, styled('dim', '  |'), line && ` ${line}`]);
  const note = text === null ? '' : ` (${id}${history.length > 0 ? ', edited' : ''})`;
  const earlier = withHistory ? history.toReversed() : [];
  return [
    [INDENT, styled('bold', displayNameOf(by)), ` ${summary}`, styled('dim', `, ${formatAge(time)}${note}`)],
    ...quoteLines(text ?? ''),
    ...earlier.flatMap((version): OutputLine[] => [[INDENT, styled('dim', '  before that:')], ...quoteLines(version)]),
  ];
}

/** Puts a title above the lines. Returns nothing if there are no lines. */
function section(title: string, lines: readonly OutputLine[]): OutputLine[] {
  return lines.length > 0 ? [[styled('bold', title)], ...lines] : [];
}
