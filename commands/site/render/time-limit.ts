import { createContext, Script } from 'node:vm';

/** Only a script of `node:vm` can be interrupted, so the work is called from one. */
let runner: { readonly script: Script; readonly context: { work?: () => unknown } } | undefined;

/**
 * Runs synchronous work, and returns undefined if it throws or exceeds the time limit. Crafted text can keep a parser's
 * regular expressions busy for hours.
 */
export function runWithTimeLimit<T>(timeoutMs: number, work: () => T): T | undefined {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout: timeoutMs });
  } catch {
    return undefined;
  }
}
