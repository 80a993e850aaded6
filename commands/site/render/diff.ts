import type { ChangedFile, HunkWithHeading, PageDiff } from '../load/diff.ts';
import { decodeByteString, truncateWithEllipsis } from '../text.ts';
import type { FindUrl } from './autolinks.ts';
import { findChangedWords } from './changed-words.ts';
import { MAX_LINE_LENGTH, renderDiffLine } from './code-line.ts';
import { type ColouredSpan, type DiffSyntax, LineScanner, loadDiffSyntax } from './diff-syntax.ts';
import { renderNotice } from './elements.ts';
import { formatQuantity } from './format.ts';
import { type Html, type HtmlContent, html, joinHtml } from './html.ts';
import { detectLanguage } from './languages.ts';

/** What differs between the diff of a commit and that of a request's patch. */
export interface DiffRenderOptions {
  /** Starts the HTML id of each file. The file's number follows. */
  readonly idPrefix: string;
  /** Tells the reader how to see what is left out. */
  readonly fullDiffHint: Html;
  readonly findUrl: FindUrl;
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
export async function renderDiff(diff: PageDiff, options: DiffRenderOptions): Promise<Html> {
  const { files, fileCount } = diff;
  if (fileCount === 0) return renderNotice('No file has changed.');
  const idOf = (index: number): string => `${options.idPrefix}${index + 1}`;
  const omitted = fileCount - files.length;
  const sections: Html[] = [];
  for (const [index, file] of files.entries()) sections.push(await renderChangedFile(file, idOf(index), options));
  return html`${fileCount > 1 && renderFileList(diff, idOf)}
    ${sections}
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

async function renderChangedFile(file: ChangedFile, id: string, options: DiffRenderOptions): Promise<Html> {
  const firstLine = file.hunks?.[0]?.lines[0]?.slice(1) ?? '';
  const language = detectLanguage((file.to ?? file.from ?? '').replace(/.*\//s, ''), firstLine);
  const syntax = language === undefined ? undefined : await loadDiffSyntax(language);
  const url = file.to && options.findUrl(`file:${file.to}`);
  // The link is outside the summary, since a screen reader takes all of that for one button.
  const fileLink = url && html`<a class="file-link" href="${url}" title="The file as it is now">View file</a>`;
  const labels = labelsOf(file).map((label) => html`<span class="label">${label}</span>`);
  return html`<div class="changed-file">${fileLink}<details class="panel diff" id="${id}" open>
    <summary><span class="path">${renderFileName(file)}</span>${labels}${renderLineCounts(file)}</summary>
    ${renderHunks(file, syntax, options)}</details></div>\n`;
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

function renderHunks(
  { hunks, header }: ChangedFile,
  syntax: DiffSyntax | undefined,
  options: DiffRenderOptions,
): HtmlContent {
  if (!hunks) return renderNotice(['This diff is too large to show. ', options.fullDiffHint]);
  if (header.some((line) => /^(Binary files |GIT binary patch)/.test(line)))
    return renderNotice('This file is binary, or too large to compare.');
  return hunks.map((hunk, index) => {
    const startsAtTop = index === 0 && Math.max(hunk.oldStart, hunk.newStart) <= 1;
    const heading = !startsAtTop && html`<p class="hunk">${decodeByteString(hunk.heading.replace(/\r$/, ''))}</p>`;
    return [heading, renderHunkLines(hunk, syntax, options)];
  });
}

function renderHunkLines(
  { oldStart, newStart, lines }: HunkWithHeading,
  syntax: DiffSyntax | undefined,
  options: DiffRenderOptions,
): Html[] {
  // If all lines end with a carriage return, it cannot be what has changed, and so it is not shown.
  const allEndWithCr = lines.every((line) => line.endsWith('\r') || line[0] === '\\');
  const texts = lines.map((line) => decodeByteString(allEndWithCr ? line.slice(1, -1) : line.slice(1)));
  const signs = lines.map((line) => line[0]).join('');
  const changedWords = findChangedWords(signs, texts);
  const colours = syntax ? colourLines(syntax, signs, texts) : [];
  let oldNumber = oldStart;
  let newNumber = newStart;
  return lines.map((line, index) => {
    const sign = line[0];
    const text = texts[index] ?? '';
    const code = renderDiffLine(text, colours[index] ?? [], changedWords.get(index));
    if (sign === ' ') return html`<div><i>${oldNumber++}</i><i>${newNumber++}</i><code>${code}</code></div>`;
    if (sign === '\\')
      return html`<div class="aside"><i></i><i></i><code>No newline at the end of the file</code></div>`;

    if (sign === '-') return html`<div class="del"><i>${oldNumber++}</i><i></i><code>${code}</code></div>`;
    const id = options.remarkId?.(text);
    const attributes = id === undefined ? html`class="add"` : html`class="add remark"${id && html` id="${id}"`}`;
    return html`<div ${attributes}><i></i><i>${newNumber++}</i><code>${code}</code></div>`;
  });
}

/** Returns the coloured parts of each line. The old and the new version each have their own open comments. */
function colourLines(syntax: DiffSyntax, signs: string, texts: readonly string[]): ColouredSpan[][] {
  const older = new LineScanner(syntax, texts[0] ?? '');
  const newer = new LineScanner(syntax, texts[0] ?? '');
  return texts.map((text, index) => {
    const sign = signs[index];
    if (sign === '\\' || text.length > MAX_LINE_LENGTH) return [];
    const spans = (sign === '-' ? older : newer).scan(text);
    if (sign === ' ') older.isInComment = newer.isInComment;
    return spans;
  });
}
