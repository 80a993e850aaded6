// Small elements that many pages use.

import { type Oid, shortOid } from '../../../shared/git/refs/refs.ts';
import { commitPath } from '../paths.ts';
import { type FindUrl, renderWithLinks } from './autolinks.ts';
import { type Html, type HtmlContent, html, joinHtml } from './html.ts';
import type { LinkTo, RenderContext } from './layout.ts';

/** The paths of the neighbours of a page in a long list. */
export interface PagerLinks {
  readonly newer: string | undefined;
  readonly older: string | undefined;
}

/** A page, and the text of a link to it. */
export interface NamedPage {
  readonly name: string;
  readonly page: string;
}

export const MISSING_CONTENT_NOTICE = renderNotice(
  'This cannot be shown, because the repository lacks an object that it needs.',
);

/** Renders a line of small print, such as an author and a date. The stylesheet puts dots between the items. */
export function renderMetadata(...items: HtmlContent[]): Html {
  const spans = items.filter(Boolean).map((item) => html`<span>${item}</span>`);
  return html`<p class="facts">${joinHtml(spans, ' ')}</p>`;
}

/** Renders a message from the site itself, such as why something is not shown. */
export function renderNotice(content: HtmlContent): Html {
  return html`<p class="notice">${content}</p>`;
}

/** Renders a shell command, which one click selects. */
export function renderCommand(command: string): Html {
  return html`<pre class="command"><code>${command}</code></pre>`;
}

/** Renders a commit's short id as a link to its page. */
export function renderCommitLink(oid: Oid, { link, repository }: RenderContext): Html {
  return html`<a class="oid" href="${link(commitPath(repository.folder, oid))}">${shortOid(oid)}</a>`;
}

/** Renders the body of a commit message, with links in it. A body with columns or code gets a fixed-width font. */
export function renderMessageBody(text: string, findUrl: FindUrl): Html | false {
  if (text === '') return false;
  const isAligned = /\t|\S {3}|^ {4}/m.test(text);
  return html`<pre class="message${isAligned && ' aligned'}">${renderWithLinks(text, findUrl)}</pre>`;
}

/** Renders the links to the newer and the older page of a list, if there are any. */
export function renderPager({ newer, older }: PagerLinks, link: LinkTo): Html | false {
  if (newer === undefined && older === undefined) return false;
  return html`<nav class="pager" aria-label="Pages">${newer && html`<a href="${link(newer)}" rel="prev">← Newer</a>`}
    ${older && html`<a href="${link(older)}" rel="next">Older →</a>`}</nav>`;
}
