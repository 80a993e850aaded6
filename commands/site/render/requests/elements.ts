// Elements that several pages of a request share.

import { shellQuoteIfNeeded } from '../../../../shared/process/shell-quote.ts';
import type { PatchSummary, RequestStatus } from '../../../../shared/requests/events/event-format.ts';
import type { PatchServerAccess } from '../../load/profile.ts';
import { mboxPath, rangeDiffPath, revisionPath } from '../../paths.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { renderLineCounts } from '../diff.ts';
import { renderCommand, renderNotice } from '../elements.ts';
import { type Html, html } from '../html.ts';
import { encodePath, type LinkTo, type RenderContext, renderNavigation } from '../layout.ts';

/** What every page of a request knows about the request. */
export interface RequestHeader {
  readonly title: string;
  /** `7`, or `7-3fa9c1` if another request has the same number. */
  readonly label: string;
  /** The request's folder on the site, with a slash at the end. */
  readonly folder: string;
  readonly server: PatchServerAccess | undefined;
}

/** Marks a patch that a reviewer sent. */
export const REVIEW_BADGE = html`<span class="badge review">review</span>`;

/** An open request that is a draft is shown as that. */
export function renderStatusBadge(status: RequestStatus, isDraft = false): Html {
  if (status === 'open' && isDraft) return html`<span class="badge">draft</span>`;
  return html`<span class="badge ${status}">${status}</span>`;
}

export function renderRequestTitle({ title, label }: RequestHeader): Html {
  return html`<h1>${title} <small>#${label}</small></h1>`;
}

/** Renders the links to the conversation, one revision and its range-diff. `revision` is 0 to offer none. */
export function renderRequestViews(
  { folder }: RequestHeader,
  currentPath: string,
  revision: number,
  link: LinkTo,
): Html {
  const views = [{ label: 'Conversation', path: `${folder}index.html` }];
  if (revision > 0) views.push({ label: `Revision ${revision}`, path: revisionPath(folder, revision) });
  if (revision > 1) views.push({ label: 'Range-diff', path: rangeDiffPath(folder, revision) });
  if (!views.some(({ path }) => path === currentPath)) views.push({ label: 'Suggestion', path: currentPath });
  const items = views.map(({ label, path }) => ({ label, href: link(path), isCurrent: path === currentPath }));
  return renderNavigation('choices', 'Request', items);
}

export function renderPatchSubject({ subject, reviewer }: PatchSummary): Html {
  return html`${subject}${reviewer && html` ${REVIEW_BADGE}`}`;
}

/** Renders a numbered list of patches. Each links to its section on the page at `pageUrl`. */
export function renderPatchList(patches: readonly PatchSummary[], pageUrl: string, firstNumber = 1): Html {
  const rows = patches.map(
    (patch, index) =>
      html`<li><a href="${pageUrl}#p${firstNumber + index}">${renderPatchSubject(patch)}</a>${renderLineCounts(patch)}</li>`,
  );
  return html`<ol class="patches" start="${firstNumber}">${rows}</ol>`;
}

export function renderWarnings(warnings: readonly string[]): Html[] {
  return warnings.map((warning) => renderNotice(`Warning: ${truncateWithEllipsis(warning, 1000)}`));
}

/** Renders the command that applies the patches of a page. `printOptions` select those patches on a patch server. */
export function renderApplyCommand(
  { server, label }: RequestHeader,
  pagePath: string,
  printOptions: string,
  { url }: RenderContext,
): Html {
  const mbox = mboxPath(pagePath);
  if (server) return renderCommand(`${server.sshCommand} pr print ${label}${printOptions} | git am -3`);
  if (url) return renderCommand(`curl -fsSL ${shellQuoteIfNeeded(url + encodePath(mbox))} | git am -3`);
  return renderCommand(`git am -3 ${mbox.slice(mbox.lastIndexOf('/') + 1)}`);
}
