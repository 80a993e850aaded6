import { printHints, printJson, printWarning } from '../../../shared/terminal/output.ts';
import { printPaged } from '../../../shared/ui/pager.ts';
import type { ResultOutput } from '../render/write-result.ts';

/** Prints results on this terminal, in colour and through the pager. */
export const terminalOutput: ResultOutput = {
  writeJson: printJson,
  writeLines: printPaged,
  writeMessages(warnings, hints) {
    for (const warning of warnings) printWarning(warning);
    printHints(...hints);
  },
};

/** Returns the number of columns of the terminal, or undefined if stdout is not one. */
export function terminalWidth(): number | undefined {
  return (process.stdout.isTTY && process.stdout.columns) || undefined;
}
