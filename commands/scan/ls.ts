import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { printHints } from '../../shared/terminal/output.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { readScanCache } from './cache/scan-cache.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { printRepositoryJson, printRepositoryTable } from './discovery/print-repositories.ts';

/** `git scan ls`: prints the scan cache. */
export const ls = command({
  name: 'ls',
  summary: 'list what earlier scans found, without scanning',
  options: {
    host: { value: 'ssh-host', summary: 'list only what is on that host', complete: completeHosts },
    json: jsonOption,
  },
  async run({ host, json: asJson }) {
    // The config is loaded only to apply `color.ui`.
    await loadMachineConfig();
    const repositories = readScanCache().filter((repository) => host === undefined || repository.host === host);
    if (asJson) printRepositoryJson(repositories);
    else if (repositories.length === 0) printHints("nothing has been found yet; run 'git scan'");
    else await printRepositoryTable(repositories);
  },
});
