import { UsageError } from '../../../shared/errors/failure.ts';

const LONGEST = 16_384;
const PIECE = /'([^']*)'|"((?:[^"\\]|\\.)*)"|\\(.)|([^\s'"\\]+)/sy;

/**
 * The words of an SSH command. No shell sees them, and nothing in them is expanded. Quotes work as in a shell, but only
 * in a word that starts with one or with `--option=`: ssh joins its arguments unquoted, and a title may say "don't".
 */
export function splitCommand(line: string): string[] {
  if (line.length > LONGEST) throw new UsageError(`the command is longer than ${LONGEST} characters`);
  if (line.includes('\0')) throw new UsageError('the command has a NUL in it');
  const words: string[] = [];
  for (let rest = line.trimStart(); rest !== ''; rest = rest.trimStart()) {
    const [word, length] = /^(--[\w-]+=)?['"]/.test(rest) ? quotedWord(rest) : bareWord(rest);
    words.push(word);
    rest = rest.slice(length);
  }
  return words;
}

function bareWord(text: string): [word: string, length: number] {
  const word = /^\S*/.exec(text)?.[0] ?? '';
  return [word, word.length];
}

function quotedWord(text: string): [word: string, length: number] {
  let [word, length] = ['', 0];
  while (/\S/.test(text.charAt(length))) {
    PIECE.lastIndex = length;
    const [whole, single, double, escaped, bare] = PIECE.exec(text) ?? [];
    if (whole === undefined) throw new UsageError('the command has a quote that is not closed');
    word += single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? escaped ?? bare;
    length += whole.length;
  }
  return [word, length];
}
