// Makes the URLs of links and images in Markdown safe. Without a resolver, the text is a stranger's.

import type { Token } from 'markdown-it';
import { HIDDEN_DOMAIN } from '../../mail-addresses.ts';
import { html } from '../html.ts';

/** Turns a document's relative URLs into URLs on the site. Each method returns undefined if there is no such file. */
export interface RelativeUrlResolver {
  resolveLink(url: string): string | undefined;
  resolveImage(url: string): string | undefined;
  /** Checks whether a file is kept in Git LFS. */
  isInLfs(url: string): boolean;
}

/** The attributes of an HTML tag, by name. */
export type TagAttributes = Record<string, string>;

const ANY_SCHEME = /^[^/?#]*:/;
const ALLOWED_LINK_SCHEME = /^(https?|mailto|tel|ircs?|xmpp|matrix|gemini|ftp|git|ssh):/i;
const ALLOWED_IMAGE_SCHEME = /^(https?:|data:image\/(png|gif|jpeg|webp);)/i;

/** Rewrites a token in place if it is a link or an image. A stranger's image becomes a link. */
export function rewriteTokenUrls(token: Token, resolver: RelativeUrlResolver | undefined): void {
  if (token.type !== 'link_open' && token.type !== 'image') return;
  const attributes = Object.fromEntries((token.attrs ?? []).map(([name, value]) => [name, String(value)]));
  if (token.type === 'link_open') {
    token.attrs = Object.entries(rewriteLinkAttributes(attributes, resolver));
  } else if (resolver) {
    const image = rewriteImageAttributes({ ...attributes, alt: token.content }, resolver);
    token.attrs = Object.entries(image);
    if (image.src !== undefined) return;
    token.type = 'html_inline';
    token.content = html`<span class="no-image">${image.alt}</span>`.markup;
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
  if (!resolver && (/^mailto:/i.test(url) || url.includes(encodeURI(HIDDEN_DOMAIN)))) return others;
  if (ALLOWED_LINK_SCHEME.test(url)) return { ...others, href: url, rel: resolver ? 'nofollow' : 'nofollow ugc' };
  const resolved = ANY_SCHEME.test(url) ? undefined : resolver?.resolveLink(url);
  return resolved === undefined ? { ...others, title: `${url} is not on this site` } : { ...others, href: resolved };
}

/** Returns the attributes of an image. One that is unsafe or missing loses its `src`, and its `alt` says so. */
export function rewriteImageAttributes(
  { src = '', ...others }: TagAttributes,
  resolver: RelativeUrlResolver | undefined,
): TagAttributes {
  const url = normalizeUrl(src);
  const scheme = /#gh-(light|dark)-mode-only$/.exec(url)?.[1];
  const attributes = { alt: '', ...others, ...(scheme && { class: `${scheme}-only` }) };
  const resolved = resolveImageUrl(url, resolver);
  if (resolved !== undefined) return { ...attributes, src: resolved };
  const reason = resolver?.isInLfs(url) ? 'is in Git LFS' : 'is not on this site';
  return { alt: `${attributes.alt || 'A picture'} (${reason})` };
}

/** Returns the attributes of a `source` of a `picture`, without the candidates that are unsafe or missing. */
export function rewriteSourceAttributes(
  { srcset = '', ...others }: TagAttributes,
  resolver: RelativeUrlResolver | undefined,
): TagAttributes {
  const candidates = srcset.split(/,\s+|(?<=\s[\d.]+[wx]),/).flatMap((candidate) => {
    const [url = '', ...descriptors] = candidate.trim().split(/\s+/);
    const resolved = url === '' ? undefined : resolveImageUrl(normalizeUrl(url), resolver);
    const size = descriptors.filter((descriptor) => /^[\d.]+[wx]$/.test(descriptor));
    return resolved === undefined ? [] : [resolved, ...size].join(' ');
  });
  return candidates.length > 0 ? { ...others, srcset: candidates.join(', ') } : {};
}

function resolveImageUrl(url: string, resolver: RelativeUrlResolver | undefined): string | undefined {
  // GitHub shows the picture for the address of its page. Anywhere else, that address gives HTML.
  if (ALLOWED_IMAGE_SCHEME.test(url)) return url.replace(/^(https:\/\/github\.com\/[^/]+\/[^/]+)\/blob\//, '$1/raw/');
  return ANY_SCHEME.test(url) ? undefined : resolver?.resolveImage(url);
}

/** Gives a URL that starts with `//` a scheme, which it would otherwise take from a page at `file://`. */
function normalizeUrl(url: string): string {
  return url.trim().replace(/^\/\//, 'https://');
}
