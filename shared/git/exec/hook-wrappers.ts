import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import { isExecutable } from '../../process/search-path.ts';
import { shellQuote } from '../../process/shell-quote.ts';
import { userSettingsEnv } from './environment.ts';
import type { Repository } from './run.ts';

/**
 * Runs `work` with a temporary folder of hooks, each of which restores the user's settings and then runs the
 * repository's hook of that name. So git can run without those settings, while the hooks keep what they need to reach
 * peers.
 *
 * `work` gets undefined if programs cannot be executed in `parentFolder`, since git would then skip every hook.
 */
export async function withHookWrappers<T>(
  { gitDir }: Repository,
  parentFolder: string,
  work: (folder: string | undefined) => Promise<T>,
): Promise<T> {
  const hooksFolder = join(gitDir, 'hooks');
  const names = listIfPresent(hooksFolder).filter(
    (name) => !name.includes('.') && isExecutable(join(hooksFolder, name)),
  );
  const restoreCommands = Object.entries(userSettingsEnv()).map(([name, value]) =>
    value === undefined ? `unset ${name}` : `export ${name}=${shellQuote(value)}`,
  );
  return withTemporaryFolder(join(parentFolder, 'hooks-'), (folder) => {
    for (const name of names) {
      const lines = ['#!/bin/sh', ...restoreCommands, `exec ${shellQuote(join(hooksFolder, name))} "$@"`, ''];
      writeFileSync(join(folder, name), lines.join('\n'), { mode: 0o700 });
    }
    const canExecute = names.every((name) => isExecutable(join(folder, name)));
    return work(canExecute ? folder : undefined);
  });
}
