import { Failure } from '../errors/failure.ts';
import { roughly } from '../text/duration.ts';

/** The other end could not be reached, or would not let us in. */
export class Unreachable extends Failure {}

export class Silence extends Unreachable {
  constructor(ms: number) {
    super(`no answer for ${roughly(ms)}`);
  }
}

export interface Watch {
  /** Notes a sign of life. */
  heard(): void;
  /** Grants more time for every later silence. */
  extend(ms: number): void;
}

/** Runs `work`, giving up when it shows no sign of life for `ms`. Time that the machine slept does not count. */
export async function withIdleTimeout<T>(
  ms: number,
  giveUp: () => void,
  work: (watch: Watch) => Promise<T>,
): Promise<T> {
  const TICK_MS = 250;
  let [quiet, patience] = [0, ms];
  let timer: NodeJS.Timeout | undefined;
  const silence = new Promise<never>((_, reject) => {
    timer = setInterval(() => {
      quiet += TICK_MS;
      if (quiet < patience) return;
      reject(new Silence(quiet));
      giveUp();
    }, TICK_MS);
  });
  const watch: Watch = {
    heard: () => {
      quiet = 0;
    },
    extend: (more) => {
      patience = ms + more;
    },
  };
  try {
    return await Promise.race([silence, work(watch)]);
  } finally {
    clearInterval(timer);
  }
}
