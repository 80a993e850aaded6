import pLimit from 'p-limit';
import { backupsIn } from '../../shared/backup/refs.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { withTilde } from '../../shared/config/paths.ts';
import { setting } from '../../shared/config/settings.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { refsUnder } from '../../shared/git/refs.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { checkHubs } from '../../shared/jobs/broken-hubs.ts';
import { stateLabel } from '../../shared/relay/print.ts';
import { overallState, statusOf } from '../../shared/relay/status.ts';
import { hint, sayJson, table, warn } from '../../shared/terminal/output.ts';
import { page } from '../../shared/terminal/pager.ts';
import { count, toned } from '../../shared/terminal/text.ts';

export const ls = command({
  name: 'ls',
  summary: "list this machine's hubs",
  options: { json },
  async run(values) {
    const { config } = await loadContext();
    let troubled = false;
    const onTrouble = (name: string, error: unknown): undefined => {
      troubled = true;
      warn(`${name}: ${messageOf(error)}`);
    };
    const check = await checkHubs(config);
    const isOpen = (name: string): boolean => check.hubs.some((hub) => hub.name === name);
    for (const { name, problem } of check.broken) {
      if (check.seen.has(name) && !isOpen(name)) onTrouble(name, problem);
      else if (check.seen.get(name)?.error === undefined) warn(`${name}: ${problem.message}`);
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
    if (values.json) sayJson(hubs);
    else if (hubs.length === 0 && !troubled) {
      hint(`there are no hubs in ${withTilde(setting(config, 'hubDir'))}; run 'git hub init' in a repository`);
    } else {
      const rows = hubs.map(({ name, state, branches, backups, peers }) => [
        toned('bold', name),
        stateLabel(state),
        count(branches, 'shared branch', 'shared branches'),
        count(backups, 'backup'),
        peers.join(', ') || toned('dim', 'no peers'),
      ]);
      await page(table(rows));
    }
    return troubled ? Exit.failed : Exit.done;
  },
});
