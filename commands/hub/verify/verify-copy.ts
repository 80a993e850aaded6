import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import { UnreachableError } from '../../../shared/process/idle-timeout.ts';
import { checkObjects } from './check-objects.ts';
import { listPeerRefs, withFetchedCopy } from './fetch-peer.ts';
import {
  checkLfsInHub,
  checkLfsOnPeer,
  findReferencedLfsIds,
  type LfsCheck,
  repairLfsInHub,
  sendLfsToPeer,
} from './lfs.ts';
import { repairObjects } from './repair-objects.ts';
import { hubCopy, peerCopy, type RepositoryCopy } from './repository-copy.ts';

/** Options of `verifyHub` and `verifyPeer`. */
export interface VerifyOptions {
  /** Whether to repair the damage that is found. */
  readonly repair: boolean;
}

/** The state of the hub or of a peer, after any repair. */
export interface CopyVerification {
  /** A line for each problem that remains. Empty if the copy is sound. */
  readonly damage: readonly string[];
  /** A line for each problem that has been repaired. */
  readonly repaired: readonly string[];
  /** A line for each step of the repair that failed. */
  readonly warnings: readonly string[];
}

/** The result of `verifyHub`. */
export interface HubVerification extends CopyVerification {
  /** Whether its refs and git objects are undamaged, whatever the state of its LFS content. */
  readonly areObjectsSound: boolean;
  /** The ids of the LFS files that its history points at. */
  readonly referencedLfsIds: readonly string[];
  readonly lfs: LfsCheck;
}

/** The result of `verifyPeer`. */
export interface PeerVerification extends CopyVerification {
  /** Why the peer could not be checked. */
  readonly error?: unknown;
  /** The ids of the LFS files that the hub has, and that the peer should have but lacks. */
  readonly lfsMissingOnPeer: readonly string[];
  /** The ids of the LFS files that the peer has and the hub lacks. */
  readonly lfsMissingInHub: readonly string[];
}

const NO_PROBLEMS: PeerVerification = {
  damage: [],
  repaired: [],
  warnings: [],
  lfsMissingOnPeer: [],
  lfsMissingInHub: [],
};

/** Checks the refs, objects and LFS content of the hub itself. */
export async function verifyHub(hub: Hub, { repair }: VerifyOptions): Promise<HubVerification> {
  const objects = await verifyObjects(hub, undefined, hubCopy(hub), repair);
  if (!objects) throw new Failure(`the hub '${hub.name}' no longer exists`);
  const areObjectsSound = objects.damage.length === 0;

  const referencedLfsIds = await findReferencedLfsIds(hub, areObjectsSound);
  const lfsBefore = await checkLfsInHub(hub, referencedLfsIds);
  const repairsLfs = repair && lfsBefore.sound.size < referencedLfsIds.length;
  const lfsWarnings = repairsLfs ? await repairLfsInHub(hub, lfsBefore) : [];
  const lfs = repairsLfs ? await checkLfsInHub(hub, referencedLfsIds) : lfsBefore;
  return {
    ...withLfsResults(objects, lfsBefore, lfs),
    warnings: [...objects.warnings, ...lfsWarnings],
    areObjectsSound,
    referencedLfsIds,
    lfs,
  };
}

/**
 * Checks whether a peer can be repaired from here, which takes shell access and a direction that allows writing to it.
 */
export function canRepairPeer(hub: Hub, peer: Peer): boolean {
  return peer.direction !== 'fetch' && peerCopy(hub, peer) !== undefined;
}

/**
 * Checks the refs, objects and LFS content of a private peer. Returns undefined if it has no repository yet. An error
 * that stops the check is returned in the result, and not thrown.
 */
export async function verifyPeer(
  hub: Hub,
  peer: Peer,
  hubVerification: HubVerification,
  options: VerifyOptions,
): Promise<PeerVerification | undefined> {
  const { url } = peer;
  if (url === undefined) return undefined;
  const copy = peerCopy(hub, peer);
  const repair = options.repair && canRepairPeer(hub, peer);
  let objects: CopyVerification | undefined;
  try {
    if (!copy) return await verifyByFetching(hub, { ...peer, url });
    objects = await verifyObjects(hub, peer, copy, repair);
    if (!objects) return undefined;

    const { lfs: hubLfs, referencedLfsIds } = hubVerification;
    const lfsBefore = await checkLfsOnPeer(hub, copy, referencedLfsIds);
    const replaceable = lfsBefore.damaged.filter((id) => hubLfs.sound.has(id));
    const idsToSend = repair ? [...replaceable, ...lfsMissingOnPeer(peer, lfsBefore, hubLfs)] : [];
    if (idsToSend.length > 0) await sendLfsToPeer(hub, copy, idsToSend);
    const lfs = idsToSend.length > 0 ? await checkLfsOnPeer(hub, copy, referencedLfsIds) : lfsBefore;
    return {
      ...withLfsResults(objects, lfsBefore, lfs),
      lfsMissingOnPeer: lfsMissingOnPeer(peer, lfs, hubLfs),
      lfsMissingInHub: hubLfs.missing.filter((id) => lfs.sound.has(id)),
    };
  } catch (error) {
    return { ...NO_PROBLEMS, warnings: objects?.warnings ?? [], error };
  }
}

function lfsMissingOnPeer(peer: Peer, peerLfs: LfsCheck, hubLfs: LfsCheck): string[] {
  // A peer that gets only some branches, or nothing at all, is not meant to have all of the content.
  const getsEverything = peer.branches.length === 0 && peer.direction !== 'fetch';
  return getsEverything ? peerLfs.missing.filter((id) => hubLfs.sound.has(id)) : [];
}

/**
 * Checks the refs and git objects of `peer`, or of the hub without one. Returns undefined if there is no repository.
 */
async function verifyObjects(
  hub: Hub,
  peer: Peer | undefined,
  copy: RepositoryCopy,
  repair: boolean,
): Promise<CopyVerification | undefined> {
  const before = await checkObjects(copy);
  if (!before) return undefined;
  if (!repair || before.damage.length === 0) return { damage: before.damage, repaired: [], warnings: [] };
  const { damage, warnings } = await repairObjects(hub, peer, copy, before);
  return { damage, repaired: damage.length === 0 ? before.damage : [], warnings };
}

/** Checks a peer without shell access in the only way there is: by fetching all of it. */
async function verifyByFetching(hub: Hub, peer: PeerWithUrl): Promise<PeerVerification> {
  try {
    await withFetchedCopy(hub, peer, async () => undefined);
    return NO_PROBLEMS;
  } catch (error) {
    if (error instanceof UnreachableError) throw error;
    // If even its refs cannot be listed, the problem is access rather than damage, and this throws.
    await listPeerRefs(hub, peer);
    return { ...NO_PROBLEMS, damage: [`its history cannot be fetched: ${messageOf(error)}`] };
  }
}

/** Adds the LFS files that are still damaged, and those that were repaired, to the result for the git objects. */
function withLfsResults(objects: CopyVerification, before: LfsCheck, after: LfsCheck): CopyVerification {
  const isSoundNow = (id: string): boolean => after.sound.has(id);
  return {
    damage: [...objects.damage, ...after.damaged.map((id) => `damaged LFS file ${id}`)],
    repaired: [
      ...objects.repaired,
      ...before.damaged.filter(isSoundNow).map((id) => `damaged LFS file ${id}`),
      ...before.missing.filter(isSoundNow).map((id) => `missing LFS file ${id}`),
    ],
    warnings: objects.warnings,
  };
}
