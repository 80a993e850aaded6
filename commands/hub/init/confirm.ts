import { plainText } from '../../../shared/terminal/styled-text.ts';

/** Asks a yes-or-no question on the terminal. Any answer but `y` or `yes` means no, and so does the end of input. */
export async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline/promises');
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const endOfInput = new Promise<string>((resolve) => reader.once('close', () => resolve('')));
  try {
    const answer = await Promise.race([reader.question(`${plainText(question)} [y/N] `), endOfInput]);
    return /^y(es)?$/i.test(answer.trim());
  } finally {
    reader.close();
  }
}
