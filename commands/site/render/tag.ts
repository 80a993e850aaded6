import { basename } from 'node:path';
import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import type { PublishedRef } from '../load/history.ts';
import { checksumPath, tagsFeedPath } from '../paths.ts';
import { urlFinderOf } from './autolinks.ts';
import { type NamedPage, renderCommitLink, renderMessageBody, renderMetadata, renderNotice } from './elements.ts';
import { formatFileSize, formatQuantity, renderDateTime } from './format.ts';
import { type Html, html } from './html.ts';
import type { LinkTo, PageContent, RenderContext } from './layout.ts';
import { renderCommitList } from './log.ts';

/** The `.tar.gz` of a tag. */
export interface Archive {
  readonly path: string;
  readonly size: number;
  /** Its SHA-256, in hex. */
  readonly checksum: string;
}

/** The page of a tag. */
export interface TagPageData {
  readonly tag: PublishedRef;
  /** Empty for a lightweight tag. */
  readonly message: string;
  readonly previous: NamedPage | undefined;
  /** The number of commits since the previous tag. `commits` has the newest of them. */
  readonly commitCount: number;
  readonly commits: readonly CommitDetails[];
  readonly archive: Archive | undefined;
  readonly filesPage: string | undefined;
}

export function renderTagPage(page: TagPageData, context: RenderContext): PageContent {
  const { tag, message, archive, filesPage } = page;
  const { link, repository } = context;
  const metadata = renderMetadata(
    tag.time > 0 && renderDateTime(tag.time),
    tag.commit ? html`commit ${renderCommitLink(tag.commit, context)}` : 'It does not point at a commit.',
    filesPage && html`<a href="${link(filesPage)}">Browse its files</a>`,
  );
  return {
    title: tag.name,
    tab: 'Tags',
    feeds: [{ title: 'Tags', path: tagsFeedPath(repository.folder) }],
    body: html`<h1>${tag.name}</h1>${metadata}
      ${renderMessageBody(message, urlFinderOf(context))}
      ${archive && renderDownload(archive, link)}
      ${tag.commit && renderChanges(page, context)}`,
  };
}

export function renderArchiveLink({ path, size }: Archive, link: LinkTo): Html {
  return html`<a href="${link(path)}" download>${basename(path)}</a> <small>${formatFileSize(size)}</small>`;
}

function renderDownload(archive: Archive, link: LinkTo): Html {
  const checksum = html`<a href="${link(checksumPath(archive.path))}">SHA-256</a> <code class="whole">${archive.checksum}</code>`;
  return html`<h2>Download</h2><p class="download">${renderArchiveLink(archive, link)}</p>${renderMetadata(checksum)}`;
}

function renderChanges({ tag, previous, commitCount, commits }: TagPageData, context: RenderContext): Html {
  const since = previous
    ? html`since <a href="${context.link(previous.page)}">${previous.name}</a>`
    : 'up to this first tag';
  const range = shellQuoteIfNeeded(previous ? `${previous.name}..${tag.name}` : tag.name);
  const omitted = commitCount - commits.length;
  return html`<h2>${formatQuantity(commitCount, 'commit')} ${since}</h2>${renderCommitList(commits, context)}
    ${omitted > 0 && renderNotice(html`This leaves out ${formatQuantity(omitted, 'older commit')}. In a clone, run <code>git log ${range}</code>.`)}`;
}
