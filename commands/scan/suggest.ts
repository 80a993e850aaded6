import { existsSync } from 'node:fs';
import pLimit from 'p-limit';
import { lookAt } from '../../shared/backup/remote-source.ts';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { messageOf } from '../../shared/errors/failure.ts';
import type { Config } from '../../shared/git/config.ts';
import { rootCommits } from '../../shared/git/objects.ts';
import { repositoryAt } from '../../shared/git/working.ts';
import { allHubs } from '../../shared/hub/context.ts';
import { type Hub, hubNames } from '../../shared/hub/hub.ts';
import { brokenRule, nameLimits } from '../../shared/hub/name.ts';
import { sourcesOf } from '../../shared/hub/sources.ts';
import { isMirror } from '../../shared/peers/kind-of.ts';
import { NO_FACTS } from '../../shared/setup/host-hub-facts.ts';
import { isNamedAfter, judgeHub, judgeScannedHub, publicPeersOf } from '../../shared/setup/join-hub.ts';
import { type JoinVerdict, joinVerdict, REASONS_NOT_TO_JOIN } from '../../shared/setup/join-rule.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { formatTable, printHints, printJson, printWarning } from '../../shared/terminal/output.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { readCache } from './cache.ts';
import { type Found, whereIs } from './found.ts';
import { type Candidate, type Orphan, type Pairing, pair } from './pairing.ts';
import { freshScan, machineConfig } from './scan.ts';

export const suggest = command({
  name: 'suggest',
  summary: 'say which hub each repository without one would get',
  details: [
    "A repository joins a hub that is named after its folder, if one contains the other's main branch and the hub has no public peer and backs up no other folder. Hubs on hosts count as they were at the last scan.",
  ],
  options: { json },
  operands: { dirs: { label: 'dir', many: true, summary: 'where to look', complete: 'files' } },
  async run(values) {
    const config = await machineConfig();
    const pairings = await pairingsFor(await withoutHub(values.dirs, config), config);
    if (values.json) {
      return printJson(
        pairings.map(({ found, match, joins, name }) => ({
          path: found.path,
          match: match ? { hub: match.name, host: match.host, by: match.by } : null,
          joins,
          hub: name,
        })),
      );
    }
    await printPaged(formatTable(pairings.map(pairingRow)));
    printHints(pairings.length > 0 ? "'git scan adopt' acts on these" : 'every repository has a hub');
    if (pairings.some(({ match, joins }) => match?.by === 'root' && !joins)) {
      printHints("to join a hub all the same, run 'git hub init <hub>' in the repository");
    }
  },
});

/** The repositories that have no hub: in these folders, or else in all that have been scanned. */
async function withoutHub(dirs: readonly string[], config: Config): Promise<Found[]> {
  return (await localRepositories(dirs, config)).filter(({ hub }) => hub === null);
}

export async function localRepositories(dirs: readonly string[], config: Config): Promise<Found[]> {
  return (await localFinds(dirs, config)).filter(({ kind }) => kind !== 'hub');
}

/** Scans these folders, or else all that have been scanned. Folders that cannot be read are added to `passedOver`. */
export async function localFinds(dirs: readonly string[], config: Config, passedOver?: Set<string>): Promise<Found[]> {
  const fresh = await freshScan(dirs, config, passedOver);
  const seen = new Set(fresh.map(({ path }) => path));
  const earlier = (dirs.length > 0 ? [] : readCache())
    .filter(({ host, path }) => host === null && !seen.has(path) && !passedOver?.has(path) && existsSync(path))
    .map(({ path }) => path);
  const again = earlier.length > 0 ? await freshScan(earlier, config, passedOver) : [];
  return [...fresh, ...again.filter(({ path }) => !seen.has(path))];
}

