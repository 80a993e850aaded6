import { type Html, html, type Piece } from './html.ts';

/** What surrounds the pages of one part of a site. */
export interface Frame {
  readonly title: string;
  readonly url: string | undefined;
  readonly repository?: { readonly name: string; readonly folder: string };
}

/** Makes the address by which a page reaches a path of the site. */
export type Link = (path: string) => string;

export interface FeedLink {
  readonly title: string;
  readonly path: string;
}

export interface Page {
  readonly title: string;
  readonly tab?: keyof typeof TABS;
  readonly feeds?: readonly FeedLink[];
  readonly body: Piece;
}

export const TABS = {
  About: 'index.html',
  Files: 'files/index.html',
  Log: 'log/index.html',
  Branches: 'branches/index.html',
  Tags: 'tags/index.html',
  Requests: 'requests/index.html',
} as const;

/** Nothing on a page is a script. This holds even if something were. */
const POLICY = "default-src 'none'; style-src 'self' file:; img-src * data: file:; base-uri 'none'; form-action 'none'";

/** Relative, and with the file's name, so that it works under any prefix and from `file://`. */
export function linkFrom(page: string): Link {
  const up = '../'.repeat(page.split('/').length - 1);
  return (path) => up + encodePath(path);
}

export function encodePath(path: string): string {
  return /^[\w./~-]*$/.test(path) ? path : path.split('/').map(encodeURIComponent).join('/');
}

export function layout({ title: site, repository }: Frame, link: Link, { title, tab, feeds = [], body }: Page): string {
  const names = new Set([title, repository?.name ?? site]);
  const tabs = Object.entries(TABS).map(([label, path]) => ({
    label,
    href: link(`${repository?.folder}${path}`),
    current: label === tab,
  }));
  return html`<!doctype html>
    <html lang="en">
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <meta name="referrer" content="no-referrer">
    <title>${[...names].join(' · ')}</title>
    <link rel="stylesheet" href="${link('style.css')}">
    <link rel="icon" href="${link('icon.svg')}">
    ${feeds.map((feed) => html`<link rel="alternate" type="application/rss+xml" title="${feed.title}" href="${link(feed.path)}">`)}
    <a class="skip" href="#_content">Skip to the content</a>
    <header class="top"><div class="wide">
    <p class="where"><a class="site" href="${link('index.html')}">${site}</a>${
      repository && html` <span>/</span> <a href="${link(`${repository.folder}index.html`)}">${repository.name}</a>`
    }</p>
    ${repository && navigation('tabs', 'Repository', tabs)}
    </div></header>
    <main id="_content" class="wide">
    ${body}
    </main>
    <footer class="wide">${feeds.map((feed) => html`<a class="feed" href="${link(feed.path)}">${feed.title}</a>`)}<span>Made with git-relay</span></footer>
    </html>
    `.markup;
}

export function navigation(
  kind: 'tabs' | 'choices',
  name: string,
  items: readonly { readonly label: Piece; readonly href: string; readonly current: boolean }[],
): Html {
  return html`<nav class="${kind}" aria-label="${name}">${items.map(
    ({ label, href, current }) => html`<a href="${href}"${current && html` aria-current="page"`}>${label}</a>`,
  )}</nav>`;
}
