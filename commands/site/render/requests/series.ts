import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { PatchSummary } from '../../../../shared/requests/events/event-format.ts';
import { isRemark, type Remark } from '../../../../shared/requests/remarks/remarks-in-patches.ts';
import type { PatchMail } from '../../load/requests/patches.ts';
import { mboxPath, revisionPath } from '../../paths.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { type FindUrl, urlFinderOf } from '../autolinks.ts';
import { renderDiff } from '../diff.ts';
import { renderCommitLink, renderMessageBody, renderMetadata, renderNotice } from '../elements.ts';
import { renderDateTime } from '../format.ts';
import { type Html, html } from '../html.ts';
import type { PageContent, RenderContext } from '../layout.ts';
import {
  type RequestHeader,
  renderApplyCommand,
  renderPatchList,
  renderPatchSubject,
  renderRequestTitle,
  renderRequestViews,
  renderWarnings,
} from './elements.ts';
import { remarkAnchor, renderRemarkSection } from './remarks.ts';

/** What a request's log says about a series of patches: a revision with its reviews, or a suggestion. */
export interface SeriesOutline {
  readonly header: RequestHeader;
  readonly kind: 'revision' | 'suggestion';
  readonly number: number;
  /** The path of the series' own page. */
  readonly path: string;
  readonly sender: string;
  readonly time: number;
  /** The commit that it was made on, if the site shows that commit. */
  readonly base: Oid | undefined;
  /** Whether a later revision exists. */
  readonly isReplaced: boolean;
  readonly patches: readonly PatchSummary[];
  readonly warnings: readonly string[];
}

/** The page of a series. */
export interface SeriesPageData extends SeriesOutline {
  readonly mails: readonly PatchMail[];
  readonly remarks: readonly Remark[];
}

const MAX_MESSAGE_LENGTH = 20_000;

/** Renders the page of a revision or a suggestion, with the diff of each patch. */
export async function renderSeriesPage(series: SeriesPageData, context: RenderContext): Promise<PageContent> {
  const { header, number, path, patches, isReplaced } = series;
  const { link } = context;
  const isRevision = series.kind === 'revision';
  const title = `${isRevision ? 'Revision' : 'Suggestion'} ${number}`;
  const printOptions = isRevision ? ` --rev ${number}` : ` --suggestion ${number}`;

  // The patches claim their ids first, so that the list of remarks gets only those of lines that are left out.
  const claimId = createRemarkIdClaimer();
  const sections: Html[] = [];
  for (const [index, mail] of series.mails.entries())
    sections.push(await renderPatch(mail, patches[index], index + 1, { claimId, findUrl: urlFinderOf(context) }));
  const remarkNoun = isReplaced ? 'remark' : 'open remark';
  const remarks = isRevision && renderRemarkSection(series.remarks, remarkNoun, { pageUrlOf: () => '', claimId });
  return {
    title: `${title} of ${header.title}`,
    tab: 'Requests',
    body: html`${renderRequestTitle(header)}${renderRequestViews(header, path, isRevision ? number : 0, link)}
      ${isReplaced && renderNotice(html`<a href="${link(revisionPath(header.folder, number + 1))}">Revision ${number + 1}</a> has replaced this one.`)}
      ${!isRevision && renderNotice('These patches are a suggestion. They become part of the request only if its author takes them.')}
      ${renderWarnings(series.warnings)}
      ${renderSeriesMetadata(series, title, context)}
      ${renderApplyCommand(header, path, printOptions, context)}
      ${patches.length > 1 && html`<div class="panel">${renderPatchList(patches, '')}</div>`}
      ${remarks}${sections}`,
  };
}

/** Returns a function that gives a remark's HTML id the first time, and `''` after that, so that ids stay unique. */
function createRemarkIdClaimer(): (text: string) => string {
  const claimed = new Set<string>();
  return (text) => {
    const id = remarkAnchor(text);
    if (claimed.has(id)) return '';
    claimed.add(id);
    return id;
  };
}

function renderSeriesMetadata(
  { header, path, sender, time, base }: SeriesOutline,
  title: string,
  context: RenderContext,
): Html {
  const mbox = mboxPath(path);
  const downloadName = `${context.repository.name.replaceAll('/', '-')}-${header.label}-${mbox.replace(/.*\//, '')}`;
  return renderMetadata(
    html`${title} by <b>${truncateWithEllipsis(sender, 100)}</b>`,
    renderDateTime(time),
    base && html`made on ${renderCommitLink(base, context)}`,
    html`<a href="${context.link(mbox)}" download="${downloadName}">Download the mbox</a>`,
  );
}

async function renderPatch(
  mail: PatchMail,
  patch: PatchSummary | undefined,
  number: number,
  { claimId, findUrl }: { readonly claimId: (text: string) => string; readonly findUrl: FindUrl },
): Promise<Html> {
  const reviewer = patch?.reviewer;
  const time = Date.parse(mail.date);
  const metadata = renderMetadata(
    html`<b>${truncateWithEllipsis(mail.author, 100)}</b>`,
    !Number.isNaN(time) && renderDateTime(time),
    reviewer && reviewer.name !== mail.author && `sent as a review by ${truncateWithEllipsis(reviewer.name, 100)}`,
  );
  const diff = await renderDiff(mail.diff, {
    findUrl,
    idPrefix: `p${number}f`,
    fullDiffHint: html`The mbox has the complete patches.`,
    remarkId: (line) => (isRemark(line) ? claimId(line) : undefined),
  });
  return html`<section class="patch${reviewer && ' review'}" id="p${number}">
    <h2><small>${number}</small> ${patch ? renderPatchSubject(patch) : mail.title}</h2>
    ${metadata}
    ${renderMessageBody(truncateWithEllipsis(mail.body.trim(), MAX_MESSAGE_LENGTH), findUrl)}
    ${diff}</section>\n`;
}
