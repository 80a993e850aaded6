import type { Status } from '../../../shared/requests/events.ts';
import { requestFolder } from '../../../shared/site/addresses.ts';
import { amount, clipped, day, facts, notice } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { type FeedLink, type Link, navigation } from '../html/layout.ts';
import type { Row } from '../notes.ts';
import { paged, pager } from '../pages/paging.ts';
import { type Project, publish } from '../project.ts';
import { type Listed, labelOf } from './listed.ts';

export const MOST_OF_A_PERSON = 100;

const LISTS = [
  { status: 'open', label: 'Open', front: 'index' },
  { status: 'accepted', label: 'Accepted', front: 'accepted' },
  { status: 'closed', label: 'Closed', front: 'closed' },
] as const;

export function requestsFeed({ folder }: Project): FeedLink {
  return { title: 'Requests', path: `${folder}requests/feed.xml` };
}

export function badge(status: Status): Html {
  return html`<span class="badge ${status}">${status}</span>`;
}

export function requestRows(rows: readonly Row[], link: Link, withRepository = false): Html {
  const items = rows.map(
    ({ name, title, status, author, updated, revision, reviews, comments }) =>
      html`<li><div><a href="${link(`${requestFolder(name)}index.html`)}">${clipped(title, 200)}</a>
        ${facts(
          withRepository ? name : `#${labelOf(name)}`,
          !withRepository && clipped(author, 100),
          day(updated),
          revision > 1 && `revision ${revision}`,
          reviews > 0 && amount(reviews, 'review'),
          comments > 0 && amount(comments, 'comment'),
        )}</div>${badge(status)}</li>\n`,
  );
  return html`<ul class="rows">${items}</ul>`;
}

export async function publishLists(project: Project, requests: readonly Listed[]): Promise<void> {
  const place = `${project.folder}requests/`;
  const lists = LISTS.map((list) => ({
    ...list,
    path: `${place}${list.front}.html`,
    rows: requests.map(({ row }) => row).filter(({ status }) => status === list.status),
  }));
  for (const { status, label, path, rows } of lists) {
    for (const slice of paged(rows, path, (number) => `${place}${status}-${number}.html`)) {
      // Were the numbers on every page, each new request would rewrite them all.
      const sizes = slice.newer ? [] : lists.map((list) => list.rows.length);
      await publish(project, slice.path, [slice, sizes], (link) => {
        const choices = lists.map((list, index) => ({
          label: html`${list.label} <small>${sizes[index]}</small>`,
          href: link(list.path),
          current: list.status === status,
        }));
        return {
          title: `${label} requests`,
          tab: 'Requests',
          feeds: [requestsFeed(project)],
          body: html`<h1>Requests</h1>
            ${facts(html`Changes that people have proposed. <a href="${link(`${project.folder}index.html`)}#_contribute">Send yours</a>.`)}
            ${navigation('choices', 'Status', choices)}
            ${rows.length > 0 ? requestRows(slice.items, link) : notice(`There are no ${status} requests.`)}${pager(slice, link)}`,
        };
      });
    }
  }

  // A request that shares its number has a longer address. Whoever has the short one is shown both.
  const twins = requests.filter(({ label }) => label.includes('-'));
  for (const number of new Set(twins.map(({ card }) => card.number))) {
    const rows = twins.filter(({ card }) => card.number === number).map(({ row }) => row);
    await publish(project, `${place}${number}/index.html`, rows, (link) => ({
      title: `Request ${number}`,
      tab: 'Requests',
      body: html`<h1>Request ${number}</h1>${facts('Hubs that were apart gave this number to more than one request.')}${requestRows(rows, link)}`,
    }));
  }
}
