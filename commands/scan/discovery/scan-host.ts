import { posix } from 'node:path';
import { findRemoteSource } from '../../../shared/backup/remote-source.ts';
import { getSetting } from '../../../shared/config/settings.ts';
import { isWithinFolder } from '../../../shared/files/paths.ts';
import type { Config } from '../../../shared/git/config/config.ts';
import { parseHost } from '../../../shared/git/config/parse-url.ts';
import { runScript } from '../../../shared/git/host-scripts/run-scripts.ts';
import scanScript from '../../../shared/git/host-scripts/sh/scan.sh?raw';
import { openAllHubs } from '../../../shared/hub/command-context.ts';
import { hubDirOn } from '../../../shared/hub/hosts.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { parseHubSummary, parseRoots, withHubSummaryFunction } from '../../../shared/setup/host-hub-summary.ts';
import { shellOn } from '../../../shared/ssh/connect.ts';
import type { ScannedRepository, ScanResult } from './scanned-repository.ts';

/**
 * Matches one item in the output of scan.sh: a line `<kind> <path of .git>`, then for a hub the lines of its summary.
 */
const OUTPUT_ITEM = /^(hub|repository|submodule) (\/.*)\n((?:(?:root |head |tip |recent |relay-peer\.).*\n)*)/gm;

/** Finds the hubs on an SSH host, and the repositories in these folders of the host. */
export async function scanHost(host: string, folders: readonly string[], config: Config): Promise<ScanResult> {
  const hubDir = await hubDirOn(host, { config });
  const args = [hubDir, folders.join('\n'), getSetting(config, 'scanSkip').join('\n')];
  const output = await runScript(shellOn(parseHost(host), { config }), withHubSummaryFunction(scanScript), args);
  const localHubs = folders.length > 0 ? await openAllHubs(config, () => undefined) : [];

  // The script prints the real path of each folder that it searches. It always searches for hubs.
  const searchedFolders = [...output.matchAll(/^folder (.+)$/gm)].map(([, folder = '']) => folder);
  const hasSearched = (repository: ScannedRepository): boolean =>
    repository.host === host &&
    (repository.kind === 'hub' || searchedFolders.some((folder) => isWithinFolder(repository.path, folder)));
  const count = output.match(/^encrypted \//gm)?.length ?? 0;
  const encryptedHubs = count > 0 ? { host, count } : undefined;
  return { repositories: parseRepositories(output, host, hubDir, localHubs), encryptedHubs, hasSearched };
}

/** Parses the output of scan.sh. A repository's hub is the one among `localHubs` that has it as a source. */
function parseRepositories(
  output: string,
  host: string,
  hubDir: string,
  localHubs: readonly Hub[],
): ScannedRepository[] {
  const repositoriesByPath = new Map<string, ScannedRepository>();
  for (const [, printedKind, gitPath = '', summaryLines = ''] of output.matchAll(OUTPUT_ITEM)) {
    const isBare = posix.basename(gitPath) !== '.git';
    const path = posix.normalize(isBare ? gitPath : posix.dirname(gitPath));
    if (printedKind === 'hub') {
      repositoriesByPath.set(path, {
        host,
        path,
        worktrees: [],
        kind: 'hub',
        hub: posix.relative(hubDir, path).replace(/\.git$/, ''),
        roots: parseRoots(summaryLines),
        facts: parseHubSummary(summaryLines),
      });
    } else if (!repositoriesByPath.has(path)) {
      const nonBareKind = printedKind === 'submodule' ? 'submodule' : 'repository';
      const hub = localHubs.find((localHub) => findRemoteSource(localHub, { host, path }))?.name ?? null;
      repositoriesByPath.set(path, { host, path, worktrees: [], kind: isBare ? 'bare' : nonBareKind, hub });
    }
  }
  return [...repositoriesByPath.values()];
}
