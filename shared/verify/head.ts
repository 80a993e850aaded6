import { join } from 'node:path';
import { withTilde } from '../config/paths.ts';
import { Failure } from '../errors/failure.ts';
import type { Config } from '../git/config.ts';
import mendRefsScript from '../git/scripts/verify-mend-refs.sh?raw';
import { runScriptHere } from '../git/scripts.ts';
import { readIfPresent } from '../store/files.ts';
import { runIn } from './copy.ts';

/**
 * Checks the HEAD file of a hub that is not open yet: while that is damaged, git takes the folder for no repository.
 * Returns what was repaired.
 */
export async function verifyHeadFile(path: string, config: Config, repair: boolean): Promise<string[]> {
  const text = readIfPresent(join(path, 'HEAD'));
  if (text === undefined || /^(ref: ?refs\/|[0-9a-f]{40})/.test(text)) return [];
  if (!repair) throw new Failure(`'${withTilde(path)}/HEAD' is damaged`, "run the command again with '--repair'");
  await runIn({ name: path, path, shell: runScriptHere, dial: { config } }, mendRefsScript);
  return ['damaged HEAD'];
}
