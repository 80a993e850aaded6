import { appendFileSync } from 'node:fs';
import { printLine } from '../../../shared/terminal/output.ts';
import { plainText } from '../../../shared/terminal/text.ts';

let write = (line: string): void => printLine(line);

/** One line of the server's log. Whatever a client put into it is made harmless on the way. */
export function log(...fields: string[]): void {
  write([new Date().toISOString(), ...fields].join(' '));
}

export function logWith(writer: (line: string) => void): void {
  write = writer;
}

/** For when stdout goes to a client. */
export function logTo(path: string): void {
  write = (line) => {
    try {
      appendFileSync(path, `${plainText(line)}\n`, { mode: 0o600 });
    } catch {
      process.stderr.write("warning: the server cannot write its log; its owner should check its '--dir'\n");
    }
  };
}
