import { repositoryFolder } from '../../../shared/site/addresses.ts';
import { latest, rss } from '../html/feed.ts';
import { amount, day, facts, notice } from '../html/format.ts';
import { html } from '../html/html.ts';
import { Note, notePath, PERSON_NOTE, readNote, type Summary } from '../notes.ts';
import type { OutputFolder } from '../output/folder.ts';
import { type Outlet, publish, publishFeed } from '../project.ts';
import { MOST_OF_A_PERSON, requestRows } from '../requests/lists.ts';
import { ICON, STYLE } from '../style/assets.ts';

/** A repository that the site has, and its folder in the state. */
export interface Member extends Summary {
  readonly home: string;
}

/** What belongs to no one repository: the index, the feed of everything, and people's pages. */
export async function publishTop(outlet: Outlet, folder: OutputFolder, members: readonly Member[]): Promise<void> {
  const { part, frame } = outlet;
  const holders = new Map<string, Member[]>();
  for (const member of members)
    for (const name of Object.keys(member.notes)) holders.get(name)?.push(member) ?? holders.set(name, [member]);
  const keysOf = (name: string): unknown => holders.get(name)?.map(({ notes }) => notes[name]);
  const read = (name: string): Note[] =>
    holders.get(name)?.flatMap(({ home }) => readNote(folder, notePath(home, name), Note) ?? []) ?? [];

  // A push of many commits must not crowd a new request out.
  const kinds = ['requests', 'commits'];
  const everything = { title: frame.title, path: 'feed.xml', page: 'index.html' };
  await publishFeed(outlet, everything, kinds.map(keysOf), () =>
    kinds.flatMap((kind) => latest(read(kind).flatMap(({ news }) => news))).sort((a, b) => b.time - a.time),
  );

  for (const name of holders.keys()) {
    const id = name.slice(PERSON_NOTE.length);
    if (name.startsWith(PERSON_NOTE) && /^[0-9a-f]+$/.test(id))
      await publishPerson(outlet, id, keysOf(name), () => read(name));
  }

  await part.file('style.css', [], () => STYLE);
  await part.file('icon.svg', [], () => ICON);
  const listed = members.map(({ name, description, updated, open }) => ({ name, description, updated, open }));
  await publish(outlet, 'index.html', listed, (link) => {
    const rows = listed.map(
      ({
        name,
        description,
        updated,
        open,
      }) => html`<li><div><a href="${link(`${repositoryFolder(name)}index.html`)}">${name}</a>
        ${description && html`<p>${description}</p>`}
        ${facts(
          updated > 0 ? html`updated ${day(updated)}` : 'empty',
          open > 0 &&
            html`<a href="${link(`${repositoryFolder(name)}requests/index.html`)}">${amount(open, 'open request')}</a>`,
        )}</div></li>\n`,
    );
    const list =
      rows.length > 0 ? html`<ul class="rows repositories">${rows}</ul>` : notice('There are no repositories yet.');
    return {
      title: frame.title,
      feeds: [{ ...everything, title: 'Everything' }],
      body: html`<h1>Repositories</h1>${list}`,
    };
  });
}

async function publishPerson(outlet: Outlet, id: string, inputs: unknown, notes: () => Note[]): Promise<void> {
  const { part } = outlet;
  const [page, path] = [`people/${id}.html`, `people/${id}.xml`];
  const key = part.keyOf(inputs);
  if (part.keep(page, key) && part.keep(path, key)) return;
  const all = notes();
  const rows = all
    .flatMap((note) => note.rows)
    .sort((a, b) => b.updated - a.updated)
    .slice(0, MOST_OF_A_PERSON);
  const title = `Requests by ${rows[0]?.author}`;
  await part.write(
    path,
    key,
    await rss(outlet.frame, { title, path, page, news: latest(all.flatMap(({ news }) => news)) }),
  );
  await publish(outlet, page, inputs, (link) => ({
    title,
    feeds: [{ title, path }],
    body: html`<h1>${title}</h1>${facts(html`The latest ones. <a href="${link(path)}">This feed</a> has all that happens on them.`)}
      ${requestRows(rows, link, true)}`,
  }));
}
