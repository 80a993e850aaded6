import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { formatTable, printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { readChanges } from './cache.ts';
import { whereIs } from './found.ts';
import { machineConfig } from './scan.ts';

export const log = command({
  name: 'log',
  summary: 'show what appeared or vanished between scans, newest first',
  options: { json },
  async run(values) {
    await machineConfig();
    const changes = readChanges().reverse();
    if (values.json) return printJson(changes);
    if (changes.length === 0) return printHints("nothing has been found yet; run 'git scan'");
    await printPaged(
      formatTable(
        changes.map((change) => [
          `${change.time.slice(0, 19)}Z`,
          styled(change.event === 'appeared' ? 'good' : 'warn', change.event),
          change.kind,
          whereIs(change),
        ]),
      ),
    );
  },
});
