import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { command } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit, Failure, messageOf } from '../../shared/errors/failure.ts';
import { type Config, lastValue, readConfig, subsections } from '../../shared/git/config.ts';
import { commitsOnlyIn } from '../../shared/git/objects.ts';
import { type Oid, readRefs, shortRef } from '../../shared/git/refs.ts';
import { runScriptHere } from '../../shared/git/scripts.ts';
import { takeSnapshot } from '../../shared/git/snapshot.ts';
import { uncommittedChanges } from '../../shared/git/uncommitted.ts';
import { parseAddress } from '../../shared/git/url.ts';
import { HUB_REMOTE } from '../../shared/hub/context.ts';
import { openHub } from '../../shared/hub/hub.ts';
import { tipsOnPeers } from '../../shared/relay/results.ts';
import { hint, sayJson, table, warn } from '../../shared/terminal/output.ts';
import { page } from '../../shared/terminal/pager.ts';
import { withProgress } from '../../shared/terminal/progress.ts';
import { count, some, toned } from '../../shared/terminal/text.ts';
import { type Found, whereIs } from './found.ts';
import { machineConfig } from './scan.ts';
import { localRepositories } from './suggest.ts';

interface Unsaved {
  readonly path: string;
  readonly hub: string | null;
  readonly commits: number;
  /** The refs that hold those commits. */
  readonly refs: readonly string[];
  readonly stashes: number;
  readonly changed: number;
  readonly untracked: number;
}

export const unsaved = command({
  name: 'unsaved',
  summary: 'list commits, stash entries and uncommitted changes that exist on this machine alone',
  details: [
    "It uses no network. A commit counts as saved if a remote on another machine had it at the last fetch or push, or a peer of the repository's hub had it at the last exchange. A hub alone is on this machine too.",
  ],
  options: { json },
  operands: { dirs: { label: 'dir', many: true, summary: 'where to look', complete: 'files' } },
  async run(values) {
    const repositories = await localRepositories(values.dirs, await machineConfig());
    let [done, failed] = [0, 0];
    const all = await withProgress(
      () => `looking: ${done} of ${repositories.length}`,
      () =>
        pLimit(4).map(repositories, (found) =>
          unsavedIn(found)
            .catch((error) => {
              failed++;
              warn(`cannot tell for ${whereIs(found)}: ${messageOf(error)}`);
            })
            .finally(() => done++),
        ),
    );
    const atRisk = all.filter(
      (one): one is Unsaved => one !== undefined && one.commits + one.stashes + one.changed + one.untracked > 0,
    );
    if (values.json) sayJson(atRisk);
    else {
      await page(table(atRisk.map((one) => [toned('bold', whereIs({ host: null, path: one.path })), describe(one)])));
      if (atRisk.length === 0 && failed === 0)
        hint(`nothing is at risk in ${count(repositories.length, 'repository', 'repositories')}`);
      if (atRisk.some(({ commits, stashes }) => commits + stashes > 0))
        hint("'git scan adopt --all --host <ssh-host>' saves commits and stash entries");
      if (atRisk.some(({ changed, untracked }) => changed + untracked > 0))
        hint('no backup holds uncommitted changes: commit or stash them');
    }
    return failed > 0 ? Exit.partly : Exit.done;
  },
});

async function unsavedIn(found: Found): Promise<Unsaved> {
  const snapshot = await takeSnapshot(runScriptHere, found.path);
  if (!snapshot) throw new Failure('it is no longer a repository');
  const saved = await savedTips(found, await readConfig(snapshot), snapshot.gitDir);
  const tips = new Map([
    ...snapshot.refs,
    ...[...snapshot.detached.values()].map((oid): [string, Oid] => [`detached at ${oid.slice(0, 8)}`, oid]),
  ]);
  const commits = new Set(await commitsOnlyIn(snapshot, tips.values(), saved));
  const stashed = new Set(
    snapshot.stash.length > 0
      ? await commitsOnlyIn(
          snapshot,
          snapshot.stash.map(({ oid }) => oid),
          saved,
        )
      : [],
  );

  const changes = { changed: 0, untracked: 0 };
  for (const worktree of [...(found.kind === 'bare' ? [] : [found.path]), ...found.worktrees]) {
    const { changed, untracked } = await uncommittedChanges(worktree);
    changes.changed += changed;
    changes.untracked += untracked;
  }
  return {
    path: found.path,
    hub: found.hub,
    commits: commits.size,
    refs: [...tips].filter(([, oid]) => commits.has(oid)).map(([ref]) => shortRef(ref)),
    stashes: snapshot.stash.filter(({ oid }) => stashed.has(oid)).length,
    ...changes,
  };
}

async function savedTips(found: Found, config: Config, gitDir: string): Promise<Oid[]> {
  const urlOf = (remote: string): string => lastValue(config, `remote.${remote}.url`) ?? '.';
  const faraway = subsections(config, 'remote').filter((remote) => parseAddress(urlOf(remote)).kind !== 'path');
  const tracked =
    faraway.length > 0
      ? await readRefs({ gitDir }, ...faraway.map((remote) => `refs/remotes/${remote}/`))
      : new Map<string, Oid>();
  const hub = found.hub === null ? undefined : await openHub(resolve(found.path, urlOf(HUB_REMOTE)));
  return [...tracked.values(), ...(hub ? await tipsOnPeers(hub) : [])];
}

function describe({ commits, refs, stashes, changed, untracked }: Unsaved): string {
  return [
    commits > 0 && `${count(commits, 'commit')}${refs.length > 0 ? ` (${some(refs)})` : ''}`,
    stashes > 0 && count(stashes, 'stash entry', 'stash entries'),
    changed > 0 && count(changed, 'changed file'),
    untracked > 0 && count(untracked, 'untracked path'),
  ]
    .filter(Boolean)
    .join(', ');
}
