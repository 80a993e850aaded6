import type { Reference } from '../load/references.ts';
import { type Html, type HtmlContent, html } from './html.ts';

/** What all pages of a site have in common. */
export interface SiteFrame {
  readonly title: string;
  readonly url: string | undefined;
  readonly repository?: RepositoryFrame['repository'];
}

/** What all pages of one repository have in common. */
export interface RepositoryFrame extends SiteFrame {
  /** The repository's name, and its folder on the site with a slash at the end. */
  readonly repository: { readonly name: string; readonly folder: string };
}

/** Returns the URL by which the current page reaches a path of the site. */
export type LinkTo = (path: string) => string;

/**
 * Reports that a page lacks something for a reason that may pass, such as a time limit. The build warns, and the next
 * one renders the page again. A fixed limit, such as one on size, is no such reason.
 */
export type ReportIncomplete = (problem: string) => void;

/** All that a render function may use apart from its data. The cache covers the frame, so it need not be in a key. */
export type RenderContext<Frame extends SiteFrame = RepositoryFrame> = Frame & {
  readonly link: LinkTo;
  /** Returns the page that a reference leads to. It finds one only if the page's key has the lookup of references. */
  readonly findPage: (reference: Reference) => string | undefined;
  readonly reportIncomplete: ReportIncomplete;
};

/** A feed that a page offers. */
export interface FeedLink {
  readonly title: string;
  readonly path: string;
}

/** What a render function returns. `renderLayout` puts the head, the header and the footer around it. */
export interface PageContent {
  readonly title: string;
  /** The tab to mark as the current one. */
  readonly tab?: keyof typeof TABS;
  readonly feeds?: readonly FeedLink[];
  readonly body: HtmlContent;
}

/** A link in a row of tabs or choices. */
export interface NavigationItem {
  readonly label: HtmlContent;
  readonly href: string;
  readonly isCurrent: boolean;
}

/** The tabs of a repository, with their paths within its folder. */
const TABS = {
  About: 'index.html',
  Files: 'files/index.html',
  Log: 'log/index.html',
  Branches: 'branches/index.html',
  Tags: 'tags/index.html',
  Requests: 'requests/index.html',
} as const;

/** Pages have no scripts. The policy stops one from running even if it should get past the escaping. */
const CONTENT_SECURITY_POLICY =
  "default-src 'none'; style-src 'self' file:; img-src * data: file:; font-src 'self' data: file:; base-uri 'none'; form-action 'none'";

/** Returns the `LinkTo` of a page. Its URLs are relative and name the file, to work under any prefix and from `file://`. */
export function linksFrom(pagePath: string): LinkTo {
  const toTop = '../'.repeat(pagePath.split('/').length - 1);
  return (path) => toTop + encodePath(path);
}

/** Percent-encodes each part of a path. */
export function encodePath(path: string): string {
  return /^[\w./~-]*$/.test(path) ? path : path.split('/').map(encodeURIComponent).join('/');
}

/** Renders a whole HTML document. */
export function renderLayout({ title, tab, feeds = [], body }: PageContent, context: RenderContext<SiteFrame>): string {
  const { link, repository } = context;
  const titleParts = new Set([title, repository?.name ?? context.title]);
  const repositoryLink =
    repository && html` <span>/</span> <a href="${link(`${repository.folder}index.html`)}">${repository.name}</a>`;
  return html`<!doctype html>
    <html lang="en">
    <meta charset="utf-8">
    <meta http-equiv="Content-Security-Policy" content="${CONTENT_SECURITY_POLICY}">
    <meta name="viewport" content="width=device-width, initial-scale=1">
    <meta name="color-scheme" content="light dark">
    <meta name="referrer" content="no-referrer">
    <title>${[...titleParts].join(' · ')}</title>
    <link rel="stylesheet" href="${link('style.css')}">
    <link rel="icon" href="${link('icon.svg')}">
    ${feeds.map((feed) => html`<link rel="alternate" type="application/rss+xml" title="${feed.title}" href="${link(feed.path)}">`)}
    <a class="skip" href="#_content">Skip to the content</a>
    <header class="top"><div class="wide">
    <p class="where"><a class="site" href="${link('index.html')}"><span class="logo"></span>${context.title}</a>${repositoryLink}</p>
    ${repository && renderTabs(repository.folder, tab, link)}
    </div></header>
    <main id="_content" class="wide">
    ${body}
    </main>
    <footer class="wide">${feeds.map((feed) => html`<a class="feed" href="${link(feed.path)}">${feed.title}</a>`)}<span>Made with git-relay</span></footer>
    </html>
    `.markup;
}

/** Renders a row of links. `name` is what a screen reader calls the row. */
export function renderNavigation(style: 'tabs' | 'choices', name: string, items: readonly NavigationItem[]): Html {
  const links = items.map(
    ({ label, href, isCurrent }) => html`<a href="${href}"${isCurrent && html` aria-current="page"`}>${label}</a>`,
  );
  return html`<nav class="${style}" aria-label="${name}">${links}</nav>`;
}

function renderTabs(folder: string, currentTab: string | undefined, link: LinkTo): Html {
  const items = Object.entries(TABS).map(([label, path]) => ({
    label,
    href: link(folder + path),
    isCurrent: label === currentTab,
  }));
  return renderNavigation('tabs', 'Repository', items);
}
