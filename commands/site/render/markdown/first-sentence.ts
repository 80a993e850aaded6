import type { Token } from 'markdown-it';
import { runWithTimeLimit } from '../time-limit.ts';
import { createMarkdownParser } from './parser.ts';

/** A line of a paragraph as plain text, and how much of it is links. */
interface TextLine {
  text: string;
  outsideLinks: string;
  linkCount: number;
}

/** Only this much is searched for `NOT_PROSE`. All of the text is parsed, since links may be defined at its end. */
const START_LENGTH = 4000;
const TIMEOUT_MS = 2000;
/** Front matter, a title between two rules, a directive of reStructuredText, and a heading of AsciiDoc or Org. */
const NOT_PROSE =
  /^(?<!\n)---\n.*?\n---$|^[=~*^-]{3,}\n[^\n]+\n[=~*^-]{3,}$|^[^\n]+\n[~^]{3,}$|^(\.\. |=+ |#\+|:[\w-]+:(?= ?$| .*:\/\/))[^\n]*/gms;

/** Returns the first sentence of a README's prose, as plain text: empty if there is none, and undefined after a timeout. */
export function findFirstSentence(readme: string): string | undefined {
  const parser = createMarkdownParser(true);
  return runWithTimeLimit(TIMEOUT_MS, () => {
    const blocks = parser.parse(readme.slice(0, START_LENGTH).replace(NOT_PROSE, '') + readme.slice(START_LENGTH), {});
    for (const [index, block] of blocks.entries()) {
      let tokens: readonly Token[] = [];
      if (block.type === 'html_block')
        tokens = parser.parseInline(withoutHeadings(block.content), {})[0]?.children ?? [];
      else if (isPlainParagraph(blocks, index)) tokens = blocks[index + 1]?.children ?? [];
      const lines = splitIntoLines(tokens).filter((line) => !isRowOfLinks(line));
      const text = lines
        .map((line) => line.text)
        .join(' ')
        .replace(/\s+/g, ' ')
        .trim();
      const isProse = block.type === 'html_block' ? text.split(' ').length > 3 : /\p{L}/u.test(text);
      if (isProse && !/^[\w-]+: |:$/.test(text)) return text.replace(/(?<=.{20}[.!?]) .*/, '');
    }
    return '';
  });
}

/** Checks for the start of a paragraph at the top level, or first in a quotation that is not an alert. */
function isPlainParagraph(blocks: readonly Token[], index: number): boolean {
  const { type, level } = blocks[index] ?? {};
  return type === 'paragraph_open' && (level === 0 || (level === 1 && blocks[index - 1]?.type === 'blockquote_open'));
}

function withoutHeadings(markup: string): string {
  return markup.replace(/<(h[1-6]|summary|style|script|pre|table|sup)\b.*?(<\/\1>|$)|<!--.*?(-->|$)/gis, '');
}

function splitIntoLines(tokens: readonly Token[]): TextLine[] {
  let line: TextLine = { text: '', outsideLinks: '', linkCount: 0 };
  const lines = [line];
  let isInLink = false;
  for (const { type, content } of tokens) {
    const tag = type === 'html_inline' ? content : '';
    if (type.endsWith('break') || /^<br\b/i.test(tag)) {
      line = { text: '', outsideLinks: '', linkCount: 0 };
      lines.push(line);
    } else if (type === 'link_open' || /^<a\b/i.test(tag)) {
      isInLink = true;
      line.linkCount++;
    } else if (type === 'link_close' || /^<\/a\b/i.test(tag)) {
      isInLink = false;
    } else if (type === 'text' || type === 'code_inline' || type === 'emoji') {
      line.text += content;
      if (!isInLink) line.outsideLinks += content;
    }
  }
  // A link that happens to fill a line in the middle of a sentence belongs to that sentence.
  const firstProse = lines.findIndex((one) => !isRowOfLinks(one));
  return lines.map((one, index) =>
    firstProse >= 0 && index > firstProse && one.linkCount === 1 && !/[.!?]\s*$/.test(lines[index - 1]?.text ?? '')
      ? { ...one, linkCount: 0, outsideLinks: one.text }
      : one,
  );
}

/** Checks for a line with nothing but links and separators, and perhaps a label or the name of the current page. */
function isRowOfLinks({ text, outsideLinks, linkCount }: TextLine): boolean {
  const withoutLabel = linkCount > 0 ? outsideLinks.replace(/^[^:.]{0,40}:/, '') : outsideLinks;
  const wordCount = withoutLabel.match(/\p{L}+/gu)?.length ?? 0;
  return wordCount === 0 || (linkCount > 0 && wordCount < 3 && /[|·•/]/.test(outsideLinks) && !/[.!?]$/.test(text));
}
