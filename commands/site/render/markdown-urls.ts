// Makes the URLs of links and images in Markdown safe. Without a resolver, the text is a stranger's.

import type { Token } from 'markdown-it';
import { html } from './html.ts';

/** Turns a document's relative URLs into URLs on the site. Each method returns undefined if there is no such file. */
export interface RelativeUrlResolver {
  resolveLink(url: string): string | undefined;
  resolveImage(url: string): string | undefined;
}

/** The attributes of an HTML tag, by name. */
export type TagAttributes = Record<string, string>;

const ANY_SCHEME = /^[^/?#]*:/;
const ALLOWED_LINK_SCHEME = /^(https?|mailto|ircs?|xmpp|matrix|gemini|ftp|git|ssh):/i;
const ALLOWED_IMAGE_SCHEME = /^(https?:|data:image\/(png|gif|jpeg|webp);)/i;

/** Rewrites a token in place if it is a link or an image. A stranger's image becomes a link. */
export function rewriteTokenUrls(token: Token, resolver: RelativeUrlResolver | undefined): void {
  if (token.type !== 'link_open' && token.type !== 'image') return;
  const attributes = Object.fromEntries((token.attrs ?? []).map(([name, value]) => [name, String(value)]));
  if (token.type === 'link_open') {
    token.attrs = Object.entries(rewriteLinkAttributes(attributes, resolver));
  } else if (resolver) {
    token.attrs = Object.entries(rewriteImageAttributes(attributes, resolver));
  } else {
    const { href } = rewriteLinkAttributes({ href: attributes.src ?? '' }, undefined);
    const label = `Picture: ${token.content || attributes.src}`;
    token.type = 'html_inline';
    token.content = (href ? html`<a href="${href}" rel="nofollow ugc">${label}</a>` : html`${label}`).markup;
  }
}

/** Returns the attributes of a link. One that is unsafe or leads nowhere loses its `href`, and gets a title that says so. */
export function rewriteLinkAttributes(
  { href, ...others }: TagAttributes,
  resolver: RelativeUrlResolver | undefined,
): TagAttributes {
  if (href === undefined) return others;
  const url = normalizeUrl(href);
  if (ALLOWED_LINK_SCHEME.test(url)) return { ...others, href: url, rel: resolver ? 'nofollow' : 'nofollow ugc' };
  const resolved = ANY_SCHEME.test(url) ? undefined : resolver?.resolveLink(url);
  return resolved === undefined ? { ...others, title: `${url} is not on this site` } : { ...others, href: resolved };
}

/** Returns the attributes of an image. One that is unsafe or missing loses its `src`. */
export function rewriteImageAttributes(
  { src = '', ...others }: TagAttributes,
  resolver: RelativeUrlResolver | undefined,
): TagAttributes {
  const url = normalizeUrl(src);
  const attributes = { alt: '', ...others };
  if (ALLOWED_IMAGE_SCHEME.test(url)) return { ...attributes, src: url };
  const resolved = ANY_SCHEME.test(url) ? undefined : resolver?.resolveImage(url);
  return resolved === undefined ? attributes : { ...attributes, src: resolved };
}

/** Gives a URL that starts with `//` a scheme, which it would otherwise take from a page at `file://`. */
function normalizeUrl(url: string): string {
  return url.trim().replace(/^\/\//, 'https://');
}
