import { UsageError } from '../../../shared/errors/failure.ts';
import { splitShellWords } from '../../../shared/text/shell-words.ts';

const LONGEST = 16_384;

/**
 * The words of an SSH command. No shell sees them, and nothing in them is expanded. Quotes work as in a shell, but only
 * in a word that starts with one or with `--option=`: ssh joins its arguments unquoted, and a title may say "don't".
 */
export function splitCommand(line: string): string[] {
  if (line.length > LONGEST) throw new UsageError(`the command is longer than ${LONGEST} characters`);
  if (line.includes('\0')) throw new UsageError('the command has a NUL in it');
  const words = splitShellWords(line, { isLiteral: (text) => !/^(--[\w-]+=)?['"]/.test(text) });
  if (!words) throw new UsageError('the command has a quote that is not closed');
  return words;
}
