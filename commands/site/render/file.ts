import type { DecodedText, ShownContent } from '../load/file-content.ts';
import { EMPTY_LINE, MAX_LINE_LENGTH, renderCodeLine } from './code-line.ts';
import { MISSING_CONTENT_NOTICE, renderNotice } from './elements.ts';
import { formatFileSize, formatQuantity } from './format.ts';
import { highlightLines } from './highlight.ts';
import { type Html, type HtmlContent, html, joinHtml } from './html.ts';
import { detectLanguage } from './languages.ts';
import type { LinkTo, PageContent, RenderContext } from './layout.ts';
import { renderTreePage, type TreeLocation } from './tree.ts';

/** What the heading and the toolbar of a file's page show. */
export interface FileHeader {
  readonly location: TreeLocation;
  readonly size: number;
  readonly isExecutable: boolean;
  /** The path of the copy of its bytes, if the site has one. */
  readonly rawPath: string | undefined;
  /** The path of the copy that is named after the blob. */
  readonly blobPath: string | undefined;
  readonly historyPage: string;
  /** A Markdown file has two pages, and each links to the other. */
  readonly otherView?: { readonly label: 'Source' | 'Formatted'; readonly page: string };
}

/** A file's rendered content, and what the toolbar says about it. */
interface FileBody {
  readonly content: HtmlContent;
  readonly details?: readonly HtmlContent[];
}

const MAX_LINES = 20_000;

/** Renders the page that has a file's numbered lines, or its image, or says why it has neither. */
export async function renderFilePage(
  file: FileHeader & { readonly content: ShownContent },
  context: RenderContext,
): Promise<PageContent> {
  return renderFilePanel(file, await renderContent(file, file.content, context), context);
}

/** Renders the page that has a Markdown file as prose. */
export function renderFormattedFilePage(
  file: FileHeader & { readonly document: Html },
  context: RenderContext,
): PageContent {
  return renderFilePanel(file, { content: file.document }, context);
}

function renderFilePanel(file: FileHeader, { content, details = [] }: FileBody, context: RenderContext): PageContent {
  const { link } = context;
  const summary = joinHtml([...details, formatFileSize(file.size), file.isExecutable && 'executable'], ' · ');
  const otherViewLink = file.otherView && html`<a href="${link(file.otherView.page)}">${file.otherView.label}</a>`;
  const toolbar = html`<header><span>${summary}</span>${otherViewLink}<a href="${link(file.historyPage)}">History</a>${renderRawLinks(file, link)}</header>`;
  return renderTreePage(file.location, context, html`<section class="panel">${toolbar}${content}</section>`);
}

function renderRawLinks({ rawPath, blobPath, location }: FileHeader, link: LinkTo): Html | false {
  if (!rawPath) return false;
  const isBinary = (blobPath ?? rawPath).endsWith('.bin');
  const download = isBinary && html` download="${location.name}"`;
  const blobLink =
    blobPath &&
    html`<a href="${link(blobPath)}"${download} title="The raw file, at an address that only this content has">Blob</a>`;
  return html`${blobLink}<a href="${link(rawPath)}"${download}>${isBinary ? 'Download' : 'Raw'}</a>`;
}

async function renderContent(file: FileHeader, shown: ShownContent, context: RenderContext): Promise<FileBody> {
  const { name } = file.location;
  switch (shown.kind) {
    case 'lfs':
      return {
        content: renderNotice(`This file of ${formatFileSize(shown.size)} is kept in Git LFS.`),
      };
    case 'image':
      return { content: renderImage(context.link(shown.path), name) };
    case 'too-large':
      return { content: renderNotice(`This file is too large to show.${file.rawPath ? '' : ' A clone has it.'}`) };
    case 'missing':
      return { content: MISSING_CONTENT_NOTICE };
    case 'binary':
      return { content: renderNotice('This file is binary.') };
    case 'text': {
      const { details, content } = await renderText(name, shown, context);
      return { details, content: [shown.svgUrl && renderImage(shown.svgUrl, name), content] };
    }
  }
}

function renderImage(url: string, fileName: string): Html {
  return html`<p class="figure"><img src="${url}" alt="${fileName}"></p>`;
}

async function renderText(
  fileName: string,
  { text, encoding }: DecodedText,
  context: RenderContext,
): Promise<FileBody> {
  if (text === '') return { content: renderNotice('This file is empty.') };
  const code = text.replace(/\n$/, '');
  const lines = code.split('\n');
  const details = [formatQuantity(lines.length, 'line'), encoding && `read as ${encoding}`];
  if (lines.length > MAX_LINES) return { details, content: renderNotice('This file has too many lines to show.') };

  const hasLongLines = lines.some((line) => line.length > MAX_LINE_LENGTH);
  const language = hasLongLines ? undefined : detectLanguage(fileName, text);
  const highlighted = language ? await highlightLines(code, language, context.reportIncomplete) : undefined;
  const rows = (highlighted ?? lines.map(renderCodeLine)).map(
    (line, index) =>
      html`<div id="L${index + 1}"><a href="#L${index + 1}">${index + 1}</a><code>${lines[index] === '' ? EMPTY_LINE : line}</code></div>\n`,
  );
  const notice = hasLongLines && renderNotice('Very long lines are cut short. The raw file has them whole.');
  return { details, content: [notice, html`<div class="lines">${rows}</div>`] };
}
