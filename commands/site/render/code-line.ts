import { truncateWithEllipsis } from '../text.ts';
import type { ColouredSpan } from './diff-syntax.ts';
import { formatQuantity } from './format.ts';
import { escapeText, Html, type HtmlContent, html } from './html.ts';

/** The offsets in a line at which a changed part starts and ends, by turns. */
export type ChangedRanges = readonly number[];

/** A longer line of code is cut short. */
export const MAX_LINE_LENGTH = 2000;

/** The content of an empty line. A browser leaves an element without content out of the text that is copied. */
export const EMPTY_LINE = html`<br>`;

/** Renders a line of code. If it is too long to read, it is cut short and says how much is missing. */
export function renderCodeLine(text: string): HtmlContent {
  if (text.length <= MAX_LINE_LENGTH) return text || EMPTY_LINE;
  const missing = formatQuantity(text.length - MAX_LINE_LENGTH, 'more character');
  return html`${truncateWithEllipsis(text, MAX_LINE_LENGTH)}<span class="cut">${missing}</span>`;
}

/** Renders a line of a diff with its syntax colours, and marks its changed words. */
export function renderDiffLine(text: string, spans: readonly ColouredSpan[], changed: ChangedRanges = []): HtmlContent {
  if (spans.length + changed.length === 0) return renderCodeLine(text);
  const cuts = [0, ...changed, text.length];
  let markup = '';
  for (let index = 1; index < cuts.length; index++) {
    const part = colourPart(text, spans, cuts[index - 1] ?? 0, cuts[index] ?? 0);
    markup += index % 2 === 0 ? `<mark>${part}</mark>` : part;
  }
  return new Html(markup);
}

function colourPart(text: string, spans: readonly ColouredSpan[], from: number, to: number): string {
  let markup = '';
  let offset = from;
  for (const span of spans) {
    const start = Math.max(span.start, from);
    const end = Math.min(span.end, to);
    if (start >= end) continue;
    markup += `${escapeText(text.slice(offset, start))}<span class="h-${span.kind}">${escapeText(text.slice(start, end))}</span>`;
    offset = end;
  }
  return markup + escapeText(text.slice(offset, to));
}
