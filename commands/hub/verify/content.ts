import { existsSync } from 'node:fs';
import pLimit from 'p-limit';
import { messageOf } from '../../../shared/errors/failure.ts';
import { holdsContent } from '../../../shared/files/checksum.ts';
import { lfsPointerBlobs } from '../../../shared/git/lfs.ts';
import { readRefs } from '../../../shared/git/refs.ts';
import hashScript from '../../../shared/git/scripts/verify-lfs.sh?raw';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { lfsFile, lfsName } from '../../../shared/lfs/files.ts';
import { fetchFromForge } from '../../../shared/lfs/forge.ts';
import { takeInventory, usesLfs, wantedSoFar } from '../../../shared/lfs/inventory.ts';
import { lfsStoreLocationOf } from '../../../shared/lfs/peer.ts';
import { type LfsStore, openLfsStore } from '../../../shared/lfs/store.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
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
  const take = async (shelf: LfsStore): Promise<void> => {
    for (const id of await shelf.take([...needed])) needed.delete(id);
  };
  const fromPeer = async (peer: Peer, url: string): Promise<void> => {
    const place = lfsStoreLocationOf(hub, peer, url);
    if (place) return take(await openLfsStore(hub, place));
    const pointers = [...(await lfsPointerBlobs(hub, (await readRefs(hub)).values(), []))];
    const forge = { hub, peer, url, isPrivate: kindOf(peer).isPrivate };
    const arrived = await fetchFromForge(forge, new Map(pointers.filter(([id]) => needed.has(id))));
    for (const id of arrived) needed.delete(id);
  };
  const attempt = async (name: string, work: () => Promise<void>): Promise<void> => {
    if (needed.size > 0)
      await work().catch((error) => printWarning(`cannot get LFS content from '${name}': ${messageOf(error)}`));
  };
  for (const { path } of sourcesOf(hub).filter((source) => !source.host && existsSync(source.path)))
    await attempt(path, async () => take(await openLfsStore(hub, { path, config: hub.config })));
  for (const peer of hub.peers) {
    const { url } = peer;
    if (url !== undefined) await attempt(peer.alias, () => fromPeer(peer, url));
  }
}

export async function giveContent(hub: Hub, copy: Copy, ids: readonly string[]): Promise<void> {
  await (await shelfOf(hub, copy)).give(ids);
}

function shelfOf(hub: Hub, { dial: sshOptions, host, path }: Copy): Promise<LfsStore> {
  return openLfsStore(hub, { ...sshOptions, host, path, isPeer: true });
}

function sorted(wanted: readonly string[], sound: ReadonlySet<string>, exists: (id: string) => boolean): Content {
  const others = wanted.filter((id) => !sound.has(id));
  return { sound, damaged: others.filter(exists), absent: others.filter((id) => !exists(id)) };
}
