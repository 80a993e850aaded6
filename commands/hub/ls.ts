import pLimit from 'p-limit';
import { backupsIn } from '../../shared/backup/refs.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { refsUnder } from '../../shared/git/refs.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { checkHubs } from '../../shared/jobs/broken-hubs.ts';
import { overallState, statusOf } from '../../shared/status/hub-status.ts';
import { formatTable, printHints, printJson, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/text.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';

export const ls = command({
  name: 'ls',
  summary: "list this machine's hubs",
  options: { json },
  async run(values) {
    const { config } = await loadContext();
    let troubled = false;
    const onTrouble = (name: string, error: unknown): undefined => {
      troubled = true;
      printWarning(`${name}: ${messageOf(error)}`);
    };
    const check = await checkHubs(config);
    const isOpen = (name: string): boolean => check.hubs.some((hub) => hub.name === name);
    for (const { name, problem } of check.broken) {
      if (check.seen.has(name) && !isOpen(name)) onTrouble(name, problem);
      else if (check.seen.get(name)?.error === undefined) printWarning(`${name}: ${problem.message}`);
    }
    const found = await pLimit(8).map(check.hubs, (hub) => statusOf(hub).catch((error) => onTrouble(hub.name, error)));
    const hubs = found
      .filter((status) => status !== undefined)
      .map((status) => ({
        name: status.hub.name,
        path: status.hub.gitDir,
        state: overallState(status),
        branches: refsUnder(status.refs, HEADS).size,
        backups: backupsIn(status.refs).size,
        peers: status.hub.peers.map(({ alias }) => alias),
      }));
    if (values.json) printJson(hubs);
    else if (hubs.length === 0 && !troubled) {
      printHints(`there are no hubs in ${withTilde(setting(config, 'hubDir'))}; run 'git hub init' in a repository`);
    } else {
      const rows = hubs.map(({ name, state, branches, backups, peers }) => [
        styled('bold', name),
        stateLabel(state),
        formatCount(branches, 'shared branch', 'shared branches'),
        formatCount(backups, 'backup'),
        peers.join(', ') || styled('dim', 'no peers'),
      ]);
      await printPaged(formatTable(rows));
    }
    return troubled ? Exit.failed : Exit.done;
  },
});
