import { shortOid } from '../../../shared/git/refs.ts';
import { codeLine, LONGEST_LINE } from '../html/diff.ts';
import { amount, notice, sizeOf } from '../html/format.ts';
import { highlight } from '../html/highlight.ts';
import { fromBytes, type Html, html, joined, type Piece } from '../html/html.ts';
import { languageOf } from '../html/languages.ts';
import type { Link, Page } from '../html/layout.ts';
import { once, type Project, publish } from '../project.ts';
import type { Node } from '../tree.ts';
import {
  copyPaths,
  type Decoded,
  decode,
  isMarkdown,
  isSvg,
  LARGEST_SHOWN,
  lfsSize,
  picturePath,
  sourcePage,
  svgAddress,
} from './content.ts';
import { documentView, followLink, publishLinkingPage, readmeIn } from './document.ts';

const MOST_LINES = 20_000;

export async function publishFiles(project: Project): Promise<void> {
  for (const node of project.tree.nodes.values()) {
    if (node.kind === 'folder') await publishFolder(project, node);
    else if (node.kind === 'symlink') await publishSymlink(project, node);
    else if (node.kind !== 'submodule') await publishFile(project, node);
  }
}

/** A README in a frame, with its name above it. */
export function readmePanel(readme: Node, link: Link, content: Piece): Html {
  return html`<section class="panel"><header><a class="path" href="${link(readme.page)}">${readme.name}</a></header>${content}</section>`;
}

async function publishFolder(project: Project, folder: Node): Promise<void> {
  // The front page has the README of the top folder.
  const readme = folder.parent && (await readmeIn(project, folder));
  const isFolder = ({ kind }: Node): number => Number(kind === 'folder' || kind === 'submodule');
  const entries = folder.children
    .toSorted((a, b) => isFolder(b) - isFolder(a))
    .map(({ kind, name, page, size, oid }) => ({
      ...{ kind, name, page },
      note:
        kind === 'folder'
          ? ''
          : kind === 'submodule'
            ? `submodule at ${shortOid(oid)}`
            : kind === 'symlink'
              ? 'link'
              : sizeOf(size),
    }));
  const inputs = [placeOf(project, folder), entries, readme?.oid, readme?.path, readme?.page, project.tree.cut];
  await publishLinkingPage(project, folder.page, inputs, async (link, targets) => {
    const rows = entries.map(
      ({ kind, name, page, note }) =>
        html`<li class="${kind}">${kind === 'submodule' ? html`<span>${name}</span>` : html`<a href="${link(page)}">${name}</a>`}<small>${note}</small></li>\n`,
    );
    return pageOf(project, folder, link, [
      project.tree.cut && notice('This repository has too many files to show them all.'),
      rows.length > 0 ? html`<ul class="panel tree">${rows}</ul>` : notice('There are no files yet.'),
      readme && readmePanel(readme, link, await documentView(project, readme, link, targets)),
    ]);
  });
}

async function publishSymlink(project: Project, node: Node): Promise<void> {
  await publishLinkingPage(project, node.page, [placeOf(project, node), node.oid], async (link, targets) => {
    const { text, path } = await followLink(project, node);
    const target = path === undefined ? undefined : targets(path);
    const name = html`<code>${fromBytes(text)}</code>`;
    const where = target
      ? html`<a href="${link(target.page)}">${name}</a>`
      : html`${name}, which is not in this repository`;
    return pageOf(project, node, link, notice(html`This is a symbolic link to ${where}.`));
  });
}

