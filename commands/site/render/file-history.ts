import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { type PagerLinks, renderMetadata, renderPager } from './elements.ts';
import { html } from './html.ts';
import type { PageContent, RenderContext } from './layout.ts';
import { renderCommitList } from './log.ts';
import { renderTreePage, type TreeLocation } from './tree.ts';

/** One page of the commits that have changed a file. */
export interface FileHistoryData extends PagerLinks {
  readonly location: TreeLocation;
  readonly filePage: string;
  readonly commits: readonly CommitDetails[];
}

export function renderFileHistoryPage(page: FileHistoryData, context: RenderContext): PageContent {
  const { link } = context;
  const content = renderTreePage(page.location, context, [
    renderMetadata(
      html`The commits that changed <a href="${link(page.filePage)}">this file</a> under its present name.`,
    ),
    renderCommitList(page.commits, context),
    renderPager(page, link),
  ]);
  return { ...content, title: `History of ${content.title}` };
}
