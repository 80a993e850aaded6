import { type Oid, shortOid } from '../../../shared/git/refs/refs.ts';
import type { TreeNode } from '../load/tree.ts';
import { decodeByteString } from '../text.ts';
import { type RenderedReadme, renderReadmePanel } from './document.ts';
import { renderNotice } from './elements.ts';
import { formatFileSize } from './format.ts';
import { type Html, type HtmlContent, html } from './html.ts';
import type { LinkTo, PageContent, RenderContext } from './layout.ts';

/** Where a file or folder is, as the heading of its page shows it. */
export interface TreeLocation {
  /** With one character per byte. */
  readonly path: string;
  readonly name: string;
  /** The folders above it, from the top down. */
  readonly ancestors: readonly Pick<TreeNode, 'name' | 'page'>[];
  /** The default branch's name, which only the page of the top folder shows. */
  readonly branch: string | undefined;
}

/** An entry of a folder. It has no more than the page shows, so that most edits to a file leave the page alone. */
export interface FolderRow extends Pick<TreeNode, 'kind' | 'name' | 'page'> {
  readonly details: string;
}

/** The page of a folder. */
export interface FolderPageData {
  readonly location: TreeLocation;
  readonly rows: readonly FolderRow[];
  readonly isTreeTruncated: boolean;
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
  { location, rows, isTreeTruncated, readme }: FolderPageData,
  context: RenderContext,
): PageContent {
  const items = rows.map((row) => renderFolderRow(row, context.link));
  return renderTreePage(location, context, [
    isTreeTruncated && renderNotice('This repository has too many files to show them all.'),
    items.length > 0 ? html`<ul class="panel tree">${items}</ul>` : renderNotice('There are no files yet.'),
    readme && renderReadmePanel(readme, context.link),
  ]);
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
  const { path, name, ancestors, branch } = location;
  const breadcrumbs = ancestors.map(
    (folder) => html`<a href="${link(folder.page)}">${folder.name || repository.name}</a> <span>/</span> `,
  );
  const heading =
    ancestors.length > 0
      ? html`<h1 class="trail">${breadcrumbs}${name}</h1>`
      : html`<h1>Files${branch && html` <small>of ${branch}</small>`}</h1>`;
  return { title: decodeByteString(path) || 'Files', tab: 'Files', body: [heading, content] };
}

/** Returns the small print beside an entry of a folder. */
export function formatEntryDetails(kind: TreeNode['kind'], oid: Oid, size: number): string {
  if (kind === 'folder') return '';
  if (kind === 'submodule') return `submodule at ${shortOid(oid)}`;
  return kind === 'symlink' ? 'link' : formatFileSize(size);
}

function renderFolderRow({ kind, name, page, details }: FolderRow, link: LinkTo): Html {
  const label = kind === 'submodule' ? html`<span>${name}</span>` : html`<a href="${link(page)}">${name}</a>`;
  return html`<li class="${kind}">${label}<small>${details}</small></li>\n`;
}
