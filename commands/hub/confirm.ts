import { plainText } from '../../shared/terminal/text.ts';

/** Asks a question on the terminal. Anything but yes is no. */
export async function confirm(question: string): Promise<boolean> {
  const { createInterface } = await import('node:readline/promises');
  const reader = createInterface({ input: process.stdin, output: process.stderr });
  const closed = new Promise<string>((resolve) => reader.once('close', () => resolve('')));
  try {
    return /^y(es)?$/i.test((await Promise.race([reader.question(`${plainText(question)} [y/N] `), closed])).trim());
  } finally {
    reader.close();
  }
}
