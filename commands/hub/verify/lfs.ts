import { existsSync } from 'node:fs';
import pLimit from 'p-limit';
import { messageOf } from '../../../shared/errors/failure.ts';
import { fileHasSha256 } from '../../../shared/files/checksum.ts';
import hashScript from '../../../shared/git/host-scripts/sh/verify-lfs.sh?raw';
import { findLfsPointerBlobs } from '../../../shared/git/objects/lfs-pointers.ts';
import { readRefs } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { lfsStoreLocationOf } from '../../../shared/lfs/exchange-with-peer.ts';
import { fetchLfsFromForge } from '../../../shared/lfs/forge.ts';
import { lfsFile, lfsRelativePath } from '../../../shared/lfs/hub-store.ts';
import { lastInventoryIds, updateLfsInventory, usesLfs } from '../../../shared/lfs/inventory.ts';
import { type LfsStore, openLfsStore } from '../../../shared/lfs/remote-store.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { localSourcePaths, type RepositoryCopy, runVerifyScript } from './repository-copy.ts';

// Checks and repairs LFS content. An LFS file's id is the SHA-256 of its content.

/** The ids of the LFS files that the hub's history points at, grouped by their state in one repository. */
export interface LfsCheck {
  readonly sound: ReadonlySet<string>;
  /** The file exists, but its content does not match its id. */
  readonly damaged: readonly string[];
  readonly missing: readonly string[];
}

const MAX_PARALLEL_HASHES = 4;

/** Matches a line from `sha256sum` whose hash equals the name of the file, which is `ab/cd/<id>`. */
const MATCHING_HASH_LINE = /^([0-9a-f]{64}) +\*?..\/..\/\1$/gm;

/**
 * Returns the ids of the LFS files that the hub's history points at. The history of a damaged hub cannot be searched,
 * so the result of the last search is used instead.
 */
export async function findReferencedLfsIds(hub: Hub, areObjectsSound: boolean): Promise<string[]> {
  if (!usesLfs(hub)) return [];
  if (!areObjectsSound) return lastInventoryIds(hub);
  const inventory = await updateLfsInventory(hub, await readRefs(hub));
  return inventory.wanted;
}

/** Hashes the hub's LFS files with these ids. */
export async function checkLfsInHub(hub: Hub, ids: readonly string[]): Promise<LfsCheck> {
  const isSound = await pLimit(MAX_PARALLEL_HASHES).map(ids, (id) => fileHasSha256(lfsFile(hub, id), id));
  const soundIds = ids.filter((_, index) => isSound[index]);
  return groupByState(ids, new Set(soundIds), (id) => existsSync(lfsFile(hub, id)));
}

/** Hashes a peer's LFS files with these ids, on the peer's own machine. */
export async function checkLfsOnPeer(hub: Hub, copy: RepositoryCopy, ids: readonly string[]): Promise<LfsCheck> {
  if (ids.length === 0) return { sound: new Set(), damaged: [], missing: [] };
  const store = await openPeerStore(hub, copy);
  const exists = (id: string): boolean => store.ids.has(id);
  const fileNames = ids.filter(exists).map(lfsRelativePath);
  const output = fileNames.length > 0 ? await runVerifyScript(copy, hashScript, [store.folder, ...fileNames]) : '';
  const soundIds = [...output.matchAll(MATCHING_HASH_LINE)].map(([, id = '']) => id);
  return groupByState(ids, new Set(soundIds), exists);
}

/**
 * Replaces the hub's damaged and missing LFS files with sound ones, from its working repositories on this machine and
 * then from its peers. Returns a warning for each of those that could not be read.
 */
export async function repairLfsInHub(hub: Hub, { damaged, missing }: LfsCheck): Promise<string[]> {
  const neededIds = new Set([...damaged, ...missing]);
  const warnings: string[] = [];
  const tryToFetch = async (name: string, fetchFiles: () => Promise<Iterable<string>>): Promise<void> => {
    if (neededIds.size === 0) return;
    try {
      for (const id of await fetchFiles()) neededIds.delete(id);
    } catch (error) {
      warnings.push(`cannot get LFS content from '${name}': ${messageOf(error)}`);
    }
  };

  for (const path of localSourcePaths(hub)) {
    await tryToFetch(path, async () => {
      const store = await openLfsStore(hub, { path, config: hub.config });
      return store.copyToHub([...neededIds]);
    });
  }
  for (const peer of hub.peers) {
    const { url } = peer;
    if (url !== undefined) await tryToFetch(peer.alias, () => fetchLfsFromPeer(hub, peer, url, neededIds));
  }
  return warnings;
}

/** Copies LFS files from the hub to a peer, replacing any that the peer has under those ids. */
export async function sendLfsToPeer(hub: Hub, copy: RepositoryCopy, ids: readonly string[]): Promise<void> {
  const store = await openPeerStore(hub, copy);
  await store.copyFromHub(ids);
}

/** Copies LFS files into the hub from a peer's folder, or else from its LFS server. Returns the ids that arrived. */
async function fetchLfsFromPeer(
  hub: Hub,
  peer: Peer,
  url: string,
  ids: ReadonlySet<string>,
): Promise<Iterable<string>> {
  const location = lfsStoreLocationOf(hub, peer, url);
  if (location) {
    const store = await openLfsStore(hub, location);
    return store.copyToHub([...ids]);
  }
  const allPointers = await findLfsPointerBlobs(hub, (await readRefs(hub)).values(), []);
  const pointers = new Map([...allPointers].filter(([id]) => ids.has(id)));
  return fetchLfsFromForge({ hub, peer, url, isPrivate: kindOf(peer).isPrivate }, pointers);
}

function openPeerStore(hub: Hub, { sshOptions, host, path }: RepositoryCopy): Promise<LfsStore> {
  return openLfsStore(hub, { ...sshOptions, host, path, isPeer: true });
}

function groupByState(ids: readonly string[], sound: ReadonlySet<string>, exists: (id: string) => boolean): LfsCheck {
  const unsound = ids.filter((id) => !sound.has(id));
  return { sound, damaged: unsound.filter(exists), missing: unsound.filter((id) => !exists(id)) };
}
