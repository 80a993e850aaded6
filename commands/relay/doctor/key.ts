import { statSync } from 'node:fs';
import { KEY_COPY_HINT, needsKeyCopy } from '../../../shared/encrypted/key-copy.ts';
import { keyFilePath, readKeysIfPresent } from '../../../shared/encrypted/keys.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { type CheckResult, problemsOr } from './check-result.ts';

/** Checks that only its owner can read the key file, and that there is a copy. Without a key there is no line in the output. */
export function checkKey(config: Config): CheckResult[] {
  if (!readKeysIfPresent(config)) return [];
  const path = keyFilePath(config);
  const problems: CheckResult[] = [];
  if (statSync(path).mode & 0o077) {
    problems.push({
      check: 'key',
      detail: `others may read ${abbreviateHome(path)}`,
      fix: `run 'chmod 600 ${shellQuoteIfNeeded(path)}'`,
    });
  }
  if (needsKeyCopy(config))
    problems.push({ check: 'key', detail: 'you have not confirmed a copy of it', fix: KEY_COPY_HINT });
  return problemsOr(problems, { check: 'key', detail: `${abbreviateHome(path)}, with a copy elsewhere` });
}
