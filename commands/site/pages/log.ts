import type { CommitDetails } from '../../../shared/git/history.ts';
import { type Oid, shortOid } from '../../../shared/git/refs.ts';
import { type Named, reach } from '../history.ts';
import { FEED_LENGTH, LONGEST_NEWS, type News } from '../html/feed.ts';
import { amount, clipped, day, facts, notice, plausible } from '../html/format.ts';
import { type Html, html, type Piece } from '../html/html.ts';
import { type FeedLink, type Link, layout, linkFrom, type Page } from '../html/layout.ts';
import { type Note, notePath } from '../notes.ts';
import { Names } from '../output/names.ts';
import { batchesOf, commitPage, once, type Project, publish, publishFeed } from '../project.ts';
import { paged, pager, type Slice } from './paging.ts';

interface LogPage extends Slice<Oid> {
  readonly branch: Named | undefined;
  readonly key: string;
}

/** Pages for one run of git. */
const BATCH = 20;

export function commitsFeed({ folder }: Project): FeedLink {
  return { title: 'Commits', path: `${folder}log/feed.xml` };
}

/** The default branch's log, each other branch's own commits, and the lists of branches and tags. */
export async function publishLogs(project: Project): Promise<void> {
  const { part, history, folder } = project;
  const { head, graph, mainline } = history;
  const tags = new Map<Oid | undefined, string[]>();
  for (const { commit, name } of history.tags) tags.get(commit)?.push(name) ?? tags.set(commit, [name]);

  const wanted: LogPage[] = [];
  const plan = (branch: Named | undefined, place: string, oids: readonly Oid[]): string => {
    for (const slice of paged(oids, `${place}index.html`, (number) => `${place}${number}.html`)) {
      const about = [branch?.name, head?.name, oids.length === 0 && branch?.commit, project.mailmap];
      const key = part.keyOf([about, slice, slice.items.map((oid) => tags.get(oid))]);
      if (!part.keep(slice.path, key)) wanted.push({ ...slice, branch, key });
    }
    return `${place}index.html`;
  };
  const log = plan(head, `${folder}log/`, mainline);

  const others = history.branches.filter((branch) => branch !== head);
  const known = new Set(others.length > 0 ? mainline : []);
  const order = new Map(
    [...(others.length > 0 ? graph.keys() : [])].filter((oid) => !known.has(oid)).map((oid, index) => [oid, index]),
  );
  const placeOf = branchPlaces(`${folder}branches/`);
  const rows = others.map((branch) => {
    const own = [...reach(graph, branch.commit, known)].sort((a, b) => (order.get(a) ?? 0) - (order.get(b) ?? 0));
    const label = own.length > 0 ? `${amount(own.length, 'commit')} ahead` : 'merged';
    return { ...branch, label, page: plan(branch, placeOf(branch.bytes), own) };
  });

  for (const batch of batchesOf(wanted, BATCH)) {
    const commits = await project.commits(batch.flatMap(({ items }) => items));
    for (const page of batch) {
      const link = linkFrom(page.path);
      const list = commits.splice(0, page.items.length).map((one) => commitRow(project, link, one, tags.get(one.oid)));
      await part.write(page.path, page.key, layout(project.frame, link, logPage(project, link, page, list)));
    }
  }
  const first = head ? [{ ...head, label: 'default', page: log }] : [];
  await publishRefs(project, 'Branches', [...first, ...byTime(rows)]);
  await publishRefs(
    project,
    'Tags',
    byTime(history.tags).map((tag) => ({ ...tag, page: tag.commit && commitPage(project, tag.commit) })),
  );
}

