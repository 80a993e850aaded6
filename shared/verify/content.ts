import { existsSync } from 'node:fs';
import pLimit from 'p-limit';
import { sourcesOf } from '../backup/sources.ts';
import { messageOf } from '../errors/failure.ts';
import { lfsPointerBlobs } from '../git/lfs.ts';
import { readRefs } from '../git/refs.ts';
import hashScript from '../git/scripts/verify-lfs.sh?raw';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { holdsContent, lfsFile, lfsName } from '../lfs/files.ts';
import { fetchFromForge } from '../lfs/forge.ts';
import { takeInventory, usesLfs, wantedSoFar } from '../lfs/inventory.ts';
import { shelfPlace } from '../lfs/peer.ts';
import { openShelf, type Shelf } from '../lfs/shelf.ts';
import { warn } from '../terminal/output.ts';
import { type Copy, runIn } from './copy.ts';

// Checks and mends LFS content.

/** The state in one copy of each LFS file that the hub's history points at. */
export interface Content {
  readonly sound: ReadonlySet<string>;
  readonly damaged: readonly string[];
  readonly absent: readonly string[];
}

const FILES_AT_ONCE = 4;

/** A damaged hub cannot search its history, so it goes by what it found last. */
export async function wantedContent(hub: Hub, isSound: boolean): Promise<string[]> {
  if (!usesLfs(hub)) return [];
  return isSound ? (await takeInventory(hub, await readRefs(hub))).wanted : wantedSoFar(hub);
}

export async function contentInHub(hub: Hub, wanted: readonly string[]): Promise<Content> {
  const isSound = await pLimit(FILES_AT_ONCE).map(wanted, (id) => holdsContent(lfsFile(hub, id), id));
  return sorted(wanted, new Set(wanted.filter((_, index) => isSound[index])), (id) => existsSync(lfsFile(hub, id)));
}

export async function contentInPeer(hub: Hub, copy: Copy, wanted: readonly string[]): Promise<Content> {
  if (wanted.length === 0) return sorted([], new Set(), () => false);
  const { ids, folder } = await shelfOf(hub, copy);
  const present = wanted.filter((id) => ids.has(id));
  const hashes = present.length > 0 ? await runIn(copy, hashScript, [folder, ...present.map(lfsName)]) : '';
  const sound = [...hashes.matchAll(/^([0-9a-f]{64}) +\*?..\/..\/\1$/gm)].map(([, id = '']) => id);
  return sorted(wanted, new Set(sound), (id) => ids.has(id));
}

/** Replaces the hub's damaged and absent files with sound ones, from its working repositories and its peers. */
export async function repairHubContent(hub: Hub, { damaged, absent }: Content): Promise<void> {
  const needed = new Set([...damaged, ...absent]);
  const take = async (shelf: Shelf): Promise<void> => {
    for (const id of await shelf.take([...needed])) needed.delete(id);
  };
  const fromPeer = async (peer: Peer, url: string): Promise<void> => {
    const place = shelfPlace(hub, peer, url);
    if (place) return take(await openShelf(hub, place));
    const pointers = [...(await lfsPointerBlobs(hub, (await readRefs(hub)).values(), []))];
    for (const id of await fetchFromForge({ hub, peer, url }, new Map(pointers.filter(([id]) => needed.has(id)))))
      needed.delete(id);
  };
  const attempt = async (name: string, work: () => Promise<void>): Promise<void> => {
    if (needed.size > 0)
      await work().catch((error) => warn(`cannot get LFS content from '${name}': ${messageOf(error)}`));
  };
  for (const { path } of sourcesOf(hub).filter((source) => !source.host && existsSync(source.path)))
    await attempt(path, async () => take(await openShelf(hub, { path, config: hub.config })));
  for (const peer of hub.peers) {
    const { url } = peer;
    if (url !== undefined) await attempt(peer.alias, () => fromPeer(peer, url));
  }
}

export async function giveContent(hub: Hub, copy: Copy, ids: readonly string[]): Promise<void> {
  await (await shelfOf(hub, copy)).give(ids);
}

function shelfOf(hub: Hub, { dial, host, path }: Copy): Promise<Shelf> {
  return openShelf(hub, { ...dial, host, path, isPeer: true });
}

function sorted(wanted: readonly string[], sound: ReadonlySet<string>, exists: (id: string) => boolean): Content {
  const others = wanted.filter((id) => !sound.has(id));
  return { sound, damaged: others.filter(exists), absent: others.filter((id) => !exists(id)) };
}
