import type { PatchPair, RevisionComparison } from '../../load/requests/range-diff.ts';
import { rangeDiffPath, revisionPath } from '../../paths.ts';
import { renderCodeLine } from '../code-line.ts';
import { renderMetadata, renderNotice } from '../elements.ts';
import { type Html, type HtmlContent, html } from '../html.ts';
import type { LinkTo, PageContent, RenderContext } from '../layout.ts';
import { REVIEW_BADGE, type RequestHeader, renderRequestTitle, renderRequestViews } from './elements.ts';

/** The page that compares a revision with the one before it. */
export interface RangeDiffPageData {
  readonly header: RequestHeader;
  /** The number of the newer revision. */
  readonly number: number;
  readonly comparison: RevisionComparison;
}

const SIGN_LABELS: Record<string, string> = { '=': 'unchanged', '!': 'changed', '<': 'dropped', '>': 'new' };
/** The CSS classes for the first sign on a line, which is the range-diff's, and the second, which is the patch's. */
const OUTER_SIGN_CLASSES: Record<string, string> = { '+': 'add', '-': 'del' };
const INNER_SIGN_CLASSES: Record<string, string> = { '+': 'plus', '-': 'minus' };

export function renderRangeDiffPage(
  { header, number, comparison }: RangeDiffPageData,
  { link, reportIncomplete }: RenderContext,
): PageContent {
  if (comparison.kind === 'failed') reportIncomplete(comparison.reason);
  const revisionLink = (revision: number): Html =>
    html`<a href="${link(revisionPath(header.folder, revision))}">revision ${revision}</a>`;
  const legend = 'The first sign on a line says how the patch has changed, and the second is the patch’s own.';
  return {
    title: `Changes in revision ${number} of ${header.title}`,
    tab: 'Requests',
    body: html`${renderRequestTitle(header)}${renderRequestViews(header, rangeDiffPath(header.folder, number), number, link)}
      ${renderMetadata(html`The range-diff from ${revisionLink(number - 1)} to ${revisionLink(number)}. ${legend}`)}
      ${renderComparison(comparison, header, link)}`,
  };
}

function renderComparison(comparison: RevisionComparison, header: RequestHeader, link: LinkTo): HtmlContent {
  switch (comparison.kind) {
    case 'range-diff':
      return comparison.pairs.map((pair) => renderPair(pair, header, link));
    case 'text':
      return html`${renderNotice('These revisions do not apply to code that is here, so this compares the text of their patches.')}
        <div class="panel diff range">${renderLines(comparison.lines)}</div>`;
    case 'too-large':
      return renderNotice(
        html`These revisions are too large to compare here. Use <code>git pr diff ${header.label}</code>.`,
      );
    case 'failed':
      return renderNotice('git could not compare these revisions.');
  }
}

function renderPair(pair: PatchPair, { folder }: RequestHeader, link: LinkTo): Html {
  const label = SIGN_LABELS[pair.sign];
  const url = link(revisionPath(folder, pair.revision)) + (pair.patchNumber ? `#p${pair.patchNumber}` : '');
  return html`<section class="panel diff range"><header><span class="label ${label}">${label}</span>
    <span class="subject"><a href="${url}">${pair.subject}</a> ${pair.isReview && REVIEW_BADGE}</span></header>
    ${renderLines(pair.lines)}</section>\n`;
}

function renderLines(lines: readonly string[] | undefined): HtmlContent {
  return lines ? lines.map(renderLine) : renderNotice('This difference is too large to show.');
}

function renderLine(line: string): Html {
  if (line.startsWith('@@'))
    return html`<p class="hunk">${renderCodeLine(line.replace(/^@@( -[\d,]+ \+[\d,]+ @@)? ?/, ''))}</p>`;
  const outerClass = OUTER_SIGN_CLASSES[line.charAt(0)];
  const isInnerHeading = /^.(@@| ?## )/.test(line);
  const innerClass = isInnerHeading ? 'place' : INNER_SIGN_CLASSES[line.charAt(1)];
  const code = html`<code${innerClass && html` class="${innerClass}"`}>${renderCodeLine(line.slice(1))}</code>`;
  return html`<div${outerClass && html` class="${outerClass}"`}>${code}</div>`;
}
