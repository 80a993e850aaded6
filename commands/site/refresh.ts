import { existsSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { command } from '../../shared/cli/command.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { resolveFromCwd } from '../../shared/files/paths.ts';
import { RebuildQueue } from '../../shared/site/rebuild-queue.ts';
import { processRebuildQueue } from './background-build.ts';

/** The build runs at a lower priority than a push, or a server's client. */
const NICENESS = 5;

export const refresh = command({
  name: 'refresh',
  summary: 'rebuild the repositories in a queue; a push or the patch server runs this',
  details: ['If several are started, one builds at a time. Every change is covered by a build that began after it.'],
  operands: { queue: { required: true, summary: 'the folder of queued rebuild requests', complete: 'files' } },
  async run(values) {
    setPriority(Math.max(getPriority(), NICENESS));
    const queue = new RebuildQueue(resolveFromCwd(values.queue));
    try {
      await processRebuildQueue(queue);
      return Exit.done;
    } catch (error) {
      if (existsSync(queue.folder)) queue.lastBuildWarnings = messageOf(error);
      throw error;
    }
  },
});
