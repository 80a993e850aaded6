import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import repairRefsScript from '../../../shared/git/host-scripts/sh/verify-repair-refs.sh?raw';
import { localCopy, runVerifyScript } from './repository-copy.ts';
import type { VerifyOptions } from './verify-copy.ts';

/**
 * Checks the HEAD file of the hub at `path`, and returns a line for what it has repaired. Throws if the file is damaged
 * and `repair` is not set. Call it before opening the hub: without a valid HEAD, git does not recognise the repository.
 */
export async function verifyHeadFile(path: string, config: Config, { repair }: VerifyOptions): Promise<string[]> {
  const text = readIfPresent(join(path, 'HEAD'));
  if (text === undefined || /^(ref: ?refs\/|[0-9a-f]{40})/.test(text)) return [];
  if (!repair) throw new Failure(`'${abbreviateHome(path)}/HEAD' is damaged`, "run the command again with '--repair'");
  await runVerifyScript(localCopy(path, path, config), repairRefsScript);
  return ['damaged HEAD'];
}
