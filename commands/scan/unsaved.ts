import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit } from '../../shared/errors/failure.ts';
import { formatTable, printHints, printJson } from '../../shared/terminal/output.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { machineConfig } from './scan.ts';
import { localFinds } from './suggest.ts';
import { examine } from './unsaved/examine.ts';
import { hintsFor, rowsFor } from './unsaved/report.ts';

export const unsaved = command({
  name: 'unsaved',
  summary: 'list commits, stash entries, LFS content and uncommitted changes that exist on this machine alone',
  details: [
    "It looks at every worktree, submodule and hub, and uses no network. A commit counts as saved if a remote had it at the last fetch or push, or a peer of the repository's hub had it at the last exchange. A hub, and a remote or peer on this machine's own disk, do not count.",
  ],
  options: { json },
  operands: { dirs: { label: 'dir', many: true, summary: 'where to look', complete: 'files' } },
  async run(values) {
    const passedOver = new Set<string>();
    const { repositories, hubs, failed } = await examine(
      await localFinds(values.dirs, await machineConfig(), passedOver),
    );
    const damaged = [...passedOver].some((folder) =>
      ['.git/objects', 'objects'].some((part) => existsSync(join(folder, part))),
    );
    const atRisk = [...repositories, ...hubs].filter((one) => rowsFor(one).length > 0);
    if (values.json) printJson(atRisk);
    else {
      await printPaged(formatTable(atRisk.flatMap(rowsFor)));
      const where = `${formatCount(repositories.length, 'repository', 'repositories')}${hubs.length > 0 ? ` and ${formatCount(hubs.length, 'hub')}` : ''}`;
      if (atRisk.length > 0) printHints(...hintsFor(atRisk));
      else if (failed + passedOver.size === 0) printHints(`nothing is at risk in ${where}`);
      else
        printHints(
          `found no unsaved work in ${where}, but ${formatCount(failed + passedOver.size, 'folder')} could not be read`,
        );
    }
    return failed > 0 || damaged ? Exit.partly : Exit.done;
  },
});
