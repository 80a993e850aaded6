import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { backupsIn } from '../../backup/backup-refs.ts';
import { filterSettings } from '../../backup/state/safe-settings.ts';
import { statePath } from '../../files/paths.ts';
import { addConfig, type Config } from '../../git/config/config.ts';
import { describeRepository } from '../../git/host-scripts/run-scripts.ts';
import { readRefs } from '../../git/refs/refs.ts';
import { createHub } from '../../hub/create.ts';
import { type Hub, hubPath, openHub } from '../../hub/hub.ts';
import type { HubName } from '../../hub/name.ts';
import { type Peer, writePeer } from '../../hub/peers.ts';
import { HEADS } from '../../hub/refnames.ts';
import { requireSharedRoot } from '../../hub/shared-root.ts';
import { stateRefsByBackup } from '../../hub/state-refs.ts';
import { writeJob } from '../../jobs/jobs.ts';
import { describePeerProblem } from '../../relay/describe.ts';
import { syncWithPeers } from '../../relay/sync.ts';
import { shortHash } from '../../text/hash.ts';
import { shellAccessTo } from '../../transport/open.ts';
import { openHubIfPresent } from '../ask-hosts.ts';
import { passOnLastUpdate } from './decrypt-copies.ts';
import type { FoundBackup } from './find-backups.ts';
import type { HubCopy } from './hub-copy.ts';
import { choosePeers, readDescribedPeers } from './recover-peers.ts';

/** A hub that is on this machine again. */
export interface RecoveredHub {
  readonly hub: Hub;
  /** The URLs of the copies that were found. */
  readonly searchedUrls: readonly string[];
  /** Says why a copy could not be fetched, or not all of it. */
  readonly fetchProblems: readonly string[];
  /** Names what the hub's description has and the hub has not got. */
  readonly leftOut: readonly string[];
}

/**
 * Creates the hub of these backups unless it exists, and fetches from every copy, the newest first. A new hub then gets
 * the settings, peers and sync jobs of the newest description. It sends nothing, and is safe to repeat.
 */
export async function recoverHub(
  name: HubName,
  backups: readonly FoundBackup[],
  config: Config,
): Promise<RecoveredHub> {
  const newestFirst = backups.toSorted((a, b) => (b.state?.time ?? 0) - (a.state?.time ?? 0));
  const state = newestFirst[0]?.state;
  const allCopies = new Map(newestFirst.flatMap((backup) => backup.copies).map((copy) => [copy.url, copy]));
  const path = hubPath(name, config);
  // This file exists from before the hub is created until it is set up, so that the next run finishes that.
  const unfinishedMarker = statePath('recovering', shortHash(path, 16));

  let hub = existsSync(unfinishedMarker) ? undefined : await openHubIfPresent(name, config);
  const copies = [...allCopies.values()].filter(({ url }) => url !== hub?.gitDir);
  if (hub) {
    await requireSameProject(hub, backups, copies);
  } else {
    mkdirSync(dirname(unfinishedMarker), { recursive: true, mode: 0o700 });
    writeFileSync(unfinishedMarker, '');
    await createHub(path, copies[0]?.listing.objectFormat ?? 'sha1', branchOfHead(copies[0]));
    hub = await openHub(path);
  }

  const isNew = existsSync(unfinishedMarker);
  const described = isNew && state ? readDescribedPeers(state) : { peers: [], leftOut: [] };
  const { sources, peers } = choosePeers(hub, copies, described.peers);
  const fetchProblems = await fetchFromCopies(hub, sources);
  for (const copy of copies) await passOnLastUpdate(hub, copy);
  const searchedUrls = [...allCopies.keys()];
  if (!isNew) return { hub, searchedUrls, fetchProblems, leftOut: [] };

  for (const [key, value] of filterSettings(state?.hub.settings ?? [], 'hub').settings) {
    if (!hub.ownConfig.some((entry) => entry.key === key && entry.value === value)) await addConfig(hub, key, value);
  }
  for (const { job, ...peer } of peers) {
    await writePeer(hub, peer, withoutDefaults(peer));
    if (job) await writeJob(hub, { peer }, job);
  }
  rmSync(unfinishedMarker, { force: true });
  return {
    hub: await openHub(path),
    searchedUrls,
    fetchProblems,
    leftOut: [...(state?.hub.leftOut ?? []), ...described.leftOut],
  };
}

/**
 * Fetches from each of the peers, which need not be in the hub's config, and returns what went wrong. The first is
 * fetched alone, so that its refs win where two have diverged, and so that the others need send only what it lacks.
 */
export async function fetchFromCopies(hub: Hub, peers: readonly Peer[]): Promise<string[]> {
  const problems: string[] = [];
  for (const batch of [peers.slice(0, 1), peers.slice(1)].filter((some) => some.length > 0)) {
    for (const report of await syncWithPeers(hub, { peers: batch, sends: false })) {
      const problem = describePeerProblem(report);
      if (problem) problems.push(`${report.peer.alias}: ${problem}`);
    }
  }
  return problems;
}

/** Throws if this machine's hub of that name belongs to another project than the copies. */
async function requireSameProject(
  hub: Hub,
  backups: readonly FoundBackup[],
  copies: readonly HubCopy[],
): Promise<void> {
  const refs = await readRefs(hub);
  if (backups.some(({ name }) => backupsIn(refs).has(name) || stateRefsByBackup(refs).has(name))) return;
  for (const { url, decryptedPath } of copies) {
    const access = shellAccessTo(decryptedPath ?? url, hub);
    const repository = access && (await describeRepository(access.shell, access.path));
    const remedy = `this machine has another hub '${hub.name}'; to recover beside it, set relay.hubDir to another folder`;
    if (repository) await requireSharedRoot(repository, `'${url}'`, [hub], remedy);
  }
}

function branchOfHead(copy: HubCopy | undefined): string | undefined {
  return copy?.listing.head?.startsWith(HEADS) ? copy.listing.head : undefined;
}

/** Drops the settings for which nothing is stored, since each takes a run of `git config`. */
function withoutDefaults({ branches, requests, onlyPushed, ...peer }: Peer): Partial<Peer> {
  return {
    ...peer,
    ...(branches.length > 0 && { branches }),
    ...(requests && { requests }),
    ...(onlyPushed && { onlyPushed }),
  };
}
