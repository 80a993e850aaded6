import type { CommitDetails } from '../../../shared/git/objects/read-history.ts';
import { type Oid, shortOid } from '../../../shared/git/refs/refs.ts';
import { commitPath, commitsFeedPath } from '../paths.ts';
import { truncateWithEllipsis } from '../text.ts';
import { type PagerLinks, renderCommitLink, renderMetadata, renderNotice, renderPager } from './elements.ts';
import { renderDate } from './format.ts';
import { type Html, html } from './html.ts';
import type { PageContent, RenderContext } from './layout.ts';

/** A commit in a list, with the names of the tags that point at it. */
export interface CommitRow {
  readonly commit: CommitDetails;
  readonly tags: readonly string[];
}

/** Which branch a log is of. */
export interface LogSubject {
  readonly defaultBranch: string | undefined;
  /** Set for a branch other than the default one. Its log has only the commits that the default branch lacks. */
  readonly otherBranch?: string;
  /** The tip of that other branch, if it has no such commits. */
  readonly mergedTip?: Oid;
  /** The page of that other branch's top folder, if its files can be browsed. */
  readonly filesPage?: string;
}

/** One page of a branch's log. */
export interface LogPageData extends LogSubject, PagerLinks {
  readonly rows: readonly CommitRow[];
}

const MAX_TAG_LABELS = 10;

export function renderLogPage(page: LogPageData, context: RenderContext): PageContent {
  const { defaultBranch, otherBranch, mergedTip, filesPage } = page;
  const { link, repository } = context;
  const rows = page.rows.map((row) => renderCommitRow(row, context));
  const list = rows.length > 0 && html`<ol class="rows">${rows}</ol>${renderPager(page, link)}`;
  if (otherBranch === undefined) {
    return {
      title: 'Log',
      tab: 'Log',
      feeds: [{ title: 'Commits', path: commitsFeedPath(repository.folder) }],
      body: html`<h1>Log${defaultBranch && html` <small>of ${defaultBranch}</small>`}</h1>${list || renderNotice('There are no commits yet.')}`,
    };
  }
  const defaultBranchLink = html`<a href="${link(`${repository.folder}log/index.html`)}">${defaultBranch}</a>`;
  const introduction = mergedTip
    ? renderNotice(
        html`It is at ${renderCommitLink(mergedTip, context)}, and ${defaultBranchLink} has all of its commits.`,
      )
    : renderMetadata(html`The commits that ${defaultBranchLink} lacks.`);
  const filesLink = filesPage && renderMetadata(html`<a href="${link(filesPage)}">Browse its files</a>`);
  return { title: otherBranch, tab: 'Branches', body: html`<h1>${otherBranch}</h1>${introduction}${filesLink}${list}` };
}

export function renderCommitList(commits: readonly CommitDetails[], context: RenderContext): Html {
  return html`<ol class="rows">${commits.map((commit) => renderCommitRow({ commit, tags: [] }, context))}</ol>`;
}

export function renderCommitRow({ commit, tags }: CommitRow, { link, repository }: RenderContext): Html {
  const labels = tags.slice(0, MAX_TAG_LABELS).map((tag) => html` <span class="label">${tag}</span>`);
  return html`<li><div><a href="${link(commitPath(repository.folder, commit.oid))}">${truncateWithEllipsis(commit.subject, 200)}</a>${labels}
    ${renderMetadata(truncateWithEllipsis(commit.author, 100), renderDate(commit.authored))}</div><code class="oid">${shortOid(commit.oid)}</code></li>\n`;
}
