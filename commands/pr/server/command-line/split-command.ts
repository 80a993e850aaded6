import { UsageError } from '../../../../shared/errors/failure.ts';
import { splitShellWords } from '../../../../shared/text/shell-words.ts';

const MAX_COMMAND_LENGTH = 16_384;

/**
 * Splits an SSH command into words. No shell sees them, and nothing in them is expanded. Quotes work as in a shell, but
 * only in a word that starts with a quote, alone or after `--option=`: ssh joins its arguments unquoted, and a title
 * may say "don't".
 */
export function splitCommand(line: string): string[] {
  if (line.length > MAX_COMMAND_LENGTH)
    throw new UsageError(`the command is longer than ${MAX_COMMAND_LENGTH} characters`);
  if (line.includes('\0')) throw new UsageError('the command has a NUL in it');
  const words = splitShellWords(line, { isLiteral: (text) => !/^(--[\w-]+=)?['"]/.test(text) });
  if (!words) throw new UsageError('the command has a quote that is not closed');
  return words;
}
