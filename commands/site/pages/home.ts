import { shellWord } from '../../../shared/process/quote.ts';
import { amount, clipped, commandLine, facts, notice } from '../html/format.ts';
import { Html, html, type Piece } from '../html/html.ts';
import { type Link, linkFrom } from '../html/layout.ts';
import { notePath, type Summary } from '../notes.ts';
import { type Project, publish } from '../project.ts';
import { requestsFeed } from '../requests/lists.ts';
import type { RequestsOutcome } from '../requests/publish.ts';
import type { Node } from '../tree.ts';
import { decode } from './content.ts';
import { documentIn, documentView, publishLinking, readmeIn } from './document.ts';
import { readmePanel } from './files.ts';
import { commitRow, commitsFeed } from './log.ts';

const LONGEST_DESCRIPTION = 200;

/** The repository's front page, and its summary for the pages at the top. */
export async function publishHome(project: Project, requests: RequestsOutcome, commitsNote: string): Promise<void> {
  const { part, source, profile, history, tree, folder } = project;
  const { head, mainline, branches, tags } = history;
  const path = `${folder}index.html`;
  const readme = await readmeIn(project, tree.root);
  // Every push changes this page, and few change the README, which is the slowest part of it to make.
  const rendered = `${part.home}/readme.html.txt`;
  const readmeKey =
    readme &&
    (await publishLinking(project, rendered, [readme.oid, readme.path, readme.page], async (targets) => {
      return (await documentView(project, readme, linkFrom(path), targets)).markup;
    }));
  const [guide] = ['', 'docs', '.github'].flatMap((place) => documentIn(tree.nodes.get(place), 'contributing') ?? []);

  const sizes: [page: string, text: string][] = [
    ['log', amount(mainline.length, 'commit')],
    ['branches', amount(branches.length, 'branch', 'branches')],
    ['tags', amount(tags.length, 'tag')],
    ['requests', amount(requests.open, 'open request')],
  ];
  await publish(
    project,
    path,
    [profile, head, sizes, readmeKey, guide?.page, guide?.name, project.mailmap],
    async (link) => {
      const newest = (await project.commits(mainline.slice(0, 1))).map((commit) => commitRow(project, link, commit));
      const links = sizes.map(([page, text]) => html`<a href="${link(`${folder}${page}/index.html`)}">${text}</a>`);
      return {
        title: source.name,
        tab: 'About',
        feeds: [commitsFeed(project), requestsFeed(project)],
        body: html`<h1>${source.name}</h1>
        ${profile.description && html`<p class="lead">${profile.description}</p>`}
        ${facts(...links, html`<a href="#_contribute">how to contribute</a>`)}
        ${profile.cloneUrls.map((url) => commandLine(`git clone ${shellWord(url)}`))}
        ${head ? html`<ul class="rows latest" aria-label="The latest commit">${newest}</ul>` : notice('This repository is empty.')}
        ${readme && readmePanel(readme, link, new Html(part.read(rendered)))}
        <h2 id="_contribute">How to contribute</h2>${contribute(project, link, guide)}`,
      };
    },
  );

  const summary = {
    name: source.name,
    commits: history.graph.size,
    updated: [...branches, ...tags].reduce((newest, { time }) => Math.max(newest, time), requests.updated),
    open: requests.open,
    notes: { commits: commitsNote, ...requests.notes },
  };
  await part.file(notePath(part.home, 'summary'), [summary, profile.description, readme?.oid], async () => {
    const text =
      profile.description ?? (readme && firstSentence(decode(await project.objects.read(readme.oid))?.text ?? ''));
    return JSON.stringify({ ...summary, description: clipped(text ?? '', LONGEST_DESCRIPTION) } satisfies Summary);
  });
}

function contribute({ profile: { server }, history }: Project, link: Link, guide: Node | undefined): Piece {
  const range = shellWord(`origin/${history.head?.name ?? 'main'}`);
  const first = guide && html`Start with <a href="${link(guide.page)}">${guide.name}</a>. `;
  if (!server) {
    return html`<p>${first}Commit your change in a clone, and send its patches to the maintainers:</p>
      ${commandLine(`git format-patch ${range} --stdout > change.mbox`)}`;
  }
  return html`<p>${first}You need no account, only an SSH key. Commit your change in a clone, and open a request:</p>
    ${commandLine(`git format-patch ${range} --stdout | ${server.ssh} pr create ${server.name}`)}
    <p>Or push it:</p>${commandLine(`git push origin ${shellWord(`HEAD:refs/for/${history.head?.name ?? 'main'}`)}`)}
    <p>For everything else that the server can do:</p>${commandLine(`${server.ssh} help`)}`;
}

/** Stands in for a description: the start of the README's first paragraph of plain prose. */
function firstSentence(readme: string): string | undefined {
  const paragraphs = readme
    .slice(0, 4000)
    .replace(/^```.*?(^```|$(?!.))/gms, '')
    .replace(/^#.*|^.+\n[=~-]{3,}$/gm, '')
    .split(/\n\s*\n/);
  const prose = paragraphs.find(
    (paragraph) => /^\n?(\*\*|_|`|\[(?!!))?\p{L}/u.test(paragraph) && !/^\n?[\w-]+: /.test(paragraph),
  );
  const plain = prose
    ?.replace(/!?\[([^\]]*)\](\([^)]*\)|\[[^\]]*\])|<[^>]*>|[*`]/g, '$1')
    .replace(/\s+/g, ' ')
    .trim();
  return plain?.replace(/(?<=.{20}[.!?]) .*/, '');
}
