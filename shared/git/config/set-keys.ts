import type { Repository } from '../exec/run.ts';
import { runScript, runScriptHere } from '../host-scripts/run-scripts.ts';
import editConfigScript from '../host-scripts/sh/edit-config.sh?raw';
import { flushConfig } from '../repository/flush.ts';
import { addConfig, setConfig, unsetConfig } from './config.ts';

/** A config key, followed by all the values that it is to have. Without a value, the key is removed. */
export type KeyWithValues = readonly [key: string, ...values: string[]];

/**
 * Sets several keys in a repository's own config, in order, so an interruption leaves only the first ones set. One shell
 * runs all the git commands, since starting each from Node and flushing after it takes much longer.
 */
export async function setConfigKeys(repository: Repository, keys: readonly KeyWithValues[]): Promise<void> {
  if (keys.length === 0) return;
  try {
    await runScript(runScriptHere, editConfigScript, [repository.gitDir, ...keys.flatMap(toScriptArguments)]);
  } catch {
    // The script does not wait for a lock. These functions do, and throw git's own error for anything else.
    for (const [key, first, ...rest] of keys) {
      if (first === undefined) await unsetConfig(repository, key);
      else await setConfig(repository, key, first);
      for (const value of rest) await addConfig(repository, key, value);
    }
  }
  await flushConfig(repository);
}

function toScriptArguments([key, ...values]: KeyWithValues): string[] {
  if (values.length === 0) return ['--unset-all', key, ''];
  return values.flatMap((value, index) => [index === 0 ? '--replace-all' : '--add', key, value]);
}
