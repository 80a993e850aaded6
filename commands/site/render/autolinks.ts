import type { Reference } from '../load/references.ts';
import { HIDDEN_DOMAIN } from '../mail-addresses.ts';
import { type Html, type HtmlContent, html } from './html.ts';
import type { RenderContext } from './layout.ts';

/** Returns the URL of the page of a commit, a request or a file, or undefined if the site has none. */
export type FindUrl = (reference: Reference) => string | undefined;

/** Captures a URL, a request's number or a commit's id. A URL may have balanced parentheses, and no final punctuation. */
const LINKABLE =
  /(https?:\/\/(?:[^\s<>"()]|\([^\s<>"()]{0,200}\)){1,2000}(?<![.,;:!?'\]]))|(?<![\w&/#])#(\d{1,9})(?![\w-])|(?<![\w/#-])([0-9a-f]{7,64})(?![\w-])/g;

/** Each reference is recorded in the build's manifest, so one text may have only this many. */
const MAX_REFERENCES = 500;

/** Returns the `FindUrl` of the page that is being rendered. */
export function urlFinderOf({ findPage, link }: Pick<RenderContext, 'findPage' | 'link'>): FindUrl {
  return (reference) => {
    const page = findPage(reference);
    return page && link(page);
  };
}

/** Renders plain text, in which URLs, ids of published commits and numbers of requests such as `#12` are links. */
export function renderWithLinks(text: string, findUrl: FindUrl): Html {
  const parts: HtmlContent[] = [];
  let offset = 0;
  let referenceCount = 0;
  for (const match of text.matchAll(LINKABLE)) {
    const [whole, url, number, oid] = match;
    if (url ? url.includes(HIDDEN_DOMAIN) : ++referenceCount > MAX_REFERENCES) continue;
    const href = url ?? findUrl(number ? `request:${number}` : `commit:${oid}`);
    if (href === undefined) continue;
    parts.push(text.slice(offset, match.index), html`<a href="${href}"${url && html` rel="nofollow"`}>${whole}</a>`);
    offset = match.index + whole.length;
  }
  return html`${parts}${text.slice(offset)}`;
}
