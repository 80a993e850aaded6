import { command } from '../../shared/cli/command.ts';
import { jsonOption } from '../../shared/cli/common-options.ts';
import { Exit, hintsOf, messageOf } from '../../shared/errors/failure.ts';
import { abbreviateHome } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config/config.ts';
import { parseHost } from '../../shared/git/config/parse-url.ts';
import { knownHosts } from '../../shared/hub/hosts.ts';
import { shellQuoteIfNeeded } from '../../shared/process/shell-quote.ts';
import { printHints, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { updateScanCache } from './cache/scan-cache.ts';
import { loadMachineConfig } from './discovery/machine-config.ts';
import { printRepositoryJson, printRepositoryTable } from './discovery/print-repositories.ts';
import { scanHost } from './discovery/scan-host.ts';
import { scanLocalFolders } from './discovery/scan-local.ts';
import { type ScanResult, sortRepositories } from './discovery/scanned-repository.ts';
import { describeMove, followMoves } from './moves/follow-moves.ts';

/** `git scan` without a subcommand: finds repositories and hubs, prints them, and stores them in the scan cache. */
export const scan = command({
  name: 'scan',
  summary: 'find repositories and hubs',
  details: [
    "By default it searches the folders in relay.scanDir, and asks the hosts in 'git hub host ls' for their hubs. It leaves out the folders in relay.scanSkip, follows no symbolic link, and creates no hub and no job. If a repository was moved, its hub gets the new path, so that its backup continues.",
  ],
  options: {
    host: {
      value: 'ssh-host',
      many: true,
      summary: 'scan that host instead: its hubs, and its home or the <dir>s',
      complete: completeHosts,
    },
    json: jsonOption,
  },
  operands: { dirs: { label: 'dir', many: true, summary: 'a folder to search', complete: 'files' } },
  async run({ dirs, host: hosts, json: asJson }) {
    const config = await loadMachineConfig();
    // An invalid host is an error, unlike one that does not answer.
    for (const host of hosts) parseHost(host);
    const attempts = await withProgress(
      () => 'scanning',
      () => (hosts.length > 0 ? scanGivenHosts(hosts, dirs, config) : scanThisMachine(dirs, config)),
    );
    const scans: ScanResult[] = [];
    for (const attempt of attempts.filter((result) => result !== undefined)) {
      const followed = await followMoves(attempt, config);
      for (const move of followed.moves) printNotice(describeMove(move));
      scans.push(followed.scan);
    }
    await updateScanCache(scans);
    if (scans.length === 0) return Exit.failed;

    const found = sortRepositories(scans.flatMap(({ repositories }) => repositories));
    const encrypted = scans.flatMap(({ encryptedHubs }) => encryptedHubs ?? []);
    if (asJson) printRepositoryJson(found);
    else await printRepositoryTable(found, encrypted.length > 0 ? 'plain hub' : 'hub');
    for (const { host, count } of encrypted) {
      printNotice(`${host} has ${formatCount(count, 'encrypted hub')}, which a scan does not list`);
      printHints(`'git hub recover --host ${shellQuoteIfNeeded(host)} --dry-run' lists the backups there`);
    }
    return scans.length === attempts.length ? Exit.done : Exit.partly;
  },
});

/** Scans these folders on each host, or else its home folder. The result is undefined for a host that fails. */
function scanGivenHosts(
  hosts: readonly string[],
  dirs: readonly string[],
  config: Config,
): Promise<(ScanResult | undefined)[]> {
  // The user's shell has expanded `~` to this machine's home folder, but the host's is meant.
  const folders = dirs.length > 0 ? dirs.map(abbreviateHome) : ['~'];
  return Promise.all(hosts.map((host) => scanHostOrWarn(host, folders, config)));
}

/** Scans these folders. With none, scans the default folders, and lists the hubs of the known hosts too. */
function scanThisMachine(dirs: readonly string[], config: Config): Promise<(ScanResult | undefined)[]> {
  const hosts = dirs.length > 0 ? [] : knownHosts(config);
  const hostScans = hosts.map(({ host }) => scanHostOrWarn(host, [], config));
  return Promise.all([scanLocalFolders(dirs, config), ...hostScans]);
}

async function scanHostOrWarn(
  host: string,
  folders: readonly string[],
  config: Config,
): Promise<ScanResult | undefined> {
  try {
    return await scanHost(host, folders, config);
  } catch (error) {
    printWarning(`cannot scan ${host}: ${messageOf(error)}`, ...hintsOf(error));
    return undefined;
  }
}
