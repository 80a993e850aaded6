import { posix } from 'node:path';
import { setting } from '../../shared/config/settings.ts';
import type { Config } from '../../shared/git/config.ts';
import scanScript from '../../shared/git/scripts/scan.sh?raw';
import { runScript } from '../../shared/git/scripts.ts';
import { parseHost } from '../../shared/git/url.ts';
import { allHubs } from '../../shared/hub/context.ts';
import { hubDirOn } from '../../shared/hub/hosts.ts';
import { sourcesOf } from '../../shared/hub/sources.ts';
import { parseHubFacts, parseRoots, withHubFacts } from '../../shared/setup/host-hub-facts.ts';
import { shellOn } from '../../shared/ssh/connect.ts';
import type { Scanned } from './cache.ts';
import { type Found, isWithin } from './found.ts';

/** Lists a host's hubs, and the repositories in these folders of it. */
export async function scanHost(host: string, folders: readonly string[], config: Config): Promise<Scanned> {
  const hubDir = await hubDirOn(host, { config });
  const args = [hubDir, folders.join('\n'), setting(config, 'scanSkip').join('\n')];
  const output = await runScript(shellOn(parseHost(host), { config }), withHubFacts(scanScript), args);
  const hubs = folders.length > 0 ? await allHubs(config, () => undefined) : [];
  const hubOf = (path: string): string | null =>
    hubs.find((hub) => sourcesOf(hub).some((source) => source.host === host && source.path === path))?.name ?? null;

  const found = new Map<string, Found>();
  for (const [, word, named = '', details = ''] of output.matchAll(
    /^(hub|repository|submodule) (\/.*)\n((?:(?:root |head |tip |recent |relay-peer\.).*\n)*)/gm,
  )) {
    const isBare = posix.basename(named) !== '.git';
    const path = posix.normalize(isBare ? named : posix.dirname(named));
    const common = { host, path, worktrees: [] };
    if (word === 'hub')
      found.set(path, {
        ...common,
        kind: 'hub',
        hub: posix.relative(hubDir, path).replace(/\.git$/, ''),
        roots: parseRoots(details),
        facts: parseHubFacts(details),
      });
    else if (!found.has(path))
      found.set(path, {
        ...common,
        kind: isBare ? 'bare' : word === 'submodule' ? word : 'repository',
        hub: hubOf(path),
      });
  }
  const walked = [...output.matchAll(/^folder (.+)$/gm)].map(([, folder = '']) => folder);
  const covers = (one: Found): boolean =>
    one.host === host && (one.kind === 'hub' || walked.some((folder) => isWithin(one.path, folder)));
  return { found: [...found.values()], covers };
}
