import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { statePath } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { plainText } from '../../../shared/terminal/text.ts';

/** The log is two files of at most this size: the present one, and the one before. */
export const LOG_BYTES = 2 ** 19;
const LONGEST_LINE = 1000;

export function logPath(): string {
  return statePath('daemon.log');
}

/** Adds a line to the log of the daemon and its jobs. A log that cannot be written stops no backup. */
export function log(message: string): void {
  const line = `${new Date().toISOString().slice(0, 19)}Z ${plainText(message).slice(0, LONGEST_LINE)}\n`;
  try {
    mkdirSync(statePath(), { recursive: true, mode: 0o700 });
    const size = statSync(logPath(), { throwIfNoEntry: false })?.size ?? 0;
    if (size + Buffer.byteLength(line) > LOG_BYTES) renameSync(logPath(), `${logPath()}.1`);
    appendFileSync(logPath(), line, { mode: 0o600 });
  } catch {
    process.stderr.write(line);
  }
}

export function readLog(): string[] {
  return [`${logPath()}.1`, logPath()].flatMap((path) => readIfPresent(path)?.split('\n') ?? []).filter(Boolean);
}
