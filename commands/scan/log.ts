import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { hint, sayJson, table } from '../../shared/terminal/output.ts';
import { page } from '../../shared/terminal/pager.ts';
import { toned } from '../../shared/terminal/text.ts';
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
    if (values.json) return sayJson(changes);
    if (changes.length === 0) return hint("nothing has been found yet; run 'git scan'");
    await page(
      table(
        changes.map((change) => [
          `${change.time.slice(0, 19)}Z`,
          toned(change.event === 'appeared' ? 'good' : 'warn', change.event),
          change.kind,
          whereIs(change),
        ]),
      ),
    );
  },
});
