import { appendFileSync } from 'node:fs';
import { printLine } from '../../../shared/terminal/output.ts';
import { plainText } from '../../../shared/terminal/styled-text.ts';

let writeLine = (line: string): void => printLine(line);

/** Writes a line to the server's log, by default on stdout. Control characters from a client are escaped. */
export function log(...fields: string[]): void {
  writeLine([new Date().toISOString(), ...fields].join(' '));
}

/** Sends the log's lines to `writer` from now on. */
export function setLogWriter(writer: (line: string) => void): void {
  writeLine = writer;
}

/** Appends the log to a file from now on. This is needed under sshd, where stdout goes to the client. */
export function logToFile(path: string): void {
  writeLine = (line) => {
    try {
      appendFileSync(path, `${plainText(line)}\n`, { mode: 0o600 });
    } catch {
      process.stderr.write("warning: the server cannot write its log; its owner should check its '--dir'\n");
    }
  };
}
