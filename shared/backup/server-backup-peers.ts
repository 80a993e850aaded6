import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { Hub } from '../hub/hub.ts';
import { lastResultsOf } from '../hub/last-results.ts';
import { DEFAULT_PEER_SETTINGS } from '../hub/peers.ts';
import { shortHash } from '../text/hash.ts';
import type { OffMachinePeer } from './off-machine-peers.ts';

// A patch server's backup hosts are peers of its hubs only during a backup. They are in no hub's config, but the
// results of their syncs are stored as for any peer.

const ALIAS = /^backup-[0-9a-f]{8}$/;

/** Returns the alias under which a server syncs a hub with its copy of this name on a host. */
export function serverBackupAlias(host: string, nameOnHost: string): string {
  return `backup-${shortHash(`${host} ${nameOnHost}`, 8)}`;
}

/** Adds a copy's URL to the result of its sync. Without the URL, the result's fingerprint cannot be compared. */
export async function recordServerBackupUrl(hub: Hub, alias: string, url: string): Promise<void> {
  await lastResultsOf(hub).update(({ peers }) => {
    if (peers[alias]) peers[alias].url = url;
  });
}

/** Returns the copies that a patch server has made of this hub on its backup hosts. */
export async function serverBackupPeersOf(hub: Hub): Promise<OffMachinePeer[]> {
  const { peers } = await lastResultsOf(hub).read();
  return Object.entries(peers)
    .filter(([alias]) => ALIAS.test(alias) && !hub.peers.some((peer) => peer.alias === alias))
    .map(([alias, lastResult]) => ({
      peer: { ...DEFAULT_PEER_SETTINGS, kind: 'private', alias, url: lastResult.url, direction: 'push' },
      lastResult,
    }));
}

/** Checks whether a hub is one of a patch server's repositories, or holds the server's own files. */
export function isHubOfServer(gitDir: string): boolean {
  return [...gitDir.matchAll(/\/(?:repos|private|backup)(?=\/)/g)].some(({ index }) =>
    existsSync(join(gitDir.slice(0, index) || '/', 'store.json')),
  );
}
