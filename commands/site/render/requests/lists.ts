import type { RequestStatus } from '../../../../shared/requests/events/event-format.ts';
import { requestFolder } from '../../../../shared/site/page-folders.ts';
import type { RequestRow } from '../../cache/state-files.ts';
import { requestLabel, requestListPath, requestsFeedPath } from '../../paths.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { type PagerLinks, renderMetadata, renderNotice, renderPager } from '../elements.ts';
import { formatQuantity, renderDate } from '../format.ts';
import { type Html, html } from '../html.ts';
import {
  type FeedLink,
  type LinkTo,
  type PageContent,
  type RenderContext,
  renderNavigation,
  type SiteFrame,
} from '../layout.ts';
import { renderStatusBadge } from './elements.ts';

/** One page of the list of a repository's requests that have one status. */
export interface RequestListData extends PagerLinks {
  readonly status: RequestStatus;
  readonly items: readonly RequestRow[];
  /** The number of requests with each of `LISTED_STATUSES`. Empty on all pages but the newest. */
  readonly counts: readonly number[];
}

/** The statuses, in the order in which their lists are offered. */
export const LISTED_STATUSES = ['open', 'accepted', 'closed'] as const;

const STATUS_LABELS = { open: 'Open', accepted: 'Accepted', closed: 'Closed' };

export function renderRequestListPage(page: RequestListData, { link, repository }: RenderContext): PageContent {
  const { status, items, counts } = page;
  const choices = LISTED_STATUSES.map((choice, index) => ({
    label: html`${STATUS_LABELS[choice]} <small>${counts[index]}</small>`,
    href: link(requestListPath(repository.folder, choice)),
    isCurrent: choice === status,
  }));
  const list =
    items.length > 0 ? renderRequestRows(items, link, 'author') : renderNotice(`There are no ${status} requests.`);
  return {
    title: `${STATUS_LABELS[status]} requests`,
    tab: 'Requests',
    feeds: [{ title: 'Requests', path: requestsFeedPath(repository.folder) }],
    body: html`<h1>Requests</h1>
      ${renderMetadata(html`Changes that people have proposed. <a href="${link(`${repository.folder}index.html`)}#_contribute">Send yours</a>.`)}
      ${renderNavigation('choices', 'Status', choices)}
      ${list}${renderPager(page, link)}`,
  };
}

/** Renders the page that lists the requests which share a number. */
export function renderSharedNumberPage(
  { number, rows }: { readonly number: number; readonly rows: readonly RequestRow[] },
  { link }: RenderContext,
): PageContent {
  const explanation = renderMetadata(
    'More than one request has this number, because they were opened on hubs that had not synced yet.',
  );
  return {
    title: `Request ${number}`,
    tab: 'Requests',
    body: html`<h1>Request ${number}</h1>${explanation}${renderRequestRows(rows, link, 'author')}`,
  };
}

/** Renders the page of one person's requests in all repositories. It has the same title as its feed. */
export function renderPersonPage(
  { feed, rows }: { readonly feed: FeedLink; readonly rows: readonly RequestRow[] },
  { link }: RenderContext<SiteFrame>,
): PageContent {
  const introduction = renderMetadata(
    html`The latest ones. <a href="${link(feed.path)}">This feed</a> has all that happens on them.`,
  );
  return {
    title: feed.title,
    feeds: [feed],
    body: html`<h1>${feed.title}</h1>${introduction}
      ${renderRequestRows(rows, link, 'repository')}`,
  };
}

/** `origin` chooses whether a row names the request's author or its repository. */
function renderRequestRows(rows: readonly RequestRow[], link: LinkTo, origin: 'author' | 'repository'): Html {
  const items = rows.map(
    ({ name, title, status, author, updated, revision, reviews, comments, isDraft, reviewSummary }) => {
      const identity = origin === 'repository' ? [name] : [`#${requestLabel(name)}`, truncateWithEllipsis(author, 100)];
      const metadata = renderMetadata(
        ...identity,
        renderDate(updated),
        revision > 1 && `revision ${revision}`,
        reviews > 0 && formatQuantity(reviews, 'review'),
        comments > 0 && formatQuantity(comments, 'comment'),
        ...reviewSummary,
      );
      return html`<li><div><a href="${link(`${requestFolder(name)}index.html`)}">${truncateWithEllipsis(title, 200)}</a>
      ${metadata}</div>${renderStatusBadge(status, isDraft)}</li>\n`;
    },
  );
  return html`<ul class="rows">${items}</ul>`;
}
