import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import { Unreachable } from '../../../shared/process/idle-timeout.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { type Content, contentInHub, contentInPeer, giveContent, repairHubContent, wantedContent } from './content.ts';
import { type Copy, localCopy, peerCopy } from './copy.ts';
import { checkCopy, refsOn, withFetchedCopy } from './objects.ts';
import { repairCopy } from './repair.ts';

/** How one copy stands, after any repair. */
export interface CopyResult {
  readonly damage: readonly string[];
  /** What was wrong, and has been mended. */
  readonly repaired: readonly string[];
}

export interface HubResult extends CopyResult {
  /** Whether its history can be trusted, whatever the state of its LFS content. */
  readonly objectsAreSound: boolean;
  readonly wanted: readonly string[];
  readonly content: Content;
}

export interface PeerResult extends CopyResult {
  /** Why it could not be checked. */
  readonly error?: unknown;
  /** LFS content that the hub has and the peer should have; and the reverse. */
  readonly lfsLacking: readonly string[];
  readonly lfsAhead: readonly string[];
}

const NOTHING_FOUND: PeerResult = { damage: [], repaired: [], lfsLacking: [], lfsAhead: [] };

export async function verifyHub(hub: Hub, repair: boolean): Promise<HubResult> {
  const objects = await verifyObjects(hub, undefined, localCopy(hub, hub.name, hub.gitDir), repair);
  if (!objects) throw new Failure(`the hub '${hub.name}' has gone`);
  const objectsAreSound = objects.damage.length === 0;
  const wanted = await wantedContent(hub, objectsAreSound);
  const before = await contentInHub(hub, wanted);
  const mends = repair && before.sound.size < wanted.length;
  if (mends) await repairHubContent(hub, before);
  const content = mends ? await contentInHub(hub, wanted) : before;
  return { ...withContent(objects, before, content), objectsAreSound, wanted, content };
}

/** Whether we may write to a peer in order to mend it. */
export function canRepair(hub: Hub, peer: Peer): boolean {
  return peer.direction !== 'fetch' && peerCopy(hub, peer) !== undefined;
}

/** Checks a private peer. Returns undefined for one that has no repository yet. */
export async function verifyPeer(
  hub: Hub,
  peer: Peer,
  own: HubResult,
  repair: boolean,
): Promise<PeerResult | undefined> {
  const { url } = peer;
  if (url === undefined) return undefined;
  const copy = peerCopy(hub, peer);
  const mayWrite = repair && canRepair(hub, peer);
  try {
    if (!copy) return await verifyByFetching(hub, { ...peer, url });
    const objects = await verifyObjects(hub, peer, copy, mayWrite);
    if (!objects) return undefined;

    // A peer that gets only some branches, or nothing, is not meant to have all of the content.
    const getsAll = peer.branches.length === 0 && peer.direction !== 'fetch';
    const lackingIn = ({ absent }: Content): string[] => absent.filter((id) => getsAll && own.content.sound.has(id));
    const before = await contentInPeer(hub, copy, own.wanted);
    const toGive = mayWrite ? [...before.damaged.filter((id) => own.content.sound.has(id)), ...lackingIn(before)] : [];
    if (toGive.length > 0) await giveContent(hub, copy, toGive);
    const content = toGive.length > 0 ? await contentInPeer(hub, copy, own.wanted) : before;
    return {
      ...withContent(objects, before, content),
      lfsLacking: lackingIn(content),
      lfsAhead: own.content.absent.filter((id) => content.sound.has(id)),
    };
  } catch (error) {
    return { ...NOTHING_FOUND, error };
  }
}

async function verifyObjects(
  hub: Hub,
  peer: Peer | undefined,
  copy: Copy,
  repair: boolean,
): Promise<CopyResult | undefined> {
  const found = await checkCopy(copy);
  if (!found) return undefined;
  if (!repair || found.damage.length === 0) return { damage: found.damage, repaired: [] };
  try {
    const { damage } = await repairCopy(hub, peer, copy, found);
    return { damage, repaired: damage.length === 0 ? found.damage : [] };
  } catch (error) {
    printWarning(`cannot repair '${copy.name}': ${messageOf(error)}`);
    return { damage: found.damage, repaired: [] };
  }
}

/** Without a shell, the only proof is that all of it can be fetched. */
async function verifyByFetching(hub: Hub, peer: PeerWithUrl): Promise<PeerResult> {
  try {
    await withFetchedCopy(hub, peer, async () => undefined);
    return NOTHING_FOUND;
  } catch (error) {
    if (error instanceof Unreachable) throw error;
    // This throws too if the fault is in reaching it.
    await refsOn(hub, peer);
    return { ...NOTHING_FOUND, damage: [`its history cannot be fetched: ${messageOf(error)}`] };
  }
}

function withContent(objects: CopyResult, before: Content, after: Content): CopyResult {
  const mended = (ids: readonly string[]): string[] => ids.filter((id) => after.sound.has(id));
  return {
    damage: [...objects.damage, ...after.damaged.map((id) => `damaged LFS file ${id}`)],
    repaired: [
      ...objects.repaired,
      ...mended(before.damaged).map((id) => `damaged LFS file ${id}`),
      ...mended(before.absent).map((id) => `missing LFS file ${id}`),
    ],
  };
}
