import type { ChangedFile, HunkWithHeading, PageDiff } from '../load/diff.ts';
import { decodeByteString, truncateWithEllipsis } from '../text.ts';
import { renderChangedLine, renderCodeLine } from './code-line.ts';
import { renderNotice } from './elements.ts';
import { formatQuantity } from './format.ts';
import { type Html, type HtmlContent, html, joinHtml } from './html.ts';

/** What differs between the diff of a commit and that of a request's patch. */
export interface DiffRenderOptions {
  /** Starts the HTML id of each file. The file's number follows. */
  readonly idPrefix: string;
  /** Tells the reader how to see what is left out. */
  readonly fullDiffHint: Html;
  /** Returns the HTML id for an added line that is a remark, `''` for a remark without an id, and else undefined. */
  remarkId?(line: string): string | undefined;
}

const EXECUTABLE_MODE = '100755';
const MODE_LABELS: Record<string, string> = {
  [EXECUTABLE_MODE]: 'executable',
  '120000': 'symbolic link',
  '160000': 'submodule',
};
/** With more files than this, the list of them starts out collapsed. */
const MAX_FILES_IN_OPEN_LIST = 12;

/** Renders a list of the changed files, and then the diff of each. */
export function renderDiff(diff: PageDiff, options: DiffRenderOptions): Html {
  const { files, fileCount } = diff;
  if (fileCount === 0) return renderNotice('No file has changed.');
  const idOf = (index: number): string => `${options.idPrefix}${index + 1}`;
  const omitted = fileCount - files.length;
  return html`${fileCount > 1 && renderFileList(diff, idOf)}
    ${files.map((file, index) => renderChangedFile(file, idOf(index), options))}
    ${omitted > 0 && renderNotice([`The size limit of this page leaves out ${formatQuantity(omitted, 'more file')}. `, options.fullDiffHint])}`;
}

/** Renders the numbers of added and removed lines. */
export function renderLineCounts({ added, removed }: Pick<ChangedFile, 'added' | 'removed'>): Html {
  return html`<span class="counts">${added > 0 && html`<ins>+${added}</ins>`} ${removed > 0 && html`<del>−${removed}</del>`}</span>`;
}

function renderFileList(diff: PageDiff, idOf: (index: number) => string): Html {
  const rows = diff.files.map(
    (file, index) => html`<li><a href="#${idOf(index)}">${renderFileName(file)}</a>${renderLineCounts(file)}</li>`,
  );
  return html`<details class="touched"${diff.fileCount <= MAX_FILES_IN_OPEN_LIST && html` open`}>
    <summary>${formatQuantity(diff.fileCount, 'file')} changed ${renderLineCounts(diff)}</summary><ul>${rows}</ul></details>`;
}

function renderChangedFile(file: ChangedFile, id: string, options: DiffRenderOptions): Html {
  const labels = labelsOf(file).map((label) => html`<span class="label">${label}</span>`);
  return html`<details class="panel diff" id="${id}" open>
    <summary><span class="path">${renderFileName(file)}</span>${labels}${renderLineCounts(file)}</summary>
    ${renderHunks(file, options)}</details>\n`;
}

function renderFileName({ from, to }: ChangedFile): Html {
  const oldName = from && truncateWithEllipsis(from, 500);
  const newName = to && truncateWithEllipsis(to, 500);
  return joinHtml(oldName === newName ? [newName] : [oldName, newName], ' → ');
}

/** Returns what a file's header says about it, such as "new" or "renamed". */
function labelsOf({ from, to, header }: ChangedFile): string[] {
  const headerValue = (prefix: string): string | undefined =>
    header.find((line) => line.startsWith(prefix))?.slice(prefix.length);
  const labels: string[] = [];
  if (from === undefined) labels.push('new');
  if (to === undefined) labels.push('deleted');
  if (headerValue('rename to ')) labels.push('renamed');
  if (headerValue('copy to ')) labels.push('copied');

  const mode =
    headerValue('new file mode ') ?? headerValue('deleted file mode ') ?? headerValue('index ')?.split(' ')[1] ?? '';
  const modeLabel = MODE_LABELS[mode];
  // Only a new file is labelled as executable.
  if (typeof modeLabel === 'string' && (mode !== EXECUTABLE_MODE || from === undefined)) labels.push(modeLabel);
  const newMode = headerValue('new mode ');
  if (newMode) labels.push(`mode ${headerValue('old mode ')?.slice(-3)} → ${newMode.slice(-3)}`);
  return labels;
}

function renderHunks({ hunks, header }: ChangedFile, options: DiffRenderOptions): HtmlContent {
  if (!hunks) return renderNotice(['This diff is too large to show. ', options.fullDiffHint]);
  if (header.some((line) => /^(Binary files |GIT binary patch)/.test(line)))
    return renderNotice('This file is binary, or too large to compare.');
  return hunks.map((hunk, index) => {
    const startsAtTop = index === 0 && Math.max(hunk.oldStart, hunk.newStart) <= 1;
    const heading = !startsAtTop && html`<p class="hunk">${decodeByteString(hunk.heading.replace(/\r$/, ''))}</p>`;
    return [heading, renderHunkLines(hunk, options)];
  });
}

function renderHunkLines({ oldStart, newStart, lines }: HunkWithHeading, options: DiffRenderOptions): Html[] {
  // If all lines end with a carriage return, it cannot be what has changed, and so it is not shown.
  const allEndWithCr = lines.every((line) => line.endsWith('\r') || line[0] === '\\');
  const texts = lines.map((line) => decodeByteString(allEndWithCr ? line.slice(1, -1) : line.slice(1)));
  const counterparts = pairReplacedLines(lines);
  let oldNumber = oldStart;
  let newNumber = newStart;
  return lines.map((line, index) => {
    const sign = line[0];
    const text = texts[index] ?? '';
    if (sign === ' ')
      return html`<div><i>${oldNumber++}</i><i>${newNumber++}</i><code>${renderCodeLine(text)}</code></div>`;
    if (sign === '\\')
      return html`<div class="aside"><i></i><i></i><code>No newline at the end of the file</code></div>`;

    const counterpart = counterparts.get(index);
    const code = renderChangedLine(text, counterpart === undefined ? undefined : texts[counterpart]);
    if (sign === '-') return html`<div class="del"><i>${oldNumber++}</i><i></i><code>${code}</code></div>`;
    const id = options.remarkId?.(text);
    const attributes = id === undefined ? html`class="add"` : html`class="add remark"${id && html` id="${id}"`}`;
    return html`<div ${attributes}><i></i><i>${newNumber++}</i><code>${code}</code></div>`;
  });
}

/** Wherever some lines are replaced by just as many, maps the index of each to that of its counterpart, both ways. */
function pairReplacedLines(lines: readonly string[]): Map<number, number> {
  const counterparts = new Map<number, number>();
  const signs = lines.map((line) => line[0]).join('');
  for (const match of signs.matchAll(/(-+)(\+*)/g)) {
    const [, removed = '', added = ''] = match;
    if (removed.length !== added.length) continue;
    for (let index = match.index; index < match.index + removed.length; index++) {
      counterparts.set(index, index + removed.length);
      counterparts.set(index + removed.length, index);
    }
  }
  return counterparts;
}
