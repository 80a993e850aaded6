import { shortOid } from '../../../shared/git/refs/refs.ts';
import type { PublishedRef } from '../load/history.ts';
import { tagsFeedPath } from '../paths.ts';
import { truncateWithEllipsis } from '../text.ts';
import { type PagerLinks, renderMetadata, renderNotice, renderPager } from './elements.ts';
import { renderDate } from './format.ts';
import { type Html, html } from './html.ts';
import type { LinkTo, PageContent, RenderContext } from './layout.ts';

/** A branch or a tag in a list. */
export interface RefRow extends PublishedRef {
  /** The page that its name links to. */
  readonly page: string;
  readonly archivePath?: string | undefined;
  /** Such as "default" or "merged". */
  readonly label?: string;
}

/** One page of the list of branches or of tags. */
export interface RefListData extends PagerLinks {
  readonly tab: 'Branches' | 'Tags';
  readonly items: readonly RefRow[];
}

export function renderRefListPage(page: RefListData, { link, repository }: RenderContext): PageContent {
  const { tab, items } = page;
  const rows = items.map((item) => renderRefRow(item, link));
  const list =
    rows.length > 0 ? html`<ul class="rows">${rows}</ul>` : renderNotice(`There are no ${tab.toLowerCase()} yet.`);
  const feeds = tab === 'Tags' ? [{ title: 'Tags', path: tagsFeedPath(repository.folder) }] : [];
  return { title: tab, tab, feeds, body: html`<h1>${tab}</h1>${list}${renderPager(page, link)}` };
}

function renderRefRow({ name, page, label, subject, time, commit, archivePath }: RefRow, link: LinkTo): Html {
  return html`<li><div><a href="${link(page)}">${name}</a>${label && html` <span class="label">${label}</span>`}
    ${renderMetadata(truncateWithEllipsis(subject, 200), time > 0 && renderDate(time), archivePath && html`<a href="${link(archivePath)}" download>tar.gz</a>`)}</div><code class="oid">${commit && shortOid(commit)}</code></li>\n`;
}