async function publishFile(project: Project, node: Node): Promise<void> {
  const { part } = project;
  const bytes = once(() => project.objects.read(node.oid));
  const decoded = once(async () => decode(await bytes()));
  const copies = copyPaths(project, node);
  // A copy is named after its content, so one that is there is right.
  let copy = copies.find((path) => part.keep(path, 'copy'));
  if (copy === undefined && copies.length > 0) {
    copy = copies.length > 1 && !(await decoded()) ? copies[1] : copies[0];
    if (copy) await part.write(copy, 'copy', await bytes());
  }

  const panel = (link: Link, about: Piece[], other: Piece, content: Piece): Page => {
    const raw = copy?.endsWith('.bin')
      ? html`<a href="${link(copy)}" download="${node.name}">Download</a>`
      : copy && html`<a href="${link(copy)}">Raw</a>`;
    const all = joined([...about, sizeOf(node.size), node.kind === 'executable' && 'executable'], ' · ');
    return pageOf(
      project,
      node,
      link,
      html`<section class="panel"><header><span>${all}</span>${other}${raw}</header>${content}</section>`,
    );
  };
  const inputs = [placeOf(project, node), node.oid, node.kind];
  if (isMarkdown(node)) {
    await publishLinkingPage(project, node.page, inputs, async (link, targets) =>
      panel(
        link,
        [],
        html`<a href="${link(sourcePage(node))}">Source</a>`,
        await documentView(project, node, link, targets),
      ),
    );
  }
  await publish(project, sourcePage(node), inputs, async (link) => {
    const other = isMarkdown(node) && html`<a href="${link(node.page)}">Formatted</a>`;
    const [picture, inLfs] = [picturePath(project, node), node.size < 1024 ? lfsSize(await bytes()) : undefined];
    const figure = (source: string): Html => html`<p class="figure"><img src="${source}" alt="${node.name}"></p>`;
    if (inLfs !== undefined)
      return panel(link, [], other, notice(`This file of ${sizeOf(inLfs)} is kept in Git LFS. A clone has it.`));
    if (picture) return panel(link, [], other, figure(link(picture)));
    if (node.size > LARGEST_SHOWN)
      return panel(link, [], other, notice(`This file is too large to show.${copy ? '' : ' A clone has it.'}`));
    const text = await decoded();
    if (!text) return panel(link, [], other, notice('This file is binary.'));
    const { about, content } = await textView(node, text);
    return panel(link, about, other, [isSvg(node) && figure(svgAddress(await bytes())), content]);
  });
}

async function textView(node: Node, { text, encoding }: Decoded): Promise<{ about: Piece[]; content: Piece }> {
  if (text === '') return { about: [], content: notice('This file is empty.') };
  const whole = text.replace(/\n$/, '');
  const lines = whole.split('\n');
  const about = [amount(lines.length, 'line'), encoding && `read as ${encoding}`];
  if (lines.length > MOST_LINES) return { about, content: notice('This file has too many lines to show.') };
  const isMinified = lines.some(({ length }) => length > LONGEST_LINE);
  const language = isMinified ? undefined : languageOf(node.name, text);
  const shown: Piece[] = (language && (await highlight(whole, language))) || lines.map(codeLine);
  const rows = shown.map(
    (line, index) =>
      html`<div id="L${index + 1}"><a href="#L${index + 1}">${index + 1}</a><code>${line}</code></div>\n`,
  );
  return {
    about,
    content: [
      isMinified && notice('Very long lines are cut short. The raw file has them whole.'),
      html`<div class="lines">${rows}</div>`,
    ],
  };
}

/** What the heading of a node's page is made from. */
function placeOf({ history }: Project, node: Node): unknown {
  return [node.path, node.page, node.parent ? ancestorsOf(node).map(({ page }) => page) : history.head?.name];
}

function ancestorsOf({ parent }: Node): Node[] {
  return parent ? [...ancestorsOf(parent), parent] : [];
}

function pageOf({ source, history }: Project, node: Node, link: Link, content: Piece): Page {
  const trail = ancestorsOf(node).map(
    ({ page, name }) => html`<a href="${link(page)}">${name || source.name}</a> <span>/</span> `,
  );
  const heading = node.parent
    ? html`<h1 class="trail">${trail}${node.name}</h1>`
    : html`<h1>Files${history.head && html` <small>of ${history.head.name}</small>`}</h1>`;
  return { title: fromBytes(node.path) || 'Files', tab: 'Files', body: [heading, content] };
}
