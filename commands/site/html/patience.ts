import { createContext, Script } from 'node:vm';

let runner: { readonly script: Script; readonly context: { work?: () => unknown } } | undefined;

/** Gives nothing if `work` throws or takes too long, as a parser's regular expressions can on text made to that end. */
export function within<T>(ms: number, work: () => T): T | undefined {
  runner ??= { script: new Script('work()'), context: createContext({}) };
  runner.context.work = work;
  try {
    return runner.script.runInContext(runner.context, { timeout: ms });
  } catch {
    return undefined;
  }
}
