import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { shortOid } from '../../../shared/git/refs/refs.ts';
import type { TreeNode } from '../load/tree.ts';
import { commitPath } from '../paths.ts';
import { decodeByteString, truncateWithEllipsis } from '../text.ts';
import { type RenderedReadme, renderReadmePanel } from './document.ts';
import { MISSING_CONTENT_NOTICE, type NamedPage, renderMetadata, renderNotice } from './elements.ts';
import { formatFileSize, formatQuantity, renderDate } from './format.ts';
import { type Html, type HtmlContent, html } from './html.ts';
import { type PageContent, type RenderContext, renderNavigation } from './layout.ts';

/** Where a file or folder is, as the heading of its page shows it. */
export interface TreeLocation {
  /** With one character per byte. */
  readonly path: string;
  readonly name: string;
  /** The folders above it, from the top down. */
  readonly ancestors: readonly NamedPage[];
  /** The name of the branch or tag. Of the default branch's pages, only that of the top folder shows it. */
  readonly ref: string | undefined;
}

/** An entry of a folder. */
export interface FolderRow extends Pick<TreeNode, 'kind' | 'name' | 'page'> {
  readonly details: string;
  readonly lastCommit: CommitDetails | undefined;
}

/** The page of a folder. */
export interface FolderPageData {
  readonly location: TreeLocation;
  readonly rows: readonly FolderRow[];
  readonly isTreeTruncated: boolean;
  readonly isMissing: boolean;
  readonly page: string;
  readonly pathListPage: string;
  /** The top folders of the refs that can be browsed. Only a top folder has them. */
  readonly trees: readonly NamedPage[];
  readonly readme: RenderedReadme | undefined;
}

/** The page of a symbolic link. */
export interface SymlinkPageData {
  readonly location: TreeLocation;
  /** As the link has it, with one character per byte. */
  readonly target: string;
  /** Undefined if the target is not in the repository. */
  readonly targetPage: string | undefined;
}

export function renderFolderPage(
  { location, rows, isTreeTruncated, isMissing, page, pathListPage, trees, readme }: FolderPageData,
  context: RenderContext,
): PageContent {
  const items = rows.map((row) => renderFolderRow(row, context));
  const choices = trees.map((tree) => ({
    label: tree.name,
    href: context.link(tree.page),
    isCurrent: tree.page === page,
  }));
  const emptyNotice = isMissing ? MISSING_CONTENT_NOTICE : renderNotice('There are no files yet.');
  return renderTreePage(location, context, [
    html`<div class="tree-tools">${choices.length > 1 && renderNavigation('choices', 'Branch or tag', choices)}<a href="${context.link(pathListPage)}">Find a file</a></div>`,
    isTreeTruncated && renderNotice('This repository has too many files to show them all.'),
    items.length > 0 ? html`<ul class="panel tree">${items}</ul>` : emptyNotice,
    readme && renderReadmePanel(readme, context.link),
  ]);
}

/** Renders every path of a tree on one page, which the browser's own search can then find. */
export function renderPathListPage(
  { location, files }: { readonly location: TreeLocation; readonly files: readonly Pick<TreeNode, 'path' | 'page'>[] },
  { link }: RenderContext,
): PageContent {
  const items = files.map(({ path, page }) => html`<li><a href="${link(page)}">${decodeByteString(path)}</a></li>\n`);
  return {
    title: 'All files',
    tab: 'Files',
    body: html`<h1>All files${location.ref && html` <small>of ${location.ref}</small>`}</h1>
      ${renderMetadata(formatQuantity(files.length, 'file'), 'Search this page with your browser: Ctrl+F, or ⌘F on a Mac.')}
      <ul class="paths">${items}</ul>`,
  };
}

export function renderSymlinkPage(
  { location, target, targetPage }: SymlinkPageData,
  context: RenderContext,
): PageContent {
  const name = html`<code>${decodeByteString(target)}</code>`;
  const destination = targetPage
    ? html`<a href="${context.link(targetPage)}">${name}</a>`
    : html`${name}, which is not in this repository`;
  return renderTreePage(location, context, renderNotice(html`This is a symbolic link to ${destination}.`));
}

/** Puts the heading of a file or folder, with links to the folders above it, over `content`. */
export function renderTreePage(
  location: TreeLocation,
  { link, repository }: RenderContext,
  content: HtmlContent,
): PageContent {
  const { path, name, ancestors, ref } = location;
  const breadcrumbs = ancestors.map(
    (folder) => html`<a href="${link(folder.page)}">${folder.name || repository.name}</a> <span>/</span> `,
  );
  const heading =
    ancestors.length > 0
      ? html`<h1 class="trail">${breadcrumbs}${name}${ref && html` <span class="label">${ref}</span>`}</h1>`
      : html`<h1>Files${ref && html` <small>of ${ref}</small>`}</h1>`;
  return { title: decodeByteString(path) || 'Files', tab: 'Files', body: [heading, content] };
}

/** Returns the small print beside an entry of a folder. */
export function formatEntryDetails({ kind, oid, size, lfs, isMissing }: TreeNode): string {
  if (isMissing) return 'missing';
  if (kind === 'folder') return '';
  if (kind === 'submodule') return `submodule at ${shortOid(oid)}`;
  return kind === 'symlink' ? 'link' : formatFileSize(lfs?.size ?? size);
}

function renderFolderRow(
  { kind, name, page, details, lastCommit }: FolderRow,
  { link, repository }: RenderContext,
): Html {
  const change =
    lastCommit &&
    html`<a class="last" href="${link(commitPath(repository.folder, lastCommit.oid))}">${truncateWithEllipsis(lastCommit.subject, 100)}</a>${renderDate(lastCommit.committed)}`;
  const label = kind === 'submodule' ? html`<span>${name}</span>` : html`<a href="${link(page)}">${name}</a>`;
  return html`<li class="${kind}">${label}<small>${details}</small>${change}</li>\n`;
}
