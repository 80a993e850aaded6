import type { OpenRemark } from '../../../../shared/requests/remarks/unresolved-remarks.ts';
import { shortHash } from '../../../../shared/text/hash.ts';
import { truncateWithEllipsis } from '../../text.ts';
import { formatQuantity } from '../format.ts';
import { type Html, html } from '../html.ts';

/** Where the items of a list of remarks link to. */
export interface RemarkListOptions {
  /** Returns the URL of the page that has the remark's line. */
  pageUrlOf(remark: OpenRemark): string;
  /** Returns the remark's anchor id if the page omits its line, so that links lead to the list item instead. */
  claimId?(text: string): string;
}

const MAX_LISTED_REMARKS = 200;

/** Returns the HTML id of the line that has a remark. */
export function remarkAnchor(text: string): string {
  return `r-${shortHash(text.trim().slice(0, 500), 8)}`;
}

/** Renders a list of remarks, if there are any. */
export function renderRemarkList(remarks: readonly OpenRemark[], options: RemarkListOptions): Html | false {
  if (remarks.length === 0) return false;
  const rows = remarks.slice(0, MAX_LISTED_REMARKS).map((remark) => {
    const { file, line, text } = remark;
    const id = options.claimId?.(text);
    const location = html`<a class="path" href="${options.pageUrlOf(remark)}#${remarkAnchor(text)}">${truncateWithEllipsis(file, 500)}:${line}</a>`;
    return html`<li${id && html` id="${id}"`}>${location}<code>${text}</code></li>`;
  });
  const omitted = remarks.length - rows.length;
  return html`<ul class="remark-list">${rows}${omitted > 0 && html`<li>and ${formatQuantity(omitted, 'other')}</li>`}</ul>`;
}

/** Renders a list of remarks under a heading such as "3 open remarks", if there are any. */
export function renderRemarkSection(
  remarks: readonly OpenRemark[],
  noun: string,
  options: RemarkListOptions,
): Html | false {
  const list = renderRemarkList(remarks, options);
  return list && html`<section class="remarks"><h2>${formatQuantity(remarks.length, noun)}</h2>${list}</section>`;
}
