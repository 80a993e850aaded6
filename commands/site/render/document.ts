import type { Oid } from '../../../shared/git/refs/refs.ts';
import { type DocumentText, type LinkTarget, MAX_EMBEDDED_SVG_BYTES } from '../load/documents.ts';
import { resolveTreePath } from '../load/tree.ts';
import { renderNotice } from './elements.ts';
import { type Html, html } from './html.ts';
import type { LinkTo, RenderContext } from './layout.ts';
import { renderMarkdown } from './markdown/markdown.ts';
import type { RelativeUrlResolver } from './markdown/urls.ts';

/** What a document's links and images can refer to. */
export interface DocumentTargets {
  /** Looks up a path of the repository. */
  findTarget(path: string): LinkTarget | undefined;
  /** Returns the data URL of an SVG blob, or undefined to leave the image out. */
  findSvgUrl(blob: Oid): string | undefined;
}

/** A README that is rendered already, and the file that it comes from. */
export interface RenderedReadme {
  readonly name: string;
  readonly page: string;
  readonly content: Html;
}

const FRONT_MATTER = /^---\n([\w-]+:.{0,10000}?\n)---\n/s;

/** Renders a README or another document as prose. */
export async function renderDocument(
  document: DocumentText,
  targets: DocumentTargets,
  context: RenderContext,
): Promise<Html> {
  if (document.text === undefined) return renderNotice('This file is binary.');
  if (!document.isMarkdown) return html`<article class="prose"><pre class="plain">\n${document.text}</pre></article>`;
  const markdown = document.text.replace(FRONT_MATTER, '````yaml\n$1````\n');
  const resolver = createResolver(document.path, targets, context.link);
  const content = await renderMarkdown(markdown, { resolver, reportIncomplete: context.reportIncomplete });
  return html`<article class="prose">${content}</article>`;
}

/** Renders a README in a box, under its file name. */
export function renderReadmePanel({ name, page, content }: RenderedReadme, link: LinkTo): Html {
  return html`<section class="panel"><header><a class="path" href="${link(page)}">${name}</a></header>${content}</section>`;
}

function createResolver(documentPath: string, targets: DocumentTargets, link: LinkTo): RelativeUrlResolver {
  const findTargetOf = (url: string): LinkTarget | undefined => {
    const relativePath = decodeUrlPath(url);
    const path = relativePath === '' ? documentPath : resolveTreePath(documentPath, relativePath);
    return path === undefined ? undefined : targets.findTarget(path);
  };
  let embeddedBytes = 0;
  return {
    resolveLink(url) {
      if (url === '' || url.startsWith('#')) return url;
      const target = findTargetOf(url);
      if (!target) return undefined;
      const fragment = /#.*/s.exec(url)?.[0] ?? '';
      const lineFragment = /^#L\d+/.exec(fragment)?.[0];
      if (!lineFragment) return link(target.page) + fragment;
      return target.sourcePage ? link(target.sourcePage) + lineFragment : link(target.page);
    },
    isInLfs: (url) => findTargetOf(url)?.isInLfs === true,
    resolveImage(url) {
      const target = findTargetOf(url);
      if (target?.svgBlob === undefined) return target?.imagePath && link(target.imagePath);
      const svgUrl = targets.findSvgUrl(target.svgBlob);
      embeddedBytes += svgUrl?.length ?? 0;
      return embeddedBytes <= MAX_EMBEDDED_SVG_BYTES ? svgUrl : undefined;
    },
  };
}

/** Returns the path in a relative URL, percent-decoded and with one character per byte. */
function decodeUrlPath(url: string): string {
  const bytes = Buffer.from(url.replace(/[?#].*/s, '')).toString('latin1');
  return bytes.replace(/%([0-9a-f]{2})/gi, (_, hex: string) => String.fromCharCode(Number.parseInt(hex, 16)));
}
