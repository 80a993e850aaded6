import { eraseIfDue } from '../attic/erase.ts';
import type { HubState } from '../attic/hub-state.ts';
import { hintsOf, messageOf } from '../errors/failure.ts';
import { setConfig } from '../git/config.ts';
import { runMaintenance } from '../git/objects.ts';
import { headRef, type Refs, setHead } from '../git/refs.ts';
import { pointHead, runScriptHere } from '../git/scripts.ts';
import { chooseHead, defaultBranch } from '../hub/head.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import type { Peer } from '../hub/peers.ts';
import { BACKUP, HEADS } from '../hub/refnames.ts';
import { takeInventory, usesLfs } from '../lfs/inventory.ts';
import { shellAccessToPeer } from '../peers/create-repository.ts';
import { refreshSite } from '../site/refresh.ts';
import { printWarning } from '../terminal/output.ts';
import type { Step } from './plan/plan.ts';
import { recordResults } from './record-results.ts';
import type { PeerReport } from './report.ts';

// The work that follows an exchange. The refs have travelled by then, so a step that fails only warns, and the next run
// does it again.

/** Runs a step, and returns whether it worked. If not, it warns with `problem` and the cause. */
export async function tryOrWarn(problem: string, step: () => Promise<unknown>): Promise<boolean> {
  try {
    await step();
    return true;
  } catch (error) {
    printWarning(`${problem}: ${messageOf(error)}`, ...hintsOf(error));
    return false;
  }
}

export async function cleanUpHub(
  { hub, refs }: HubState,
  reports: readonly PeerReport[],
  fetched: boolean,
): Promise<void> {
  await tryOrWarn("'git relay status' will not show this run", () => recordResults(hub, reports));
  const head = reports.find(({ peer }) => peer.mirror)?.head;
  const hasNewHead = head !== undefined && refs.has(head) && head !== defaultBranch(hub);
  if (hasNewHead) await tryOrWarn("cannot follow the upstream's default branch", () => setDefaultBranch(hub, head));
  if (hasNewHead || reports.some(({ taken }) => taken.some(({ ref }) => !ref.startsWith(BACKUP)))) {
    await tryOrWarn('the site is not rebuilt', () => refreshSite(hub));
  }
  await tryOrWarn("forgotten commits are still on the hub's disk, until a later push or sync erases them", () =>
    eraseIfDue({ shell: runScriptHere, path: hub.gitDir }, refs, peerCacheOf(hub)),
  );
  if (usesLfs(hub)) await tryOrWarn("cannot list the hub's LFS content", () => takeInventory(hub, refs));
  if (fetched) await tryOrWarn('cannot pack the hub', () => runMaintenance(hub));
}

/** `refs` are the peer's, after `sent`. */
export async function cleanUpPeer(hub: Hub, peer: Peer, refs: Refs, sent: readonly Step[]): Promise<void> {
  const access = shellAccessToPeer(hub, peer);
  if (!access) return;
  const branches = sent.filter(({ ref, how }) => ref.startsWith(HEADS) && (how === 'create' || how === 'delete'));
  if (branches.length > 0) {
    await tryOrWarn(`cannot set the default branch of '${peer.alias}'`, async () => {
      const ourHead = await headRef(hub);
      const head = chooseHead(refs, ourHead);
      const isNew = head === ourHead && branches.some(({ ref }) => ref === head);
      if (head) await pointHead(access.shell, access.path, head, isNew ? 'always' : 'if-dangling');
    });
  }
  if (!peer.private) return;
  await tryOrWarn(
    `forgotten commits are still on the disk of '${peer.alias}', until a later push or sync erases them`,
    () => eraseIfDue(access, refs, peerCacheOf(hub, peer.alias)),
  );
}

/** Makes a plain clone of the hub, or of one of its private peers, check out that branch. */
async function setDefaultBranch(hub: Hub, head: string): Promise<void> {
  await setHead(hub, head);
  await setConfig(hub, 'relay.defaultBranch', head.slice(HEADS.length));
  for (const peer of hub.peers.filter(({ direction }) => direction !== 'fetch')) {
    const access = peer.private ? shellAccessToPeer(hub, peer) : undefined;
    if (access) await pointHead(access.shell, access.path, head, 'always');
  }
}
