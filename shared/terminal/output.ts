import { hintsOf, messageOf } from '../errors/failure.ts';
import { redactPasswords } from '../text/redact.ts';
import { formatLine, type OutputLine } from './colour.ts';
import { type OutputText, styled } from './styled-text.ts';

/** Prints one line of results to stdout. */
export function printLine(...line: OutputText[]): void {
  process.stdout.write(`${formatLine(line)}\n`);
}

/** Prints lines of results to stdout, in a single write. */
export function printLines(lines: readonly OutputLine[]): void {
  process.stdout.write(lines.map((line) => `${formatLine(line)}\n`).join(''));
}

/** Prints the result of a command that was given `--json`. */
export function printJson(value: unknown): void {
  process.stdout.write(formatJson(value));
}

/** Formats a value as indented JSON that is safe to print: without passwords in URLs, or control characters. */
export function formatJson(value: unknown): string {
  const json = JSON.stringify(value, (_key, item) => (typeof item === 'string' ? redactPasswords(item) : item), 2);
  // JSON.stringify does not escape these control characters, and some terminals act on them.
  const escaped = json.replace(/[\u007f-\u009f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`);
  return `${escaped}\n`;
}

/** Prints a line that is not a result, such as a note on progress, to stderr. */
export function printNotice(...line: OutputText[]): void {
  process.stderr.write(`${formatLine(line, process.stderr)}\n`);
}

/** Prints a `hint:` line to stderr for each hint. */
export function printHints(...hints: string[]): void {
  for (const hint of hints) printNotice(styled('warn', `hint: ${hint}`));
}

/** Prints a `warning:` line and its hints to stderr. */
export function printWarning(message: string, ...hints: string[]): void {
  printNotice(styled('warn', 'warning: '), message);
  printHints(...hints);
}

/** Prints an `error:` line and its hints to stderr, for anything that was thrown. */
export function printError(error: unknown): void {
  printNotice(styled('bad', 'error: '), messageOf(error));
  printHints(...hintsOf(error));
}
