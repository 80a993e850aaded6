import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { readCache } from './cache.ts';
import { machineConfig, printFound } from './scan.ts';

export const ls = command({
  name: 'ls',
  summary: 'list what earlier scans found, without scanning',
  options: { host: { value: 'ssh-host', summary: 'only what is on that host', complete: completeHosts }, json },
  async run(values) {
    await machineConfig();
    const found = readCache().filter(({ host }) => values.host === undefined || host === values.host);
    if (found.length === 0 && !values.json) printHints("nothing has been found yet; run 'git scan'");
    else await printFound(found, values.json);
  },
});
