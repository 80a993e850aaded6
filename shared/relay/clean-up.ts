import { afterHubChange } from '../after-change/after-hub-change.ts';
import { eraseIfDue } from '../attic/erase.ts';
import type { HubState } from '../attic/hub-state.ts';
import { tryOrWarn } from '../errors/warnings.ts';
import { setConfig } from '../git/config/config.ts';
import { pointHead, runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { runAutoGc } from '../git/objects/object-store.ts';
import { type Refs, readHeadRef, setHead } from '../git/refs/refs.ts';
import { chooseHead, defaultBranch } from '../hub/head.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { isPartOfBackup } from '../hub/state-refs.ts';
import { updateLfsInventory, usesLfs } from '../lfs/inventory.ts';
import { kindOf, shellAccessToPeer } from '../peers/kind-of.ts';
import type { Step } from './plan/plan.ts';
import { recordResults } from './record-results.ts';
import type { PeerReport } from './report.ts';

/**
 * Runs the hub's steps after a sync: stores the results, follows an upstream's default branch, erases and packs. The
 * refs are synced by then, so a step that fails only warns, and the next sync runs it again.
 */
export async function cleanUpHub(
  { hub, refs }: HubState,
  reports: readonly PeerReport[],
  fetched: boolean,
): Promise<void> {
  await tryOrWarn("'git relay status' will not show this run", () => recordResults(hub, reports));
  const head = reports.find(({ peer }) => kindOf(peer).rule === 'upstream')?.head;
  const hasNewHead = head !== undefined && refs.has(head) && head !== defaultBranch(hub);
  if (hasNewHead) await tryOrWarn("cannot follow the upstream's default branch", () => setDefaultBranch(hub, head));
  if (hasNewHead || reports.some(({ taken }) => taken.some(({ ref }) => !isPartOfBackup(ref)))) {
    await afterHubChange(hub);
  }
  await tryOrWarn("forgotten commits are still on the hub's disk, until a later push or sync erases them", () =>
    eraseIfDue({ shell: runScriptHere, path: hub.gitDir }, refs, peerCacheOf(hub)),
  );
  if (usesLfs(hub)) await tryOrWarn("cannot list the hub's LFS content", () => updateLfsInventory(hub, refs));
  if (fetched) await tryOrWarn('cannot pack the hub', () => runAutoGc(hub));
}

/** Updates the peer's HEAD and erases forgotten commits there. `peerRefs` are its refs after the steps in `sent`. */
export async function cleanUpPeer(hub: Hub, peer: Peer, peerRefs: Refs, sent: readonly Step[]): Promise<void> {
  await tryOrWarn(`cannot set the default branch of '${peer.alias}'`, () => updatePeerHead(hub, peer, peerRefs, sent));
  await tryOrWarn(
    `forgotten commits are still on the disk of '${peer.alias}', until a later push or sync erases them`,
    () => kindOf(peer).eraseForgotten(hub, peer, peerRefs, sent.length > 0),
  );
  await tryOrWarn(`cannot compact '${peer.alias}'`, async () => kindOf(peer).maintain?.(hub, peer));
}

/** Points the peer's HEAD at a branch that exists, after branches were created or deleted there. */
async function updatePeerHead(hub: Hub, peer: Peer, peerRefs: Refs, sent: readonly Step[]): Promise<void> {
  const branches = sent.filter(({ ref, how }) => ref.startsWith(HEADS) && (how === 'create' || how === 'delete'));
  const access = shellAccessToPeer(hub, peer);
  if (!access || branches.length === 0) return;
  const ourHead = await readHeadRef(hub);
  const head = chooseHead(peerRefs, ourHead);
  const isNew = head === ourHead && branches.some(({ ref }) => ref === head);
  if (head) await pointHead(access.shell, access.path, head, isNew ? 'always' : 'if-dangling');
}

/** Makes `head` the branch that a plain clone of the hub, or of one of its private peers, checks out. */
async function setDefaultBranch(hub: Hub, head: string): Promise<void> {
  await setHead(hub, head);
  await setConfig(hub, 'relay.defaultBranch', head.slice(HEADS.length));
  for (const peer of hub.peers.filter(({ direction }) => direction !== 'fetch')) {
    const access = kindOf(peer).isPrivate ? shellAccessToPeer(hub, peer) : undefined;
    if (access) await pointHead(access.shell, access.path, head, 'always');
  }
}
