const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/sy;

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

interface ReadWord {
  readonly word: string;
  /** How many characters of the line it took. */
  readonly length: number;
}

function readLiteralWord(text: string): ReadWord {
  const word = /^\S*/.exec(text)?.[0] ?? '';
  return { word, length: word.length };
}

function readQuotedWord(text: string): ReadWord | undefined {
  let word = '';
  let length = 0;
  while (/\S/.test(text.charAt(length))) {
    PIECE.lastIndex = length;
    const [whole, single, double, escaped, bare] = PIECE.exec(text) ?? [];
    if (whole === undefined) return undefined;
    word += single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? bare;
    length += whole.length;
  }
  return { word, length };
}