/** Returns the key of the note that it leaves for the site's own feed. */
export async function publishCommitsFeed(project: Project): Promise<string> {
  const { source, history, part, folder } = project;
  const oids = history.mainline.slice(0, FEED_LENGTH);
  const news = once(
    async (): Promise<News[]> =>
      (await project.commits(oids)).map(({ oid, subject, body, author, committed }) => ({
        ...{ id: `commit:${source.name}:${oid}`, title: subject, path: commitPage(project, oid) },
        ...{ time: plausible(committed), author, text: clipped(body, LONGEST_NEWS) },
      })),
  );
  const inputs = [oids, project.mailmap];
  const feed = { title: `${source.name}: commits`, path: commitsFeed(project).path, page: `${folder}log/index.html` };
  await publishFeed(project, feed, inputs, news);
  return part.file(notePath(part.home, 'commits'), inputs, async () => {
    const named = (await news()).map((one) => ({ ...one, title: `${source.name}: ${one.title}` }));
    return JSON.stringify({ news: named, rows: [] } satisfies Note);
  });
}

export function commitRow(project: Project, link: Link, commit: CommitDetails, tags: readonly string[] = []): Html {
  const labels = tags.slice(0, 10).map((tag) => html` <span class="label">${tag}</span>`);
  return html`<li><div><a href="${link(commitPage(project, commit.oid))}">${clipped(commit.subject, 200)}</a>${labels}
    ${facts(clipped(commit.author, 100), day(commit.authored))}</div><code class="oid">${shortOid(commit.oid)}</code></li>\n`;
}

function logPage(project: Project, link: Link, page: LogPage, rows: readonly Html[]): Page {
  const { head } = project.history;
  const { branch } = page;
  const list = rows.length > 0 && html`<ol class="rows">${rows}</ol>${pager(page, link)}`;
  if (!branch || branch === head) {
    const body = html`<h1>Log${head && html` <small>of ${head.name}</small>`}</h1>${list || notice('There are no commits yet.')}`;
    return { title: 'Log', tab: 'Log', feeds: [commitsFeed(project)], body };
  }
  const main = html`<a href="${link(`${project.folder}log/index.html`)}">${head?.name}</a>`;
  const tip = html`<a class="oid" href="${link(commitPage(project, branch.commit ?? ''))}">${shortOid(branch.commit ?? '')}</a>`;
  const lead = list
    ? facts(html`The commits that ${main} lacks.`)
    : notice(html`It is at ${tip}, and ${main} has all of its commits.`);
  return { title: branch.name, tab: 'Branches', body: html`<h1>${branch.name}</h1>${lead}${list}` };
}

async function publishRefs(
  project: Project,
  tab: 'Branches' | 'Tags',
  refs: readonly (Named & { readonly page: string | undefined; readonly label?: string })[],
): Promise<void> {
  const place = `${project.folder}${tab.toLowerCase()}/`;
  for (const slice of paged(refs, `${place}index.html`, (number) => `${place}${number}.html`)) {
    await publish(project, slice.path, slice, (link) => {
      const rows = slice.items.map(
        ({ name, page, label, subject, time, commit }): Piece =>
          html`<li><div>${page ? html`<a href="${link(page)}">${name}</a>` : name}${label && html` <span class="label">${label}</span>`}
            ${facts(clipped(subject, 200), time > 0 && day(time))}</div><code class="oid">${commit && shortOid(commit)}</code></li>\n`,
      );
      const list =
        rows.length > 0 ? html`<ul class="rows">${rows}</ul>` : notice(`There are no ${tab.toLowerCase()} yet.`);
      return { title: tab, tab, body: html`<h1>${tab}</h1>${list}${pager(slice, link)}` };
    });
  }
}

/** A branch's folder, with a folder above it for each slash in its name. */
function branchPlaces(top: string): (name: string) => string {
  const [names, places] = [new Names(top), new Map<string, string>()];
  const placeOf = (name: string): string => {
    const slash = name.lastIndexOf('/');
    const place =
      places.get(name) ?? names.folder(slash < 0 ? top : placeOf(name.slice(0, slash)), name.slice(slash + 1));
    places.set(name, place);
    return place;
  };
  return placeOf;
}

/** The newest first. Within one second the longer name counts as newer, as v1.10 is than v1.9. */
function byTime<Ref extends Named>(refs: readonly Ref[]): Ref[] {
  return refs.toReversed().sort((a, b) => b.time - a.time || b.name.length - a.name.length);
}
