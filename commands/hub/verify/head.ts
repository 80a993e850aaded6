import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import type { Config } from '../../../shared/git/config.ts';
import mendRefsScript from '../../../shared/git/scripts/verify-mend-refs.sh?raw';
import { runScriptHere } from '../../../shared/git/scripts.ts';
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
