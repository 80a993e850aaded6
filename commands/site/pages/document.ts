import { posix } from 'node:path';
import { notice } from '../html/format.ts';
import { type Html, html } from '../html/html.ts';
import { type Link, layout, linkFrom, type Page } from '../html/layout.ts';
import { markdown, type Surroundings } from '../html/markdown.ts';
import type { Content, Lookup } from '../output/part.ts';
import type { Project } from '../project.ts';
import { type Node, pathFrom } from '../tree.ts';
import { decode, isFile, isMarkdown, isSvg, LARGEST_SHOWN, picturePath, sourcePage, svgAddress } from './content.ts';

/** All that a link or a picture needs to know of a file. A change to its text is none of that. */
interface Target {
  readonly page: string;
  readonly lines: string | undefined;
  readonly picture: string | undefined;
  readonly svg: string | undefined;
}

export type Targets = Lookup<Target | undefined>;

/** SVG pictures are part of the page, once for each use. */
const MOST_INLINE_BYTES = 4 * 2 ** 20;
const MOST_HOPS = 8;
const ENDINGS = ['.md', '.markdown', '.mdown', '.mkd', '', '.txt', '.rst', '.org', '.adoc'];

/** Makes a file that links into the tree, and makes it again only when one of its own targets changes. Returns its key. */
export async function publishLinking(
  project: Project,
  path: string,
  inputs: unknown,
  make: (targets: Targets) => Promise<Content>,
): Promise<string> {
  const key = project.part.trackedKey(path, inputs, targetsIn(project));
  return project.part.keep(path, key) ? key : project.part.writeTracked(path, inputs, targetsIn(project), make);
}

export async function publishLinkingPage(
  project: Project,
  path: string,
  inputs: unknown,
  make: (link: Link, targets: Targets) => Promise<Page>,
): Promise<void> {
  const link = linkFrom(path);
  await publishLinking(project, path, inputs, async (targets) =>
    layout(project.frame, link, await make(link, targets)),
  );
}

/** A file such as README or CONTRIBUTING, in any letter case; as Markdown if there are several. */
export function documentIn(folder: Node | undefined, name: string): Node | undefined {
  const named = folder?.children.filter(
    (child) => child.kind !== 'folder' && child.name.toLowerCase().startsWith(name),
  );
  return ENDINGS.flatMap((ending) => named?.find((child) => child.name.toLowerCase() === name + ending) ?? [])[0];
}

/** The file that introduces a folder, past any symbolic links. */
export async function readmeIn(project: Project, folder: Node): Promise<Node | undefined> {
  let node = documentIn(folder, 'readme');
  for (let hops = 0; node?.kind === 'symlink' && hops < MOST_HOPS; hops++) {
    const { path } = await followLink(project, node);
    node = path === undefined ? undefined : project.tree.nodes.get(path);
  }
  return node && isFile(node) && node.size <= LARGEST_SHOWN ? node : undefined;
}

/** What a symbolic link says, with one character per byte, and the path in the repository that this means. */
export async function followLink({ objects }: Project, node: Node): Promise<{ text: string; path?: string }> {
  const text = node.size > 4096 ? '' : (await objects.read(node.oid)).toString('latin1');
  return { text, path: text === '' || text.startsWith('/') ? undefined : pathFrom(posix.dirname(node.path), text) };
}

/** A README or another document, to be read rather than to be edited. */
export async function documentView(project: Project, node: Node, link: Link, targets: Targets): Promise<Html> {
  const { text } = decode(await project.objects.read(node.oid)) ?? {};
  if (text === undefined) return notice('This file is binary.');
  if (!isMarkdown(node)) return html`<article class="prose"><pre class="plain">${text}</pre></article>`;

  const find = (address: string): Target | undefined => {
    const bytes = Buffer.from(address.replace(/[?#].*/s, '')).toString('latin1');
    const decoded = bytes.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    const path = decoded === '' ? node.path : pathFrom(posix.dirname(node.path), decoded);
    return path === undefined ? undefined : targets(path);
  };
  const svgs = new Map<string, string>();
  let room = MOST_INLINE_BYTES;
  const around: Surroundings = {
    link(address) {
      const fragment = /#.*/s.exec(address)?.[0] ?? '';
      if (address === fragment) return address;
      const [target, line] = [find(address), /^#L\d+/.exec(fragment)?.[0]];
      return target && (line && target.lines ? link(target.lines) + line : link(target.page) + (line ? '' : fragment));
    },
    image(address) {
      const { picture, svg } = find(address) ?? {};
      if (svg === undefined) return picture && link(picture);
      const inline = svgs.get(svg) ?? '';
      svgs.set(svg, inline);
      room -= inline.length;
      return inline !== '' && room >= 0 ? inline : undefined;
    },
  };
  const source = text.replace(/^---\n([\w-]+:.{0,10000}?\n)---\n/s, '````yaml\n$1````\n');
  let rendered = await markdown(source, around);
  // Only now is it known which SVG files it shows.
  if (svgs.size > 0) {
    let size = 0;
    for (const oid of svgs.keys()) {
      if (size > MOST_INLINE_BYTES) break;
      svgs.set(oid, svgAddress(await project.objects.read(oid)));
      size += svgs.get(oid)?.length ?? 0;
    }
    rendered = await markdown(source, around);
  }
  return html`<article class="prose">${rendered}</article>`;
}

function targetsIn(project: Project): Targets {
  return (path) => {
    const node = project.tree.nodes.get(path);
    if (!node) return undefined;
    const svg = isSvg(node) ? node.oid : undefined;
    return {
      page: node.page,
      lines: isFile(node) ? sourcePage(node) : undefined,
      picture: picturePath(project, node),
      svg,
    };
  };
}
