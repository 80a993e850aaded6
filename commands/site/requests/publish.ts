import { messageOf } from '../../../shared/errors/failure.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { Request } from '../../../shared/requests/fold.ts';
import type { History } from '../history.ts';
import { notice } from '../html/format.ts';
import { html } from '../html/html.ts';
import { layout, linkFrom } from '../html/layout.ts';
import { type Note, notePath, PERSON_NOTE, personId } from '../notes.ts';
import type { Lookup } from '../output/part.ts';
import { batchesOf, once, type Project, publishFeed } from '../project.ts';
import type { Case } from './case.ts';
import { publishComparison } from './comparison.ts';
import { conversation } from './conversation.ts';
import { type Listed, loadRequests } from './listed.ts';
import { MOST_OF_A_PERSON, publishLists, requestsFeed } from './lists.ts';
import { lastChanged, Newsroom } from './news.ts';
import { remarksNote } from './remarks.ts';
import { publishRevision, publishSuggestion } from './series.ts';

export interface RequestsOutcome {
  readonly open: number;
  readonly updated: number;
  /** The keys of the notes that it left for the pages at the top. */
  readonly notes: Readonly<Record<string, string>>;
}

/** Requests whose logs are read through one process. */
const BATCH = 200;

export async function publishRequests(project: Project, requests: readonly Listed[]): Promise<RequestsOutcome> {
  const { part, history } = project;
  const newsroom = new Newsroom(project);
  const published = publishedIn(history);
  const inputsOf = ({ stamp }: Listed): unknown => [stamp, project.profile.server];

  // A request's own page is written last, and so vouches for the rest of its folder.
  const changed = requests.filter((listed) => {
    const path = `${listed.folder}index.html`;
    return !part.keepWithFolder(path, part.trackedKey(path, inputsOf(listed), published), remarksNote(project, listed));
  });
  // The feeds will want the latest ones too, and one run of git reads them all.
  const wanted = new Set(changed.length > 0 ? [...changed, ...lastChanged(requests)] : []);
  const unmade = new Set(changed);
  for (const batch of batchesOf([...wanted], BATCH)) {
    for (const [listed, request] of await loadRequests(project, batch)) {
      newsroom.learn(listed, request);
      if (!unmade.has(listed)) continue;
      const path = `${listed.folder}index.html`;
      await part
        .writeTracked(path, inputsOf(listed), published, (lookup) =>
          pagesOf({ ...listed, project, request, published: (name) => lookup(needFor(name)) }, newsroom),
        )
        .catch((error) => standIn(project, listed, request, error));
    }
  }
  await publishLists(project, requests);
  return {
    open: requests.filter(({ row }) => row.status === 'open').length,
    updated: requests.reduce((newest, { row }) => Math.max(newest, row.updated), 0),
    notes: await publishNews(project, requests, newsroom),
  };
}

/** What is looked up goes into the ledger, and the id of a retired commit may still fetch it from a forge. Its end cannot. */
function needFor(name: string): string {
  return name.startsWith(HEADS) ? name : name.slice(-16);
}

function publishedIn({ graph, branches }: History): Lookup<Oid | undefined> {
  let commits: Map<string, Oid | undefined> | undefined;
  return (need) => {
    commits ??= new Map([
      ...[...graph.keys()].map((oid) => [needFor(oid), oid] as const),
      ...branches.map(({ name, commit }) => [HEADS + name, commit] as const),
    ]);
    return commits.get(need);
  };
}

/** Makes all of a request's other files, and returns its own page. */
async function pagesOf(one: Case, newsroom: Newsroom): Promise<string> {
  const { project, request, folder } = one;
  for (const [index, revision] of request.revisions.entries()) {
    await publishRevision(one, revision, index + 1);
    if (index > 0) await publishComparison(one, index + 1);
  }
  for (const [index, event] of request.suggestions.entries()) await publishSuggestion(one, event, index + 1);
  const feed = { title: `${one.row.name} ${request.title}`, path: `${folder}feed.xml`, page: `${folder}index.html` };
  await publishFeed(project, feed, one.stamp, () => newsroom.about([one]));
  const link = linkFrom(feed.page);
  return layout(project.frame, link, await conversation(one, link));
}

/** One request that cannot be shown holds up no other. With no key, it is tried again by the next build. */
async function standIn(project: Project, { folder, label }: Listed, { title }: Request, error: unknown): Promise<void> {
  project.trouble(`request ${label} cannot be shown: ${messageOf(error)}`);
  const path = `${folder}index.html`;
  const body = html`<h1>${title} <small>#${label}</small></h1>${notice('The patches of this request could not be read.')}`;
  await project.part.write(path, '', layout(project.frame, linkFrom(path), { title, tab: 'Requests', body }));
}

async function publishNews(
  project: Project,
  requests: readonly Listed[],
  newsroom: Newsroom,
): Promise<Record<string, string>> {
  const { part, source, folder } = project;
  const notes: Record<string, string> = {};
  const leave = async (name: string, about: readonly Listed[], note: () => Promise<Note>): Promise<void> => {
    const inputs = about.map(({ stamp }) => stamp);
    notes[name] = await part.file(notePath(part.home, name), inputs, async () => JSON.stringify(await note()));
  };

  const recent = lastChanged(requests);
  const news = once(() => newsroom.about(recent));
  const feed = {
    title: `${source.name}: requests`,
    path: requestsFeed(project).path,
    page: `${folder}requests/index.html`,
  };
  await publishFeed(
    project,
    feed,
    recent.map(({ stamp }) => stamp),
    news,
  );
  await leave('requests', recent, async () => ({ news: await news(), rows: [] }));

  const authors = new Map<string, Listed[]>();
  for (const listed of requests)
    authors.get(listed.gist.author.id)?.push(listed) ?? authors.set(listed.gist.author.id, [listed]);
  for (const [id, own] of authors) {
    const shown = lastChanged(own, MOST_OF_A_PERSON);
    await leave(PERSON_NOTE + personId(id), shown, async () => ({
      news: await newsroom.about(lastChanged(shown)),
      rows: shown.map(({ row }) => row),
    }));
  }
  return notes;
}
