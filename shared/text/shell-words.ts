/** Matches one part of a word: single-quoted text, double-quoted text, an escaped character, or bare text. */
const WORD_PART = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/sy;

/** Options of `splitShellWords`. */
export interface SplitOptions {
  /** Given the text from the start of a word on, returns whether quotes and backslashes in that word are plain text. */
  readonly isLiteral?: (text: string) => boolean;
}

/**
 * Splits a line at blanks, with a shell's quotes and backslashes and none of its expansions. Returns undefined if a
 * quote is not closed.
 */
export function splitShellWords(line: string, { isLiteral }: SplitOptions = {}): string[] | undefined {
  const words: string[] = [];
  for (let rest = line.trimStart(); rest !== ''; rest = rest.trimStart()) {
    const next = isLiteral?.(rest) ? readLiteralWord(rest) : readQuotedWord(rest);
    if (!next) return undefined;
    words.push(next.word);
    rest = rest.slice(next.length);
  }
  return words;
}

interface ScannedWord {
  readonly word: string;
  /** The number of characters that the word takes up in the line, with its quotes. */
  readonly length: number;
}

/** Reads the first word of `text` as it is, up to the next blank. */
function readLiteralWord(text: string): ScannedWord {
  const word = /^\S*/.exec(text)?.[0] ?? '';
  return { word, length: word.length };
}

/** Reads the first word of `text`, and removes its quotes and escapes. Returns undefined if a quote is not closed. */
function readQuotedWord(text: string): ScannedWord | undefined {
  let word = '';
  let length = 0;
  while (/\S/.test(text.charAt(length))) {
    WORD_PART.lastIndex = length;
    const [part, singleQuoted, doubleQuoted, escaped, bare] = WORD_PART.exec(text) ?? [];
    if (part === undefined) return undefined;
    word += singleQuoted ?? doubleQuoted?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? bare;
    length += part.length;
  }
  return { word, length };
}
