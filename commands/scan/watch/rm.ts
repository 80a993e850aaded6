import { command } from '../../../shared/cli/command.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { watchesOf } from '../../../shared/jobs/watches.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { loadMachineConfig } from '../discovery/machine-config.ts';
import { removeWatch } from './edit-watches.ts';

/** `git scan watch rm`: ends the watch of a folder, which need not exist any more. */
export const watchRm = command({
  name: 'rm',
  summary: 'stop watching a folder; its hubs and jobs stay',
  operands: { dir: { required: true, summary: 'the watched folder', complete: 'files' } },
  async run({ dir }) {
    const folder = resolveFromCwd(dir);
    const watches = watchesOf(await loadMachineConfig()).filter((watch) => watch.folder === folder);
    if (watches.length === 0)
      throw new Failure(`there is no watch of '${abbreviateHome(folder)}'`, "see 'git scan watch ls'");
    for (const watch of watches) await removeWatch(watch);
    printLine(`${abbreviateHome(folder)} is no longer watched; its hubs and jobs stay`);
  },
});
