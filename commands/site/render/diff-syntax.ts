// Syntax colours for diffs. A hunk starts and ends anywhere, which misleads highlight.js, and a history has far more
// lines of diffs than it could parse in time. So this finds only comments, strings, numbers and keywords, line by line,
// and takes just the keywords from highlight.js.

import { LANGUAGES } from './languages.ts';

/** A part of a line that gets a colour. `kind` is a class of highlight.js. */
export interface ColouredSpan {
  readonly start: number;
  readonly end: number;
  readonly kind: string;
}

/** What is needed to colour the lines of one language. */
export interface DiffSyntax {
  /** Its groups are a line comment, the start of a block comment, a string, a name, a number and a word. */
  readonly pattern: RegExp;
  readonly blockCommentEnd: string | undefined;
  readonly kindOfWord: ReadonlyMap<string, string>;
  readonly ignoresCase: boolean;
}

const NEVER = '(?!)';
const C_COMMENTS =
  'c cpp csharp dart go java javascript json kotlin objectivec php protobuf rust scala scss swift typescript';

/** Each of these tables maps a regular expression to the languages that it applies to. */
const LINE_COMMENTS = {
  '//.*': C_COMMENTS,
  '(?<!\\S)#.*': 'bash powershell cmake dockerfile elixir ini julia makefile nix perl python r ruby yaml',
  '--.*': 'haskell lua sql',
  ';.*': 'clojure lisp scheme',
  '(?<!\\\\)%.*': 'erlang latex',
  '^\\s*".*': 'vim',
};
const BLOCK_COMMENTS = {
  '/\\* */': `${C_COMMENTS} css sql nix`,
  '<!-- -->': 'xml markdown',
  '\\(\\* *)': 'ocaml',
  '\\{- -}': 'haskell',
};
const DOUBLE_QUOTED = String.raw`"(?:[^"\\]|\\.)*"`;
const STRINGS = {
  [String.raw`${DOUBLE_QUOTED}|'(?:[^'\\]|\\.)'`]: 'clojure haskell julia lisp ocaml rust scala scheme',
  '`[^`]+`': 'markdown',
  [NEVER]: 'diff latex',
};
const USUAL_STRINGS = `${DOUBLE_QUOTED}|(?<![a-z]{2})'(?:[^'\\\\]|\\\\.)*'|\`[^\`]*\``;
const NAMES = {
  '(?<=</?)[\\w:-]+': 'xml',
  '^#{1,6} .*': 'markdown',
  '^\\s*(?:- )?[\\w.-]+(?=:(?: |$))': 'yaml css scss',
  '^\\s*[\\w.-]+(?= ?=)|^\\[.*\\]': 'ini',
  '^\\s*#\\s*[a-z]+': 'c cpp objectivec',
  '\\\\[a-zA-Z]+': 'latex',
};
const WITHOUT_NUMBERS = 'markdown xml latex diff';
const COLOURED_KEYWORD_KINDS = ['built_in', 'type', 'literal', 'keyword'];
const KIND_BY_GROUP = ['', 'comment', 'comment', 'string', 'attr', 'number'];

const syntaxes = new Map<string, DiffSyntax>();

/** Returns the syntax of one of `LANGUAGES`. */
export async function loadDiffSyntax(language: string): Promise<DiffSyntax> {
  let syntax = syntaxes.get(language);
  if (!syntax) {
    const find = (table: Record<string, string>): string | undefined =>
      Object.keys(table).find((key) => table[key]?.split(' ').includes(language));
    const [blockStart = NEVER, blockCommentEnd] = find(BLOCK_COMMENTS)?.split(' ') ?? [];
    const number = WITHOUT_NUMBERS.split(' ').includes(language) ? NEVER : '\\d\\w*(?:\\.\\d\\w*)?';
    const groups = [
      find(LINE_COMMENTS) ?? NEVER,
      blockStart,
      find(STRINGS) ?? USUAL_STRINGS,
      find(NAMES) ?? NEVER,
      number,
      '[A-Za-z_$][\\w$]*',
    ];
    const pattern = new RegExp(groups.map((group) => `(${group})`).join('|'), 'g');
    syntax = { pattern, blockCommentEnd, ...(await loadKeywords(language)) };
    syntaxes.set(language, syntax);
  }
  return syntax;
}

/** Finds the coloured parts of consecutive lines of one version of a file. */
export class LineScanner {
  readonly #syntax: DiffSyntax;
  isInComment: boolean;

  /** `firstLine` is the first of the hunk. If it starts with `* `, the hunk is taken to start within a comment. */
  constructor(syntax: DiffSyntax, firstLine: string) {
    this.#syntax = syntax;
    this.isInComment = syntax.blockCommentEnd === '*/' && /^\s+\*( |\/|$)/.test(firstLine);
  }

  scan(line: string): ColouredSpan[] {
    const { pattern, kindOfWord, ignoresCase } = this.#syntax;
    const spans: ColouredSpan[] = [];
    pattern.lastIndex = this.isInComment ? this.#endOfComment(line, 0) : 0;
    if (pattern.lastIndex > 0) spans.push({ start: 0, end: pattern.lastIndex, kind: 'comment' });
    for (let match = pattern.exec(line); match; match = pattern.exec(line)) {
      const word = match[6];
      if (match[2]) pattern.lastIndex = this.#endOfComment(line, pattern.lastIndex);
      let kind: string | undefined;
      if (word === undefined) kind = KIND_BY_GROUP[match.indexOf(match[0], 1)];
      else if (line[match.index - 1] !== '.') kind = kindOfWord.get(ignoresCase ? word.toLowerCase() : word);
      if (kind) spans.push({ start: match.index, end: pattern.lastIndex, kind });
    }
    return spans;
  }

  #endOfComment(line: string, from: number): number {
    const { blockCommentEnd = '' } = this.#syntax;
    const index = line.indexOf(blockCommentEnd, from);
    this.isInComment = index < 0;
    return index < 0 ? line.length : index + blockCommentEnd.length;
  }
}

async function loadKeywords(language: string): Promise<Pick<DiffSyntax, 'kindOfWord' | 'ignoresCase'>> {
  const { default: highlighter } = await import('highlight.js/lib/core');
  const grammar = (await LANGUAGES[language]?.load())?.default(highlighter);
  const keywords: unknown = grammar?.keywords ?? {};
  const lists = new Map(
    typeof keywords === 'string' || Array.isArray(keywords)
      ? [['keyword', keywords]]
      : Object.entries(Object(keywords)),
  );
  const kindOfWord = new Map<string, string>();
  for (const kind of COLOURED_KEYWORD_KINDS) {
    // A list is an array or a string of words, and a word may end with a weight, as in `nonlocal|10`.
    const words = String(lists.get(kind) ?? '').split(/[\s,]+/);
    for (const word of words) kindOfWord.set(word.replace(/\|.*/, ''), kind);
  }
  return { kindOfWord, ignoresCase: grammar?.case_insensitive === true };
}
