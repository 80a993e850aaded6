import { plainText } from './text.ts';

const FRAMES = '|/-\\';
const FRAME_MS = 150;
const CLEAR = '\r\x1b[K';

let prompts: Promise<unknown> = Promise.resolve();
let prompting = false;

/** Runs `work` with a live line on the terminal, if there is one. `describe` is asked on each frame. */
export async function withProgress<T>(describe: () => string, work: () => Promise<T>): Promise<T> {
  const { stderr } = process;
  if (!stderr.isTTY || process.env.TERM === 'dumb') return work();
  let frame = 0;
  const timer = setInterval(() => {
    if (prompting) return;
    const line = `${FRAMES[frame++ % FRAMES.length]} ${plainText(describe())}`;
    stderr.write(`${CLEAR}${line.slice(0, (stderr.columns || 80) - 1)}\r`);
  }, FRAME_MS);
  try {
    return await work();
  } finally {
    clearInterval(timer);
    if (frame > 0) stderr.write(CLEAR);
  }
}

export function canPrompt(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true;
}

/** Lends the terminal to a program that may ask for a password: one at a time, with no progress line. */
export function withTerminal<T>(work: () => Promise<T>): Promise<T> {
  const turn = prompts.then(async () => {
    prompting = true;
    process.stderr.write(CLEAR);
    try {
      return await work();
    } finally {
      prompting = false;
    }
  });
  prompts = turn.catch(() => undefined);
  return turn;
}
