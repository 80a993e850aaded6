import type { MarkdownIt, Token } from 'markdown-it';
import { renderNotice } from './elements.ts';
import { highlightLines } from './highlight.ts';
import { Html, html, joinHtml, showControlCharacters } from './html.ts';
import { findLanguage } from './languages.ts';
import type { ReportIncomplete } from './layout.ts';
import {
  type RelativeUrlResolver,
  rewriteImageAttributes,
  rewriteLinkAttributes,
  rewriteTokenUrls,
  type TagAttributes,
} from './markdown-urls.ts';
import { runWithTimeLimit } from './time-limit.ts';

/** How to treat a Markdown text. */
export interface MarkdownOptions {
  /**
   * Given for a repository's own document, which may use harmless HTML and show images. Any other text is a stranger's:
   * its HTML stays text, and its images become links, so that its author cannot track who reads it.
   */
  readonly resolver?: RelativeUrlResolver;
  readonly reportIncomplete: ReportIncomplete;
}

const TIMEOUT_MS = 2000;
const MAX_HIGHLIGHTED_BLOCKS = 200;

/** By whether the parser allows HTML. */
const parsers = new Map<boolean, MarkdownIt>();

/** Renders Markdown as safe HTML. If that fails or takes too long, it reports that and renders the text as it is. */
export async function renderMarkdown(text: string, { resolver, reportIncomplete }: MarkdownOptions): Promise<Html> {
  const isOwnDocument = resolver !== undefined;
  const parser = await getParser(isOwnDocument);
  const fallBackToPlainText = (): Html => {
    // A parser that was interrupted may be in any state.
    parsers.delete(isOwnDocument);
    reportIncomplete('Markdown rendering failed or timed out');
    return renderPlainText(text);
  };
  const blocks = runWithTimeLimit(TIMEOUT_MS, () => parser.parse(text, {}));
  if (!blocks) return fallBackToPlainText();

  const inlineTokens = blocks.flatMap(({ children }) => children ?? []);
  const hasHtml = [...blocks, ...inlineTokens].some(({ type }) => type.startsWith('html_'));
  if (isOwnDocument) await addHeadingIds(blocks);
  addTaskCheckboxes(blocks);
  replaceAlignmentStyles(blocks);
  await highlightCodeBlocks(blocks, reportIncomplete);

  // The sanitizer is slow to load. It is needed only for a text with HTML, and then it rewrites the URLs.
  const sanitizer = hasHtml ? await import('./sanitize.ts') : undefined;
  if (!sanitizer) for (const token of inlineTokens) rewriteTokenUrls(token, resolver);
  const rewriters = {
    a: (attributes: TagAttributes) => rewriteLinkAttributes(attributes, resolver),
    img: (attributes: TagAttributes) => rewriteImageAttributes(attributes, resolver),
  };
  const markup = runWithTimeLimit(TIMEOUT_MS, () => {
    const rendered = parser.renderer.render(blocks, parser.options, {});
    return sanitizer ? sanitizer.sanitizeMarkup(rendered, rewriters) : rendered;
  });
  return markup === undefined ? fallBackToPlainText() : new Html(showControlCharacters(markup));
}

async function getParser(allowsHtml: boolean): Promise<MarkdownIt> {
  let parser = parsers.get(allowsHtml);
  if (!parser) {
    const { default: createParser } = await import('markdown-it');
    parser = createParser({ html: allowsHtml, linkify: true, breaks: false });
    // Otherwise `README.md` would become a link to a host under the domain `.md`.
    parser.linkify.set({ fuzzyLink: false });
    parsers.set(allowsHtml, parser);
  }
  return parser;
}

function renderPlainText(text: string): Html {
  return html`${renderNotice('Markdown rendering failed or timed out; showing plain text.')}<pre>${text}</pre>`;
}

/** Gives headings the ids that GitHub would, so that links to sections work. */
async function addHeadingIds(blocks: readonly Token[]): Promise<void> {
  const slugger = new (await import('github-slugger')).default();
  for (const [index, token] of blocks.entries()) {
    if (token.type !== 'heading_open') continue;
    const children = blocks[index + 1]?.children ?? [];
    const words = children.filter(({ type }) => type === 'text' || type === 'code_inline');
    token.attrSet('id', slugger.slug(words.map(({ content }) => content).join('')));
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
    const language = token.type === 'fence' ? findLanguage(/[\w+]+/.exec(token.info)?.[0]) : undefined;
    if (language === undefined) continue;
    const lines = await highlightLines(token.content, language, reportIncomplete);
    if (!lines) return;
    token.type = 'html_block';
    token.content = html`<pre><code>${joinHtml(lines, '\n')}</code></pre>`.markup;
    highlightedCount++;
    if (highlightedCount === MAX_HIGHLIGHTED_BLOCKS) return;
  }
}
