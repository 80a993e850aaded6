import type { Change, Changes } from './changes.ts';
import { amount, clipped, notice } from './format.ts';
import { fromBytes, type Html, html, joined, type Piece } from './html.ts';

export interface DiffOptions {
  /** Starts the ids of its files. */
  readonly id: string;
  /** Says how to see what is left out. */
  readonly elsewhere: Html;
  /** For a request: the id of an added line that is a remark, or `''` for a remark without one. */
  remarkId?(line: string): string | undefined;
}

export const LONGEST_LINE = 2000;

const MODES: Record<string, string> = { '100755': 'executable', '120000': 'symbolic link', '160000': 'submodule' };
/** Up to this many files, the list of them starts out open. */
const SHORT_LIST = 12;

export function diffView({ listed, files, added, removed }: Changes, options: DiffOptions): Html {
  if (files === 0) return notice('No file has changed.');
  const idOf = (index: number): string => `${options.id}${index + 1}`;
  const rows = listed.map(
    (change, index) => html`<li><a href="#${idOf(index)}">${nameOf(change)}</a>${counts(change)}</li>`,
  );
  const unlisted = files - listed.length;
  return html`${
    files > 1 &&
    html`<details class="touched"${files <= SHORT_LIST && html` open`}>
      <summary>${amount(files, 'file')} changed ${counts({ added, removed })}</summary><ul>${rows}</ul></details>`
  }
    ${listed.map((change, index) => fileView(change, idOf(index), options))}
    ${unlisted > 0 && notice([`There is no room here for ${amount(unlisted, 'more file')}. `, options.elsewhere])}`;
}

export function counts({ added, removed }: Pick<Change, 'added' | 'removed'>): Html {
  return html`<span class="counts">${added > 0 && html`<ins>+${added}</ins>`} ${removed > 0 && html`<del>−${removed}</del>`}</span>`;
}

/** A line of code, cut short if it is too long to read. */
export function codeLine(text: string): Piece {
  if (text.length <= LONGEST_LINE) return text;
  return html`${clipped(text, LONGEST_LINE)}<span class="cut">${amount(text.length - LONGEST_LINE, 'more character')}</span>`;
}

function fileView(change: Change, id: string, options: DiffOptions): Html {
  const labels = labelsOf(change).map((label) => html`<span class="label">${label}</span>`);
  return html`<details class="panel diff" id="${id}" open>
    <summary><span class="path">${nameOf(change)}</span>${labels}${counts(change)}</summary>
    ${contentOf(change, options)}</details>\n`;
}

function nameOf({ from, to }: Change): Piece {
  const [before, after] = [from, to].map((path) => path && clipped(path, 500));
  return joined(before === after ? [after] : [before, after], ' → ');
}

function labelsOf({ from, to, header }: Change): string[] {
  const value = (label: string): string | undefined =>
    header.find((line) => line.startsWith(label))?.slice(label.length);
  const [oldMode, newMode] = [value('old mode '), value('new mode ')];
  const mode = value('new file mode ') ?? value('deleted file mode ') ?? value('index ')?.split(' ')[1] ?? '';
  const labels = [
    from === undefined && 'new',
    to === undefined && 'deleted',
    value('rename to ') && 'renamed',
    value('copy to ') && 'copied',
    (mode !== '100755' || from === undefined) && MODES[mode],
    newMode && `mode ${oldMode?.slice(-3)} → ${newMode.slice(-3)}`,
  ];
  return labels.filter((label) => typeof label === 'string');
}

function contentOf({ hunks, header }: Change, options: DiffOptions): Piece {
  if (!hunks) return notice(['This diff is too large to show. ', options.elsewhere]);
  if (header.some((line) => /^(Binary files |GIT binary patch)/.test(line)))
    return notice('This file is binary, or too large to compare.');
  return hunks.map(({ oldStart, newStart, heading, lines }, hunkIndex) => {
    let [oldLine, newLine] = [oldStart, newStart];
    // A carriage return is shown only where it may be what has changed.
    const allEndInCr = lines.every((line) => line.endsWith('\r') || line[0] === '\\');
    const texts = lines.map((line) => fromBytes(line.slice(1, allEndInCr && line[0] !== '\\' ? -1 : undefined)));
    const partners = partnersOf(lines);
    const rows = lines.map((line, index) => {
      const text = texts[index] ?? '';
      if (line[0] === ' ') return html`<div><i>${oldLine++}</i><i>${newLine++}</i><code>${codeLine(text)}</code></div>`;
      if (line[0] === '\\')
        return html`<div class="aside"><i></i><i></i><code>No newline at the end of the file</code></div>`;
      const code = marked(text, texts[partners.get(index) ?? -1]);
      if (line[0] === '-') return html`<div class="del"><i>${oldLine++}</i><i></i><code>${code}</code></div>`;
      const id = options.remarkId?.(text);
      const kind = id === undefined ? html`class="add"` : html`class="add remark"${id && html` id="${id}"`}`;
      return html`<div ${kind}><i></i><i>${newLine++}</i><code>${code}</code></div>`;
    });
    const startsAtTop = hunkIndex === 0 && Math.max(oldStart, newStart) <= 1;
    return [!startsAtTop && html`<p class="hunk">${fromBytes(heading.replace(/\r$/, ''))}</p>`, rows];
  });
}

/** Pairs up the lines wherever some are replaced by just as many. */
function partnersOf(lines: readonly string[]): Map<number, number> {
  const partners = new Map<number, number>();
  const signs = lines.map((line) => line[0]).join('');
  for (const { index, 1: removed = '', 2: added = '' } of signs.matchAll(/(-+)(\+*)/g)) {
    for (let line = index; removed.length === added.length && line < index + removed.length; line++)
      partners.set(line, line + removed.length).set(line + removed.length, line);
  }
  return partners;
}

/** Marks the words in which a line differs from its partner, if the two are mostly alike. */
function marked(text: string, other: string | undefined): Piece {
  if (other === undefined || text.length > LONGEST_LINE) return codeLine(text);
  const shorter = Math.min(text.length, other.length);
  const inWord = (character = ' '): boolean => /[\w\x80-\uffff]/.test(character);
  let [start, end] = [0, 0];
  while (start < shorter && text[start] === other[start]) start++;
  while (start > 0 && inWord(text[start - 1]) && (inWord(text[start]) || inWord(other[start]))) start--;
  while (end < shorter - start && text.at(-1 - end) === other.at(-1 - end)) end++;
  while (end > 0 && inWord(text.at(-end)) && (inWord(text.at(-1 - end)) || inWord(other.at(-1 - end)))) end--;
  const middle = text.slice(start, text.length - end);
  const indent = Math.max(0, text.search(/\S/));
  if (middle === '' || (start + end - indent) * 3 < shorter - indent) return text;
  return html`${text.slice(0, start)}<mark>${middle}</mark>${text.slice(text.length - end)}`;
}
