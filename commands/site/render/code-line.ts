import { truncateWithEllipsis } from '../text.ts';
import { formatQuantity } from './format.ts';
import { type HtmlContent, html } from './html.ts';

/** A longer line of code is cut short. */
export const MAX_LINE_LENGTH = 2000;

/** Renders a line of code. If it is too long to read, it is cut short and says how much is missing. */
export function renderCodeLine(text: string): HtmlContent {
  if (text.length <= MAX_LINE_LENGTH) return text;
  const missing = formatQuantity(text.length - MAX_LINE_LENGTH, 'more character');
  return html`${truncateWithEllipsis(text, MAX_LINE_LENGTH)}<span class="cut">${missing}</span>`;
}

/** Renders a line of a diff, and marks the words in which it differs from its counterpart if the two are mostly alike. */
export function renderChangedLine(text: string, counterpart: string | undefined): HtmlContent {
  if (counterpart === undefined || text.length > MAX_LINE_LENGTH) return renderCodeLine(text);
  const shorterLength = Math.min(text.length, counterpart.length);
  const prefixLength = commonPrefixLength(text, counterpart, shorterLength);
  const suffixLength = commonSuffixLength(text, counterpart, shorterLength - prefixLength);
  const suffixStart = text.length - suffixLength;
  const changed = text.slice(prefixLength, suffixStart);

  const indent = Math.max(0, text.search(/\S/));
  const sharesAThird = (prefixLength + suffixLength - indent) * 3 >= shorterLength - indent;
  if (changed === '' || !sharesAThird) return text;
  return html`${text.slice(0, prefixLength)}<mark>${changed}</mark>${text.slice(suffixStart)}`;
}

/** Returns the length of the longest common prefix that does not end within a word. */
function commonPrefixLength(a: string, b: string, maxLength: number): number {
  let length = 0;
  while (length < maxLength && a[length] === b[length]) length++;
  while (length > 0 && isWordCharacter(a[length - 1]) && (isWordCharacter(a[length]) || isWordCharacter(b[length])))
    length--;
  return length;
}

/** Returns the length of the longest common suffix that does not start within a word. */
function commonSuffixLength(a: string, b: string, maxLength: number): number {
  let length = 0;
  while (length < maxLength && a.at(-1 - length) === b.at(-1 - length)) length++;
  while (
    length > 0 &&
    isWordCharacter(a.at(-length)) &&
    (isWordCharacter(a.at(-1 - length)) || isWordCharacter(b.at(-1 - length)))
  )
    length--;
  return length;
}

function isWordCharacter(character: string | undefined): boolean {
  return character !== undefined && /[\w\x80-\uffff]/.test(character);
}
