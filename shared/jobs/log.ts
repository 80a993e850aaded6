import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import { reportWarning } from '../errors/warnings.ts';
import { statePath } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';
import { plainText } from '../terminal/styled-text.ts';

/** The log consists of two files of at most this size: the current one, and the one before it. */
export const LOG_BYTES = 2 ** 19;
const MAX_MESSAGE_LENGTH = 1000;

/** Returns the path of the current log file, which the daemon and the jobs share. */
export function logPath(): string {
  return statePath('daemon.log');
}

/** Appends a line with the time to the log. If that fails, it becomes a warning, so that no backup is stopped. */
export function appendToJobLog(message: string): void {
  const time = new Date().toISOString().replace(/\.\d+Z$/, 'Z');
  const line = `${time} ${plainText(message).slice(0, MAX_MESSAGE_LENGTH)}\n`;
  try {
    mkdirSync(statePath(), { recursive: true, mode: 0o700 });
    const size = statSync(logPath(), { throwIfNoEntry: false })?.size ?? 0;
    if (size + Buffer.byteLength(line) > LOG_BYTES) renameSync(logPath(), previousLogPath());
    appendFileSync(logPath(), line, { mode: 0o600 });
  } catch {
    reportWarning(`cannot write to the log: ${line.trimEnd()}`);
  }
}

/** Returns the lines of both log files, oldest first. */
export function readLog(): string[] {
  const texts = [previousLogPath(), logPath()].map((path) => readIfPresent(path) ?? '');
  return texts.flatMap((text) => text.split('\n')).filter((line) => line !== '');
}

function previousLogPath(): string {
  return `${logPath()}.1`;
}
