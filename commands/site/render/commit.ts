import { shortOid } from '../../../shared/git/refs/refs.ts';
import type { CommitWithDiff } from '../load/commits.ts';
import { renderWithLinks, urlFinderOf } from './autolinks.ts';
import { renderDiff } from './diff.ts';
import {
  MISSING_CONTENT_NOTICE,
  renderCommitLink,
  renderMessageBody,
  renderMetadata,
  renderNotice,
} from './elements.ts';
import { renderDateTime } from './format.ts';
import { html, joinHtml } from './html.ts';
import type { PageContent, RenderContext } from './layout.ts';

export async function renderCommitPage(
  { commit, parents, diff }: CommitWithDiff,
  context: RenderContext,
): Promise<PageContent> {
  const findUrl = urlFinderOf(context);
  const { oid, author, authored, committer, committed, subject, body } = commit;
  const isMerge = parents.length > 1;
  const committedBy = committer !== author && html`committed by ${committer}, ${renderDateTime(committed)}`;
  const parentLinks = parents.map((parent) => renderCommitLink(parent, context));
  const parentList = parents.length > 0 && html`${isMerge ? 'parents' : 'parent'} ${joinHtml(parentLinks, ', ')}`;
  const fullDiffHint = html`In a clone, run <code>git show ${shortOid(oid)}</code>.`;
  return {
    title: subject,
    tab: 'Log',
    body: html`<h1>${renderWithLinks(subject, findUrl)}</h1>
      ${renderMetadata(html`<b>${author}</b>`, renderDateTime(authored), committedBy)}
      ${renderMessageBody(body, findUrl)}
      ${renderMetadata(html`Commit <code class="oid whole">${oid}</code>`, parentList)}
      ${isMerge && renderNotice('This is a merge. The diff shows what it brought to its first parent.')}
      ${diff ? await renderDiff(diff, { idPrefix: 'f', fullDiffHint, findUrl }) : MISSING_CONTENT_NOTICE}`,
  };
}
