import { supportsEscapeSequences } from './colour.ts';
import { plainText } from './styled-text.ts';

const SPINNER_FRAMES = '|/-\\';
const FRAME_MS = 150;
const CLEAR_LINE = '\r\x1b[K';

/** Settles when the last prompt that has been queued is over. */
let promptQueue: Promise<unknown> = Promise.resolve();
let isPrompting = false;

/** Runs `work` while stderr, if it is a terminal, shows a spinner and the current result of `getStatus`. */
export async function withProgress<T>(getStatus: () => string, work: () => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!supportsEscapeSequences(stderr)) return work();
  let frame = 0;
  const timer = setInterval(() => {
    if (isPrompting) return;
    const spinner = SPINNER_FRAMES[frame % SPINNER_FRAMES.length];
    frame++;
    const line = `${spinner} ${plainText(getStatus())}`;
    stderr.write(`${CLEAR_LINE}${line.slice(0, (stderr.columns || 80) - 1)}\r`);
  }, FRAME_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    if (frame > 0) stderr.write(CLEAR_LINE);
  }
}

/** Checks whether there is a terminal on which the user can be asked a question. */
export function canPrompt(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

/**
 * Runs `work`, which may prompt for a password, with the terminal to itself. It waits for earlier prompts to end, and
 * hides the progress line meanwhile.
 */
export function withExclusiveTerminal<T>(work: () => Promise<T>): Promise<T> {
  const result = promptQueue.then(async () => {
    isPrompting = true;
    process.stderr.write(CLEAR_LINE);
    try {
      return await work();
    } finally {
      isPrompting = false;
    }
  });
  promptQueue = result.catch(() => undefined);
  return result;
}
