import { hintsOf, messageOf } from './failure.ts';

/** Receives a warning: what went wrong, then what the user can do about it. */
export type WarningListener = (message: string, ...hints: string[]) => void;

let listener: WarningListener = (message) => process.emitWarning(message);

/** Sets the function that receives every later warning. Each executable sets one that prints. */
export function setWarningListener(newListener: WarningListener): void {
  listener = newListener;
}

/** Reports a problem that does not stop the work. Code in `shared/` calls this, since it does not print. */
export function reportWarning(message: string, ...hints: string[]): void {
  listener(message, ...hints);
}

/** Runs a step, and returns whether it worked. If it throws, reports a warning that starts with `problem`. */
export async function tryOrWarn(problem: string, step: () => Promise<unknown>): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    reportWarning(`${problem}: ${messageOf(error)}`, ...hintsOf(error));
    return false;
  }
}
