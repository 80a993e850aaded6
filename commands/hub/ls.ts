import pLimit from 'p-limit';
import { backupsIn } from '../../shared/backup/backup-refs.ts';
import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { getSetting } from '../../shared/config/settings.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import { refsUnder } from '../../shared/git/refs/refs.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { stateRefsByBackup } from '../../shared/hub/state-refs.ts';
import { checkHubs, type HubCheck } from '../../shared/jobs/broken-hubs.ts';
import { isBackupPending, overallState, readHubStatus } from '../../shared/status/hub-status.ts';
import type { OutputLine } from '../../shared/terminal/colour.ts';
import { printHints, printJson, printWarning } from '../../shared/terminal/output.ts';
import { styled } from '../../shared/terminal/styled-text.ts';
import { formatTable } from '../../shared/terminal/table.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { stateLabel } from '../../shared/ui/peer-reports.ts';

const MAX_PARALLEL_HUBS = 8;

/** One hub in the list. `--json` prints it as it is, so its keys must not change. */
interface ListedHub {
  readonly name: string;
  readonly path: string;
  readonly state: string;
  /** The number of shared branches. */
  readonly branches: number;
  /** The number of backups. */
  readonly backups: number;
  /** The aliases of its peers. */
  readonly peers: readonly string[];
}

interface HubSummary extends ListedHub {
  readonly hasPendingBackup: boolean;
}

/** The command `git hub ls`. */
export const ls = command({
  name: 'ls',
  summary: "list this machine's hubs",
  options: { json: jsonOption },
  async run(values) {
    const { config } = await loadContext();
    const check = await checkHubs(config);
    const hasUnopenedHubs = warnOfBrokenHubs(check);
    const results = await pLimit(MAX_PARALLEL_HUBS).map(check.hubs, summarizeHubOrWarn);
    const hubs = results.filter((hub) => hub !== undefined);
    const hasErrors = hasUnopenedHubs || hubs.length < results.length;

    if (values.json) {
      printJson(hubs.map(({ hasPendingBackup: _, ...listed }): ListedHub => listed));
    } else if (hubs.length === 0 && !hasErrors) {
      printHints(
        `there are no hubs in ${abbreviateHome(getSetting(config, 'hubDir'))}; run 'git hub init' in a repository`,
      );
    } else {
      await printPaged(formatTable(hubs.map(formatHubRow)));
    }
    return hasErrors ? Exit.failed : Exit.done;
  },
});

/**
 * Warns of each hub that cannot be opened, and of each that had jobs and is gone or has been recreated. Returns whether
 * any could not be opened, since only that fails the command.
 */
function warnOfBrokenHubs({ hubs, broken, seen }: HubCheck): boolean {
  const openedNames = new Set(hubs.map(({ name }) => name));
  let hasUnopenedHubs = false;
  for (const { name, problem } of broken) {
    const isUnopened = seen.has(name) && !openedNames.has(name);
    if (isUnopened) hasUnopenedHubs = true;
    // An open hub with an error has unreadable jobs, which `summarizeHubOrWarn` reports.
    if (isUnopened || seen.get(name)?.error === undefined) printWarning(`${name}: ${problem.message}`);
  }
  return hasUnopenedHubs;
}

async function summarizeHubOrWarn(hub: Hub): Promise<HubSummary | undefined> {
  try {
    const status = await readHubStatus(hub);
    return {
      name: hub.name,
      path: hub.gitDir,
      state: overallState(status),
      branches: refsUnder(status.refs, HEADS).size,
      // A repository without commits has only a state, which holds its snapshots.
      backups: new Set([...backupsIn(status.refs).keys(), ...stateRefsByBackup(status.refs).keys()]).size,
      peers: hub.peers.map(({ alias }) => alias),
      hasPendingBackup: status.backups.some(isBackupPending),
    };
  } catch (error) {
    printWarning(`${hub.name}: ${messageOf(error)}`);
    return undefined;
  }
}

function formatHubRow({ name, state, branches, backups, peers, hasPendingBackup }: HubSummary): OutputLine {
  return [
    styled('bold', name),
    stateLabel(state === 'ok' && hasPendingBackup ? 'pending' : state),
    formatCount(branches, 'shared branch', 'shared branches'),
    formatCount(backups, 'backup'),
    peers.join(', ') || styled('dim', 'no peers'),
  ];
}
