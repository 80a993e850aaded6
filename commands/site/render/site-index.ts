import { repositoryFolder } from '../../../shared/site/page-folders.ts';
import type { RepositorySummary } from '../cache/state-files.ts';
import { renderMetadata, renderNotice } from './elements.ts';
import { formatQuantity, renderDate } from './format.ts';
import { type Html, html } from './html.ts';
import type { LinkTo, PageContent, RenderContext, SiteFrame } from './layout.ts';

type RepositoryRow = Pick<RepositorySummary, 'name' | 'description' | 'updated' | 'open'>;

/** Renders the site's own front page, which lists the repositories. */
export function renderSiteIndexPage(
  repositories: readonly RepositoryRow[],
  { title, link }: RenderContext<SiteFrame>,
): PageContent {
  const rows = repositories.map((repository) => renderRepositoryRow(repository, link));
  const list =
    rows.length > 0 ? html`<ul class="rows repositories">${rows}</ul>` : renderNotice('There are no repositories yet.');
  return { title, feeds: [{ title: 'Everything', path: 'feed.xml' }], body: html`<h1>Repositories</h1>${list}` };
}

function renderRepositoryRow({ name, description, updated, open }: RepositoryRow, link: LinkTo): Html {
  const folder = repositoryFolder(name);
  const requestsLink =
    open > 0 && html`<a href="${link(`${folder}requests/index.html`)}">${formatQuantity(open, 'open request')}</a>`;
  return html`<li><div><a href="${link(`${folder}index.html`)}">${name}</a>
    ${description && html`<p>${description}</p>`}
    ${renderMetadata(updated > 0 ? html`updated ${renderDate(updated)}` : 'empty', requestsLink)}</div></li>\n`;
}
