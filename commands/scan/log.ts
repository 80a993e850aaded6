import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { readScanLog, type ScanLogEntry } from './cache/scan-log.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { formatLocation } from './discovery/scanned-repository.ts';

/** `git scan log`: prints the scan log. */
export const logCommand = command({
  name: 'log',
  summary: 'show what appeared or vanished between scans, newest first',
  options: { json: jsonOption },
  async run({ json: asJson }) {
    // The config is loaded only to apply `color.ui`.
    await loadMachineConfig();
    const entries = readScanLog().reverse();
    if (asJson) printJson(entries);
    else if (entries.length === 0) printHints("nothing has been found yet; run 'git scan'");
    else await printPaged(formatTable(entries.map(formatLogEntry)));
  },
});

function formatLogEntry(entry: ScanLogEntry): OutputLine {
  const timeInSeconds = `${entry.time.slice(0, 'YYYY-MM-DDThh:mm:ss'.length)}Z`;
  const event = styled(entry.event === 'appeared' ? 'good' : 'warn', entry.event);
  return [timeInSeconds, event, entry.kind, formatLocation(entry)];
}
