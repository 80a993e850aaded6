import { command } from '../../../shared/cli/command.ts';
import type { KnownUpdate } from '../../../shared/encrypted/read-updates.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { requirePeer } from '../../../shared/hub/peers.ts';
import { compactPeer } from '../../../shared/peers/encrypted-peer.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { formatCount } from '../../../shared/text/phrases.ts';
import { completePeers, hubOption } from '../../../shared/ui/hub-options.ts';

/** The command `git hub peer compact`. */
export const peerCompact = command({
  name: 'compact',
  summary: "replace an encrypted peer's history by one full update",
  details: [
    "It keeps every ref, and makes a first fetch faster. It also happens by itself: after 'git hub forget', and when the history has grown long.",
  ],
  options: { hub: hubOption },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run({ alias, hub: hubName }) {
    const hub = await selectHub(await loadContext(), hubName);
    const peer = requirePeer(hub.peers, alias);
    if (!kindOf(peer).isEncrypted)
      throw new Failure(`'${alias}' is not an encrypted peer`, 'git packs other peers by itself');
    if (peer.direction === 'fetch')
      throw new Failure(`'${alias}' is only fetched from`, 'compact it from a hub that pushes to it');
    const { before, after } = await withProgress(
      () => `compacting '${alias}'`,
      () => compactPeer(hub, peer),
    );
    if (!before.known || !after.known) return printLine(`'${alias}' is empty`);
    const sizeOf = ({ manifest }: KnownUpdate): string => `${Math.ceil(manifest.size / 1024).toLocaleString('en')} KiB`;
    printLine(
      `compacted '${alias}': ${formatCount(after.refs.size, 'ref')} in ${sizeOf(after.known)}, from ${sizeOf(before.known)}`,
    );
    if (!kindOf(peer).canErase(hub, peer)) printHints('the old files stay on that server until it collects garbage');
  },
});
