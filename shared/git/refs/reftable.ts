import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readIfPresent, unlessMissing } from '../../files/read-write.ts';
import type { Repository } from '../exec/run.ts';
import { runScript, runScriptHere } from '../host-scripts/run-scripts.ts';
import checkReftableScript from '../host-scripts/sh/check-reftable.sh?raw';

/** Checks whether a repository stores its refs in a reftable, rather than in a file each. */
export function usesReftable({ gitDir }: Repository): boolean {
  return existsSync(join(gitDir, 'reftable'));
}

/**
 * Repairs a reftable that a power cut has left without a footer, and throws if it stays unreadable. git shows such damage
 * only by listing no refs. Returns whether the refs should be read again.
 */
export async function repairReftable(repository: Repository): Promise<boolean> {
  if (!usesReftable(repository) || hasAllFooters(join(repository.gitDir, 'reftable'))) return false;
  await runScript(runScriptHere, checkReftableScript, [repository.gitDir]);
  return true;
}

/** Checks that each table ends with a footer, which starts like its header. This saves starting a shell. */
function hasAllFooters(folder: string): boolean {
  const names = readIfPresent(join(folder, 'tables.list'))?.match(/.+/g) ?? [];
  return (
    names.length > 0 &&
    names.every((name) => {
      const table = unlessMissing(() => readFileSync(join(folder, name)));
      const footerSize = table?.[4] === 1 ? 68 : 72;
      return table?.subarray(-footerSize).toString('latin1', 0, 4) === 'REFT';
    })
  );
}
