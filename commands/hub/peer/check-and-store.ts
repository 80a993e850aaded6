import { Exit, type ExitCode, Failure } from '../../../shared/errors/failure.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { forgetPeerResult } from '../../../shared/hub/last-results.ts';
import { deletePeerCache } from '../../../shared/hub/peer-cache.ts';
import { type Peer, writePeer } from '../../../shared/hub/peers.ts';
import { type CheckedPeer, checkNewPeer } from '../../../shared/peers/add.ts';
import { startWithholding } from '../../../shared/relay/withheld-tips.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';

/**
 * Checks the repository at a peer's new address, and writes the peer to the hub's config. What the hub had recorded
 * under that alias is dropped, since it was about another repository. An unreachable peer is stored with a warning.
 */
export async function checkAndStorePeer(hub: Hub, peer: Peer): Promise<CheckedPeer> {
  const checked = await withProgress(
    () => `checking '${peer.alias}'`,
    () => checkNewPeer(hub, peer),
  );
  const duplicate = hub.peers.find(
    ({ alias, url }) => alias !== peer.alias && url !== undefined && url === checked.peer.url,
  );
  if (duplicate) throw new Failure(`'${duplicate.url}' is the peer '${duplicate.alias}' already`);

  deletePeerCache(hub, peer.alias);
  await forgetPeerResult(hub, peer.alias);
  if (peer.onlyPushed) await startWithholding(hub, peer.alias);
  await writePeer(hub, checked.peer);
  const { unreachable } = checked;
  if (unreachable) printWarning(`cannot read '${peer.alias}' now: ${unreachable.message}`, ...unreachable.hints);
  return checked;
}

/** Returns `Exit.partly` for a peer on a host that was unreachable, since its hub there could not be created. */
export function exitCodeForStoredPeer({ peer, unreachable }: CheckedPeer): ExitCode {
  return unreachable && peer.host !== undefined ? Exit.partly : Exit.done;
}
