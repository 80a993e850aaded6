import type { MarkdownIt, Token } from 'markdown-it';
import { hideMailAddresses } from '../../mail-addresses.ts';
import { type FindUrl, renderWithLinks } from '../autolinks.ts';
import { renderNotice } from '../elements.ts';
import { highlightLines } from '../highlight.ts';
import { Html, html, joinHtml, showControlCharacters } from '../html.ts';
import { findLanguage } from '../languages.ts';
import type { ReportIncomplete } from '../layout.ts';
import { runWithTimeLimit } from '../time-limit.ts';
import { addHeadingIds, correctFragments, linkHeadings, makeScrollingBlocksFocusable } from './anchors.ts';
import { isFormula, loadFormulaRenderer } from './math.ts';
import { type RelativeUrlResolver, rewriteTokenUrls } from './urls.ts';

/** How to treat a Markdown text. */
export interface MarkdownOptions {
  /**
   * Given for a repository's own document, which may use harmless HTML and show images. Any other text is a stranger's:
   * its HTML stays text, and its images become links, so that its author cannot track who reads it.
   */
  readonly resolver?: RelativeUrlResolver;
  /** Given for a description or a comment, in which the ids of commits and the numbers of requests are links. */
  readonly findUrl?: FindUrl;
  /** Tells the ids of the text's footnotes from those of other texts on the page. */
  readonly id?: string;
  readonly reportIncomplete: ReportIncomplete;
}

const TIMEOUT_MS = 2000;
const MAX_HIGHLIGHTED_BLOCKS = 200;

/** By whether the parser allows HTML. */
const parsers = new Map<boolean, MarkdownIt>();

/** Renders Markdown as safe HTML. If that fails or takes too long, it reports that and renders the text as it is. */
export async function renderMarkdown(
  text: string,
  { resolver, findUrl, id, reportIncomplete }: MarkdownOptions,
): Promise<Html> {
  const isOwnDocument = resolver !== undefined;
  const parser = await getParser(isOwnDocument);
  const fallBackToPlainText = (): Html => {
    // A parser that was interrupted may be in any state.
    parsers.delete(isOwnDocument);
    reportIncomplete('Markdown rendering failed or timed out');
    return renderPlainText(text);
  };
  const environment = { docId: id };
  const blocks = runWithTimeLimit(TIMEOUT_MS, () => parser.parse(text, environment));
  if (!blocks) return fallBackToPlainText();

  const inlineTokens = blocks.flatMap(({ children }) => children ?? []);
  const allTokens = [...blocks, ...inlineTokens];
  const formulas = isOwnDocument ? allTokens.filter(isFormula) : [];
  const renderFormula = formulas.length > 0 ? await loadFormulaRenderer() : undefined;
  const hasHtml = formulas.length > 0 || allTokens.some(({ type }) => type.startsWith('html_'));
  const slugger = isOwnDocument ? addHeadingIds(blocks) : undefined;
  addTaskCheckboxes(blocks);
  replaceAlignmentStyles(blocks);
  await highlightCodeBlocks(blocks, reportIncomplete);

  // The sanitizer is slow to load. It is needed only for a text with HTML, and then it rewrites the URLs.
  const sanitizer = hasHtml ? await import('./sanitize.ts') : undefined;
  if (!sanitizer) for (const token of inlineTokens) rewriteTokenUrls(token, resolver);
  if (findUrl) linkReferences(inlineTokens, findUrl);
  const markup = runWithTimeLimit(TIMEOUT_MS, () => {
    for (const formula of formulas) renderFormula?.(formula);
    const rendered = parser.renderer.render(blocks, parser.options, environment);
    const safe = sanitizer ? sanitizer.sanitizeMarkup(rendered, resolver) : rendered;
    return makeScrollingBlocksFocusable(slugger ? correctFragments(linkHeadings(safe, slugger)) : safe);
  });
  return markup === undefined ? fallBackToPlainText() : new Html(showControlCharacters(markup));
}

async function getParser(allowsHtml: boolean): Promise<MarkdownIt> {
  let parser = parsers.get(allowsHtml);
  if (!parser) {
    parser = (await import('./parser.ts')).createMarkdownParser(allowsHtml);
    parsers.set(allowsHtml, parser);
  }
  return parser;
}

function renderPlainText(text: string): Html {
  return html`${renderNotice('Markdown rendering failed or timed out; showing plain text.')}<pre class="plain">${text}</pre>`;
}

/** Makes links of the commits and requests that a comment mentions, outside its code and its own links. */
function linkReferences(tokens: readonly Token[], findUrl: FindUrl): void {
  let isInLink = false;
  for (const token of tokens) {
    if (token.type === 'link_open' || token.type === 'link_close') isInLink = token.type === 'link_open';
    if (token.type !== 'text') continue;
    // An address that was written with entities or escapes is recognisable only now.
    token.content = hideMailAddresses(token.content);
    if (isInLink) continue;
    token.type = 'html_inline';
    token.content = renderWithLinks(token.content, findUrl).markup;
  }
}

/** Replaces `[ ]` and `[x]` at the start of a list item with a box. */
function addTaskCheckboxes(blocks: readonly Token[]): void {
  for (const [index, token] of blocks.entries()) {
    const firstText = token.type === 'list_item_open' ? blocks[index + 2]?.children?.[0] : undefined;
    if (firstText?.type !== 'text' || !/^\[[ x]\] /i.test(firstText.content)) continue;
    firstText.content = (firstText.content[1] === ' ' ? '☐' : '☑') + firstText.content.slice(3);
    token.attrSet('type', 'none');
  }
}

/** Aligns table cells by an attribute, because the pages' security policy allows no inline styles. */
function replaceAlignmentStyles(blocks: readonly Token[]): void {
  for (const token of blocks) {
    const alignment = /^text-align:(\w+)$/.exec(String(token.attrGet('style')))?.[1];
    if (alignment) token.attrs = [['align', alignment]];
  }
}

/** Adds syntax colours to fenced code. It stops at the first block that is too large or takes too long. */
async function highlightCodeBlocks(blocks: readonly Token[], reportIncomplete: ReportIncomplete): Promise<void> {
  let highlightedCount = 0;
  for (const token of blocks) {
    const language = token.type === 'fence' ? findLanguage(/[\w+#-]+/.exec(token.info)?.[0]) : undefined;
    if (language === undefined) continue;
    const lines = await highlightLines(token.content, language, reportIncomplete);
    if (!lines) return;
    token.type = 'html_block';
    token.content = html`<pre><code>${joinHtml(lines, '\n')}</code></pre>`.markup;
    highlightedCount++;
    if (highlightedCount === MAX_HIGHLIGHTED_BLOCKS) return;
  }
}
