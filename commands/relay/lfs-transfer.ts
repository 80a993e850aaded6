import { join, resolve } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { lastValue } from '../../shared/git/config.ts';
import { loadRepositoryContext, selectHub } from '../../shared/hub/context.ts';
import { serveTransfers } from './lfs-agent.ts';

export const lfsTransfer = command({
  name: 'lfs-transfer',
  summary: 'copy LFS content to and from the hub, as a transfer agent of git-lfs',
  async run() {
    const context = await loadRepositoryContext();
    const storage = resolve(context.repository.commonDir, lastValue(context.config, 'lfs.storage') || 'lfs');
    await serveTransfers(await selectHub(context), join(storage, 'tmp'));
  },
});