/** Plans a hub for each repository. A copy of one that has a hub still has the remote `hub`, and stays with it. */
export async function pairingsFor(repositories: readonly Found[], config: Config): Promise<Pairing[]> {
  const copies = repositories.flatMap((found): Pairing[] =>
    found.linkedHub === undefined ? [] : [{ found, match: undefined, joins: true, name: found.linkedHub }],
  );
  const others = repositories.filter(({ linkedHub }) => linkedHub === undefined);
  return [...(await pairWithHubs(others, config)), ...copies];
}

function pairWithHubs(repositories: readonly Found[], config: Config): Promise<Pairing[]> {
  return withProgress(
    () => 'comparing histories',
    async () => {
      const limit = pLimit(4);
      const hubs = await allHubs(config, (name, error) => printWarning(`${name}: ${messageOf(error)}`));
      const local = new Map<Candidate, Hub>();
      // A mirror follows its upstream, and is no home for anybody's work.
      await limit.map(
        hubs.filter((hub) => !isMirror(hub)),
        async (hub) => {
          const roots = await rootCommits(hub).catch(() => []);
          local.set(
            { name: hub.name, host: null, roots, ...NO_FACTS, hasPublicPeers: publicPeersOf(hub).length > 0 },
            hub,
          );
        },
      );
      const remote = readCache().flatMap(({ kind, host, hub, roots = [], facts = NO_FACTS }) =>
        kind === 'hub' && host && hub && !brokenRule(hub, nameLimits(config))
          ? [{ name: hub, host, roots, ...facts }]
          : [],
      );
      const candidates = [...[...local.keys()].sort((a, b) => (a.name < b.name ? -1 : 1)), ...remote];
      const orphans = await limit.map(repositories, (found) =>
        compare(found, candidates, local, config).catch((): Orphan => ({ found, roots: [], verdicts: new Map() })),
      );
      return pair(orphans, candidates, hubNames(config), nameLimits(config));
    },
  );
}

/** Applies the join rule to each hub that is named after the repository's folder. */
async function compare(
  found: Found,
  candidates: readonly Candidate[],
  local: ReadonlyMap<Candidate, Hub>,
  config: Config,
): Promise<Orphan> {
  const verdicts = new Map<Candidate, JoinVerdict>();
  if (candidates.length === 0) return { found, roots: [], verdicts };
  const limits = nameLimits(config);
  const namesakes = candidates.filter(({ name }) => isNamedAfter(name, found.path, limits));
  if (found.host) {
    const { roots } = (await lookAt({ host: found.host, path: found.path }, config)).found;
    for (const candidate of namesakes) {
      const hub = local.get(candidate);
      verdicts.set(
        candidate,
        joinVerdict({
          isLinked: false,
          hasPublicPeers: candidate.hasPublicPeers,
          isInUse: hub !== undefined && sourcesOf(hub).length > 0,
          isEmpty: candidate.roots.length === 0,
          sharesRoot: roots.some((root) => candidate.roots.includes(root)),
          sharesMainBranch: false,
        }),
      );
    }
    return { found, roots, verdicts };
  }
  const repository = namesakes.length > 0 ? await repositoryAt(found.path) : undefined;
  if (repository) {
    for (const candidate of namesakes) {
      const hub = local.get(candidate);
      verdicts.set(candidate, await (hub ? judgeHub(repository, hub) : judgeScannedHub(repository, candidate)));
    }
  }
  const gitDir = found.kind === 'bare' ? found.path : `${found.path}/.git`;
  return { found, roots: await rootCommits({ gitDir }), verdicts };
}

export function pairingRow({ found, match, joins, name }: Pairing): Line {
  if (!match) return [whereIs(found), name, joins ? 'a copy; it gets a backup of its own in this hub' : 'a new hub'];
  const other = `'${match.name}'${match.host ? ` on ${match.host}` : ''}`;
  if (match.verdict === 'joins')
    return [whereIs(found), name, `${other} has the same name${match.by === 'root' ? ' and history' : ''}`];
  const likeness = match.by === 'root' ? 'shares a root commit' : 'has the same name';
  return [whereIs(found), name, `a new hub; ${other} ${likeness}, but ${REASONS_NOT_TO_JOIN[match.verdict]}`];
}
