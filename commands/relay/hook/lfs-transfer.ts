import { join, resolve } from 'node:path';
import { command } from '../../../shared/cli/command.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { loadRepositoryContext, selectHub } from '../../../shared/hub/command-context.ts';
import { serveLfsTransfers } from './lfs-agent.ts';

/** `git relay hook lfs-transfer`: the program that git-lfs starts to reach the hub. */
export const lfsTransfer = command({
  name: 'lfs-transfer',
  summary: 'copy LFS content to and from the hub, as a transfer agent of git-lfs',
  async run() {
    const context = await loadRepositoryContext();
    const storageFolder = resolve(context.repository.commonDir, lastValue(context.config, 'lfs.storage') || 'lfs');
    await serveLfsTransfers(await selectHub(context), join(storageFolder, 'tmp'));
  },
});
