import { mkdtempSync, writeFileSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { listIfPresent } from '../files/read-write.ts';
import { isExecutable } from '../process/path.ts';
import { quote } from '../process/quote.ts';
import { userSettings } from './environment.ts';
import type { Repository } from './run.ts';

/**
 * Makes a folder of hooks that bring the user's settings back and then run the repository's own. git can so run without
 * those settings, while the hooks keep what they need to reach peers. `work` gets no folder if `within` allows no programs,
 * since git would skip every hook.
 */
export async function withHookWrappers<T>(
  { gitDir }: Repository,
  within: string,
  work: (folder: string | undefined) => Promise<T>,
): Promise<T> {
  const hooks = join(gitDir, 'hooks');
  const names = listIfPresent(hooks).filter((name) => !name.includes('.') && isExecutable(join(hooks, name)));
  const restore = Object.entries(userSettings()).map(([name, value]) =>
    value === undefined ? `unset ${name}` : `export ${name}=${quote(value)}`,
  );
  const folder = mkdtempSync(join(within, 'hooks-'));
  try {
    for (const name of names) {
      const lines = ['#!/bin/sh', ...restore, `exec ${quote(join(hooks, name))} "$@"`, ''];
      writeFileSync(join(folder, name), lines.join('\n'), { mode: 0o700 });
    }
    return await work(names.every((name) => isExecutable(join(folder, name))) ? folder : undefined);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
