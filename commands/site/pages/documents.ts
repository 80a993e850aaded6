import type { Oid } from '../../../shared/git/refs/refs.ts';
import type { FileTask, Lookup } from '../cache/deferred.ts';
import { findLinkTarget, type LinkTarget, loadDocument, loadSvgUrls } from '../load/documents.ts';
import type { LoadedRepository } from '../load/repository.ts';
import type { TreeNode } from '../load/tree.ts';
import { renderDocument } from '../render/document.ts';
import type { Html } from '../render/html.ts';
import type { PageWriter } from './page-writer.ts';

/** Returns the lookup for a page that links into the tree. The page is then made again only if its own targets change. */
export function linkTargetLookup(repository: LoadedRepository): Lookup<LinkTarget | undefined> {
  return (path) => findLinkTarget(repository, path);
}

/** Returns a cache key for a README, apart from the targets of its links. */
export function readmeKey(readme: TreeNode | undefined): unknown {
  return readme && [readme.oid, readme.path, readme.page];
}

/** Loads a document, and renders it for the page at `pagePath`. The task's lookup must be `linkTargetLookup`. */
export async function formatDocument(
  writer: PageWriter,
  repository: LoadedRepository,
  { node, pagePath }: { readonly node: TreeNode; readonly pagePath: string },
  task: FileTask<LinkTarget | undefined>,
): Promise<Html> {
  const document = await loadDocument(repository, node);
  const context = writer.renderContext(pagePath, task);

  // Only rendering reveals which SVG files a document embeds, so a document that has any is rendered twice.
  const svgBlobs = new Set<Oid>();
  const recordSvgBlob = (blob: Oid): undefined => {
    svgBlobs.add(blob);
  };
  const withoutSvgs = await renderDocument(document, { findTarget: task.lookup, findSvgUrl: recordSvgBlob }, context);
  if (svgBlobs.size === 0) return withoutSvgs;
  const svgUrls = await loadSvgUrls(repository, svgBlobs);
  return renderDocument(document, { findTarget: task.lookup, findSvgUrl: (blob) => svgUrls.get(blob) }, context);
}
