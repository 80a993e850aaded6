import { shortOid } from '../../../shared/git/refs.ts';
import { shownName } from '../../../shared/requests/people.ts';
import type { Line } from '../../../shared/terminal/colour.ts';
import { formatTable } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/text.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import type { Detail, Happening, SeriesView } from '../operations/results.ts';
import { clipped, linesOf, type Report, since, statusLabel } from './parts.ts';

const INDENT = '    ';

export function detailReport(detail: Detail, withHistory: boolean | undefined): Report {
  const current = detail.revisions.at(-1);
  const sections: Line[][] = [
    [[styled('bold', `${detail.name}: ${detail.title}`)], ...formatTable(factsOf(detail))],
    linesOf(detail.description).map((line) => [line && INDENT, line]),
    current ? seriesLines(`Revision ${current.number}`, current) : [],
    section('Remarks', detail.remarks.map(remarkLine)),
    section('Late remarks on code that has changed', detail.outdatedRemarks.map(remarkLine)),
    ...detail.suggestions.map((one) => seriesLines(`Suggestion ${one.number}, by ${shownName(one.by)}`, one)),
    section(
      'Timeline',
      detail.timeline.flatMap((happening) => happeningLines(happening, withHistory)),
    ),
  ];
  return {
    lines: sections.filter((lines) => lines.length > 0).flatMap((lines, index) => (index > 0 ? [[], ...lines] : lines)),
  };
}

function remarkLine({ file, line, text, id, revision }: Detail['remarks'][number]): Line {
  const origin = id === undefined ? '' : ` (${id}, from revision ${revision})`;
  return [INDENT, styled('warn', `${file}:${line}`), `: ${text}`, styled('dim', origin)];
}

function factsOf({ status, author, target, applies, conflict, allowed, url }: Detail): Line[] {
  const verdict = applies ? styled('good', 'yes') : styled('bad', `no: ${conflict}`);
  const facts: (Line | false)[] = [
    ['Status:', statusLabel(status)],
    ['Author:', identityOf(author)],
    ['Target:', target],
    applies !== null && ['Applies:', verdict],
    allowed.length > 0 && ['Allowed:', allowed.map(shownName).join(', ')],
    url !== null && ['URL:', url],
  ];
  return facts.filter((fact) => fact !== false);
}

/** The name with the whole key or the address. A label ends in the start of its key, which this replaces. */
function identityOf({ id, name, label }: Detail['author']): string {
  if (label !== undefined) return `${label.slice(0, label.lastIndexOf(' '))} ${id})`;
  if (id.startsWith(name)) return id;
  return `${name} (${id.replace(/^mailto:/, '')})`;
}

function seriesLines(title: string, { patches, head, warnings }: SeriesView): Line[] {
  const rows = patches.map(({ subject, author, files, added, removed, reviewer }, index) => [
    String(index + 1),
    reviewer ? styled('warn', `[REVIEW] ${clipped(subject, 63)}`) : clipped(subject, 72),
    clipped(author, 24),
    styled('dim', `${formatCount(files, 'file')}, +${added} -${removed}`),
  ]);
  const lines = formatTable(rows, INDENT).flatMap((line, index) => [
    line,
    ...(patches[index]?.trailers ?? []).map((trailer): Line => [INDENT, INDENT, styled('good', trailer)]),
  ]);
  for (const warning of warnings) lines.push([INDENT, styled('warn', 'warning:'), ` ${warning}`]);
  return section(head ? `${title}, pushed as ${shortOid(head)}` : title, lines);
}

/** Every line of a comment has a bar before it, so that none can pass for an event. */
function happeningLines({ id, by, time, summary, text, history }: Happening, withHistory: boolean | undefined): Line[] {
  const quoted = (wording: string): Line[] =>
    linesOf(wording).map((line) => [INDENT, styled('dim', '  |'), line && ` ${line}`]);
  const note = text === null ? '' : ` (${id}${history.length > 0 ? ', edited' : ''})`;
  const earlier = withHistory ? history.toReversed() : [];
  return [
    [INDENT, styled('bold', shownName(by)), ` ${summary}`, styled('dim', `, ${since(time)}${note}`)],
    ...quoted(text ?? ''),
    ...earlier.flatMap((wording): Line[] => [[INDENT, styled('dim', '  before that:')], ...quoted(wording)]),
  ];
}

function section(title: string, lines: readonly Line[]): Line[] {
  return lines.length > 0 ? [[styled('bold', title)], ...lines] : [];
}
