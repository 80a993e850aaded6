import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { listWorktrees } from '../../backup/list-worktrees.ts';
import { messageOf } from '../../errors/failure.ts';
import { abbreviateHome } from '../../files/paths.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import { objectFormatIn, readConfig } from '../../git/config/config.ts';
import { readHeadRef } from '../../git/refs/refs.ts';
import { gitDirAt } from '../../git/repository/git-dirs.ts';
import { createHub } from '../../hub/create.ts';
import { type Hub, openHub } from '../../hub/hub.ts';
import { deleteLastResults } from '../../hub/last-results.ts';
import { DEFAULT_PEER_SETTINGS, type Peer } from '../../hub/peers.ts';
import type { Source } from '../../hub/sources.ts';
import { hasBackupName } from '../../hub/sources.ts';
import { privatePeersOf } from '../../peers/kind-of.ts';
import { type BackupContents, readBackupContents } from './backup-contents.ts';
import { compareRepositories } from './compare-repositories.ts';
import { recoverFolders } from './recover-folders.ts';
import { fetchFromCopies } from './recover-hub.ts';
import { targetAreaAt, targetFor } from './target-folder.ts';

/** How the trial recovery of one repository ended. `--json` prints these keys as they are. */
export interface DrillResult {
  readonly path: string;
  readonly backup: string;
  readonly state: 'ok' | 'differs' | 'failed';
  /** What is not as in the live repository, or why the recovery failed. */
  readonly differences: readonly string[];
  /** What no backup holds. */
  readonly leftOut: readonly string[];
}

/** The result of a drill of a hub. */
export interface DrillReport {
  /** The aliases of the peers that it recovered from. It is empty if the hub itself had to serve. */
  readonly peers: readonly string[];
  readonly fetchProblems: readonly string[];
  readonly results: readonly DrillResult[];
}

/**
 * Recovers the hub's repositories on this machine into a temporary folder, from its private peers alone, and compares
 * each with the live one. It changes neither the hub, nor its peers, nor the repositories.
 */
export async function drillHub(hub: Hub, sources: readonly Source[]): Promise<DrillReport> {
  const peers = privatePeersOf(hub).filter(({ url }) => url !== undefined);
  const copies: Peer[] =
    peers.length > 0
      ? peers.map((peer) => ({ ...peer, name: peer.name ?? hub.name, direction: 'both' }))
      : [{ ...DEFAULT_PEER_SETTINGS, kind: 'private', alias: 'hub', url: hub.gitDir }];

  return withTemporaryFolder(join(tmpdir(), 'gitrelay-drill-'), async (folder) => {
    const path = join(folder, 'hub.git');
    await createHub(path, objectFormatIn(hub.ownConfig), await readHeadRef(hub));
    const emptyHub = await openHub(path);
    // The settings of the real hub say how to reach its peers.
    const reachSettings = hub.config.filter(
      ({ scope, key }) => scope !== 'global' && /^(core\.sshcommand|url\.|http\.|relay\.timeout)/.test(key),
    );
    const newHub = { ...emptyHub, config: [...emptyHub.config, ...reachSettings] };
    try {
      const fetchProblems = await fetchFromCopies(newHub, copies);
      const results: DrillResult[] = [];
      for (const [index, source] of sources.entries()) {
        results.push(await drillSource(hub, newHub, source, join(folder, `home-${index}`)));
      }
      return { peers: peers.map(({ alias }) => alias), fetchProblems, results };
    } finally {
      deleteLastResults(newHub);
    }
  });
}

async function drillSource(hub: Hub, newHub: Hub, { name, path }: Source, root: string): Promise<DrillResult> {
  try {
    const contents = await readBackupContents(newHub, name);
    const area = targetAreaAt(root, hub.config);
    const targetOf = (livePath: string): string => targetFor(area, contents.source.home, livePath);
    const plan = { contents, target: targetOf(path) };
    const result = (await recoverFolders([plan], { area })).get(plan);
    if (result?.state !== 'recovered') throw result?.error;
    const differences = [
      ...result.problems,
      ...(await compareRepositories(hub, contents.source, path, plan.target, targetOf)),
    ];
    const leftOut = [...result.leftOut, ...(await describeUnchecked(path, result.emptySubmodules, contents))];
    return { path, backup: name, state: differences.length > 0 ? 'differs' : 'ok', differences, leftOut };
  } catch (error) {
    return { path, backup: name, state: 'failed', differences: [messageOf(error)], leftOut: [] };
  }
}

/** Names what the drill has not looked at: submodules that have their own hubs, and worktrees whose folder has gone. */
async function describeUnchecked(
  livePath: string,
  submodules: readonly string[],
  { source }: BackupContents,
): Promise<string[]> {
  const withHub = submodules.filter((path) => hasBackupName(gitDirAt(join(livePath, path)) ?? join(livePath, path)));
  const gitDir = gitDirAt(livePath) ?? livePath;
  const knownFolders = [livePath, ...source.worktrees.map(({ path }) => path)];
  const worktrees = await listWorktrees(gitDir, knownFolders, await readConfig({ gitDir, workTree: gitDir }));
  return [
    ...withHub.map((path) => `the submodule ${path}, which has a hub and a drill of its own`),
    ...worktrees
      .filter(({ id, state }) => id !== '' && state === 'missing')
      .map(
        ({ path }) =>
          `the worktree ${abbreviateHome(path)}, which has gone; if it has moved, run 'git worktree repair' in it`,
      ),
  ];
}
