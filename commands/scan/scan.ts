import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { isRepositoryScope } from '../../shared/config/settings.ts';
import { Exit, type ExitCode, hintsOf, messageOf } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import type { Config } from '../../shared/git/config.ts';
import { parseHost } from '../../shared/git/url.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { knownHosts } from '../../shared/hub/hosts.ts';
import { formatTable, printHints, printJson, printNotice, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { completeHosts } from '../../shared/ui/hub-options.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { updateCache } from './cache.ts';
import { byPlace, type Found, foundRow } from './found.ts';
import { scanHere } from './local.ts';
import { scanHost } from './remote.ts';

export const scan = command({
  name: 'scan',
  summary: 'find repositories and hubs',
  details: [
    "By default it walks relay.scanDir, and asks the hosts in 'git hub host ls' for their hubs. It leaves out the folders in relay.scanSkip, follows no symbolic link, and creates no hub and no job.",
  ],
  options: {
    host: {
      value: 'ssh-host',
      many: true,
      summary: 'scan that host instead: its hubs, and its home or the <dir>s',
      complete: completeHosts,
    },
    json,
  },
  operands: { dirs: { label: 'dir', many: true, summary: 'where to look', complete: 'files' } },
  async run({ dirs, host, json: asJson }) {
    const config = await machineConfig();
    for (const name of host) parseHost(name);
    const hosts = host.length > 0 || dirs.length > 0 ? host : knownHosts(config).map((known) => known.host);
    // The user's shell has made `~` this machine's home.
    const there = host.length === 0 ? [] : dirs.length > 0 ? dirs.map(withTilde) : ['~'];
    const asked = hosts.map((name) =>
      scanHost(name, there, config).catch(
        (error) => void printWarning(`cannot scan ${name}: ${messageOf(error)}`, ...hintsOf(error)),
      ),
    );
    const answers = await withProgress(
      () => 'scanning',
      () => Promise.all([...(host.length > 0 ? [] : [scanHere(dirs, config)]), ...asked]),
    );
    const scans = answers.filter((answer) => answer !== undefined);
    await updateCache(scans);
    if (scans.length > 0) await printFound(scans.flatMap(({ found }) => found).sort(byPlace), asJson);
    const code: ExitCode = scans.length === answers.length ? Exit.done : scans.length > 0 ? Exit.partly : Exit.failed;
    return code;
  },
});

/** The settings without those of whatever repository we happen to be in. */
export async function machineConfig(): Promise<Config> {
  return (await loadContext()).config.filter(({ scope }) => !isRepositoryScope(scope));
}

/** Scans this machine for a command that must not act on an old list. */
export async function freshScan(dirs: readonly string[], config: Config, passedOver?: Set<string>): Promise<Found[]> {
  const scanned = await scanHere(dirs, config);
  for (const folder of scanned.passedOver) passedOver?.add(folder);
  await updateCache([scanned]);
  return [...scanned.found].sort(byPlace);
}

export async function printFound(all: readonly Found[], asJson: boolean | undefined): Promise<void> {
  if (asJson) return printJson(all.map(({ roots: _roots, facts: _facts, linkedHub: _linked, ...found }) => found));
  await printPaged(formatTable(all.map(foundRow)));
  const repositories = all.filter(({ kind }) => kind !== 'hub');
  const without = repositories.filter(({ hub }) => hub === null).length;
  printNotice(
    `${formatCount(repositories.length, 'repository', 'repositories')}, ${without} with no hub; ${formatCount(all.length - repositories.length, 'hub')}`,
  );
  if (without > 0) printHints("'git scan adopt' backs them up; 'git scan unsaved' shows what is at risk");
}
