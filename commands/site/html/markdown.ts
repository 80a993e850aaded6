import type { MarkdownIt, Token } from 'markdown-it';
import { notice } from './format.ts';
import { highlight } from './highlight.ts';
import { Html, html, joined, visible } from './html.ts';
import { languageNamed } from './languages.ts';
import { within } from './patience.ts';

/** Where a document's relative addresses lead. Nothing for one that leads nowhere. */
export interface Surroundings {
  link(address: string): string | undefined;
  image(address: string): string | undefined;
}

type Attributes = Record<string, string>;

const PATIENCE_MS = 2000;
const MOST_HIGHLIGHTED = 200;
const SAFE_SCHEME = /^(https?|mailto|ircs?|xmpp|matrix|gemini|ftp|git|ssh):/i;

const parsers = new Map<boolean, MarkdownIt>();

/**
 * A repository's own document has surroundings, and may use harmless HTML and show pictures. Without them it is a
 * stranger's text: its HTML stays text, and its pictures become links, so that it cannot watch who reads it.
 */
export async function markdown(text: string, around?: Surroundings): Promise<Html> {
  const parser = await parserFor(around !== undefined);
  const blocks = within(PATIENCE_MS, () => parser.parse(text, {}));
  if (!blocks) return asPlainText(text);
  const inline = blocks.flatMap(({ children }) => children ?? []);
  const hasHtml = [...blocks, ...inline].some(({ type }) => type.startsWith('html_'));
  await refine(blocks, around !== undefined);
  if (!hasHtml) for (const token of inline) adjust(token, around);

  const clean = hasHtml ? (await import('./sanitize.ts')).sanitize : (markup: string): string => markup;
  const attributes = {
    a: (given: Attributes) => anchor(given, around),
    img: (given: Attributes) => picture(given, around),
  };
  const markup = within(PATIENCE_MS, () => clean(parser.renderer.render(blocks, parser.options, {}), attributes));
  return markup === undefined ? asPlainText(text) : new Html(visible(markup));
}

async function parserFor(withHtml: boolean): Promise<MarkdownIt> {
  const { default: create } = await import('markdown-it');
  const parser = parsers.get(withHtml) ?? create({ html: withHtml, linkify: true, breaks: false });
  // Else README.md would be taken for a host in Moldova.
  parser.linkify.set({ fuzzyLink: false });
  parsers.set(withHtml, parser);
  return parser;
}

function asPlainText(text: string): Html {
  return html`${notice('This text is too intricate to be shown as Markdown.')}<pre>${text}</pre>`;
}

/** Adds what people expect beyond CommonMark: colours in code, anchors on headings, and boxes in task lists. */
async function refine(blocks: readonly Token[], withAnchors: boolean): Promise<void> {
  const slugger = new (await import('github-slugger')).default();
  let highlighted = 0;
  for (const [index, token] of blocks.entries()) {
    const words = blocks[index + 1]?.children?.filter(({ type }) => type === 'text' || type === 'code_inline');
    if (token.type === 'heading_open' && withAnchors)
      token.attrSet('id', slugger.slug(words?.map(({ content }) => content).join('') ?? ''));

    const first = token.type === 'list_item_open' ? blocks[index + 2]?.children?.[0] : undefined;
    if (first?.type === 'text' && /^\[[ x]\] /i.test(first.content)) {
      first.content = (first.content[1] === ' ' ? '☐' : '☑') + first.content.slice(3);
      token.attrSet('type', 'none');
    }

    // The pages allow no style attribute.
    const align = /^text-align:(\w+)$/.exec(String(token.attrGet('style')))?.[1];
    if (align) token.attrs = [['align', align]];

    const language = token.type === 'fence' ? languageNamed(/[\w+]+/.exec(token.info)?.[0]) : undefined;
    if (language === undefined || highlighted++ >= MOST_HIGHLIGHTED) continue;
    const lines = await highlight(token.content, language);
    if (lines)
      Object.assign(token, {
        type: 'html_block',
        content: html`<pre><code>${joined(lines, '\n')}</code></pre>`.markup,
      });
    else highlighted = MOST_HIGHLIGHTED;
  }
}

function adjust(token: Token, around: Surroundings | undefined): void {
  if (token.type !== 'link_open' && token.type !== 'image') return;
  const given = Object.fromEntries((token.attrs ?? []).map(([name, value]) => [name, String(value)]));
  if (token.type === 'link_open' || around) {
    token.attrs = Object.entries(token.type === 'image' ? picture(given, around) : anchor(given, around));
    return;
  }
  const { href } = anchor({ href: given.src ?? '' }, around);
  const label = `Picture: ${token.content || given.src}`;
  const content = href ? html`<a href="${href}" rel="nofollow ugc">${label}</a>` : html`${label}`;
  Object.assign(token, { type: 'html_inline', content: content.markup });
}

function anchor({ href, ...rest }: Attributes, around: Surroundings | undefined): Attributes {
  if (href === undefined) return rest;
  const address = href.trim().replace(/^\/\//, 'https://');
  if (SAFE_SCHEME.test(address)) return { ...rest, href: address, rel: around ? 'nofollow' : 'nofollow ugc' };
  const target = /^[^/?#]*:/.test(address) ? undefined : around?.link(address);
  return target === undefined ? { ...rest, title: `${address} is not on this site` } : { ...rest, href: target };
}

function picture({ src = '', ...rest }: Attributes, around: Surroundings | undefined): Attributes {
  const address = src.trim().replace(/^\/\//, 'https://');
  const isForeign = /^(https?:|data:image\/(png|gif|jpeg|webp);)/i.test(address);
  const source = isForeign ? address : /^[^/?#]*:/.test(address) ? undefined : around?.image(address);
  return { alt: '', ...rest, ...(source !== undefined && { src: source }) };
}
