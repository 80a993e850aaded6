import type { OutputLine } from '../../../shared/terminal/colour.ts';
import type { TextReport } from './format.ts';

/** Where the result of a command goes: to this terminal, or to an SSH client. */
export interface ResultOutput {
  writeJson(value: unknown): void | Promise<void>;
  /** Writes the main text, to stdout. */
  writeLines(lines: readonly OutputLine[]): Promise<void>;
  /** Writes the warnings and then the hints, to stderr. */
  writeMessages(warnings: readonly string[], hints: readonly string[]): void | Promise<void>;
}

/** Writes the result of a command, either as JSON or as the text that `toReport` makes of it. */
export async function writeResult<T>(
  output: ResultOutput,
  result: T,
  asJson: boolean | undefined,
  toReport: (result: T) => TextReport,
): Promise<void> {
  if (asJson) return output.writeJson(result);
  const { lines, warnings = [], hints = [] } = toReport(result);
  await output.writeLines(lines);
  await output.writeMessages(warnings, hints);
}
