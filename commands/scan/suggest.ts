import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import pLimit from 'p-limit';
import { lookAt } from '../../shared/backup/remote-source.ts';
import { sourcesOf } from '../../shared/backup/sources.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { messageOf } from '../../shared/errors/failure.ts';
import type { Config } from '../../shared/git/config.ts';
import { rootCommits } from '../../shared/git/objects.ts';
import type { Repository } from '../../shared/git/run.ts';
import { allHubs } from '../../shared/hub/context.ts';
import { hubNames } from '../../shared/hub/hub.ts';
import { brokenRule, nameLimits } from '../../shared/hub/name.ts';
import { hint, type Line, sayJson, table, warn } from '../../shared/terminal/output.ts';
import { page } from '../../shared/terminal/pager.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { readCache } from './cache.ts';
import { type Found, whereIs } from './found.ts';
import { type Candidate, type Pairing, pair } from './pairing.ts';
import { freshScan, machineConfig } from './scan.ts';

export const suggest = command({
  name: 'suggest',
  summary: 'say which hub each repository without one would get',
  details: [
    'A hub goes with a repository if they share a root commit, or else by name. Hubs on hosts count as they were at the last scan.',
  ],
  options: { json },
  operands: { dirs: { label: 'dir', many: true, summary: 'where to look', complete: 'files' } },
  async run(values) {
    const config = await machineConfig();
    const pairings = await pairingsFor(await withoutHub(values.dirs, config), config);
    if (values.json) {
      return sayJson(
        pairings.map(({ found, match, joins, name }) => ({
          path: found.path,
          match: match ? { hub: match.name, host: match.host, by: match.by } : null,
          joins,
          hub: name,
        })),
      );
    }
    await page(table(pairings.map(pairingRow)));
    hint(pairings.length > 0 ? "'git scan adopt' acts on these" : 'every repository has a hub');
  },
});

/** The repositories that have no hub: in these folders, or else in all that have been scanned. */
async function withoutHub(dirs: readonly string[], config: Config): Promise<Found[]> {
  return (await localRepositories(dirs, config)).filter(({ hub }) => hub === null);
}

export async function localRepositories(dirs: readonly string[], config: Config): Promise<Found[]> {
  const fresh = await freshScan(dirs, config);
  const seen = new Set(fresh.map(({ path }) => path));
  const earlier =
    dirs.length > 0 ? [] : readCache().filter(({ host, path }) => host === null && !seen.has(path) && existsSync(path));
  const again =
    earlier.length > 0
      ? await freshScan(
          earlier.map(({ path }) => path),
          config,
        )
      : [];
  return [...fresh, ...again.filter(({ path }) => !seen.has(path))].filter(({ kind }) => kind !== 'hub');
}

export function pairingsFor(repositories: readonly Found[], config: Config): Promise<Pairing[]> {
  return withProgress(
    () => 'comparing histories',
    async () => {
      const limit = pLimit(4);
      const hubs = await allHubs(config, (name, error) => warn(`${name}: ${messageOf(error)}`));
      // A mirror follows its upstream, and is no home for anybody's work.
      const local = await limit.map(
        hubs.filter(({ peers }) => !peers.some(({ mirror }) => mirror)),
        async (hub): Promise<Candidate> => ({
          name: hub.name,
          host: null,
          roots: await rootCommits(hub).catch(() => []),
          folders: sourcesOf(hub)
            .filter(({ host, path }) => host || existsSync(path))
            .map(({ path }) => basename(path)),
        }),
      );
      const remote = readCache().flatMap(({ kind, host, hub, roots = [] }) =>
        kind === 'hub' && host && hub && !brokenRule(hub, nameLimits(config))
          ? [{ name: hub, host, roots, folders: [] }]
          : [],
      );
      const orphans = await limit.map(repositories, async (found) => {
        const { host, path } = found;
        if (local.length + remote.length === 0) return { found, roots: [] };
        const roots = host
          ? lookAt({ host, path }, config).then((seen) => seen.found.roots)
          : rootCommits(repositoryOf(found));
        return { found, roots: await roots.catch(() => []) };
      });
      return pair(orphans, [...local, ...remote], hubNames(config), nameLimits(config));
    },
  );
}

function repositoryOf({ kind, path }: Pick<Found, 'kind' | 'path'>): Repository {
  return { gitDir: kind === 'bare' ? path : `${path}/.git` };
}

export function pairingRow({ found, match, joins, name }: Pairing): Line {
  if (!match) return [whereIs(found), name, 'a new hub'];
  const other = `'${match.name}'${match.host ? ` on ${match.host}` : ''}`;
  const why = match.by === 'root' ? `${other} shares a root commit` : `${other} has the same name`;
  const whyNot = match.by === 'root' ? 'but backs up another folder of this name' : 'but is another project';
  return [whereIs(found), name, joins ? why : `a new hub; ${why}, ${whyNot}`];
}
