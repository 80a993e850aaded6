import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { command } from '../../../shared/cli/command.ts';
import { Exit, UsageError } from '../../../shared/errors/failure.ts';
import { parseAddress, parseHost } from '../../../shared/git/config/parse-url.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { type Hub, reopenHub } from '../../../shared/hub/hub.ts';
import { type Peer, requirePeer, writePeer } from '../../../shared/hub/peers.ts';
import type { CheckedPeer } from '../../../shared/peers/add.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { startWithholding } from '../../../shared/relay/withheld-tips.ts';
import { printLines, printWarning } from '../../../shared/terminal/output.ts';
import { formatTable } from '../../../shared/terminal/table.ts';
import { completePeers } from '../../../shared/ui/hub-options.ts';
import { checkAndStorePeer, exitCodeForStoredPeer } from './check-and-store.ts';
import { formatPeerRow } from './format.ts';
import { peerOptions, peerSettingsFrom, refuseOnlyPushedIfPrivate, urlToStore } from './options.ts';

/** The command `git hub peer set`. */
export const peerSet = command({
  name: 'set',
  summary: "change a peer's settings",
  options: {
    url: { value: 'url-or-path', summary: "the peer's new address; a missing path is created", complete: 'files' },
    ...peerOptions,
  },
  operands: { alias: { required: true, summary: 'the peer', complete: completePeers } },
  async run(values) {
    // Any kind will do here, since only the number of settings matters.
    const settingCount = Object.keys(peerSettingsFrom(values, 'public')).length;
    if (values.url === undefined && settingCount === 0) throw new UsageError('name a setting to change');
    const hub = await selectHub(await loadContext(), values.hub);
    const before = requirePeer(hub.peers, values.alias);
    const changes = peerSettingsFrom(values, before.kind);
    if (changes.onlyPushed) {
      refuseOnlyPushedIfPrivate({ ...before, ...changes });
      if (!before.onlyPushed) await startWithholding(hub, before.alias);
    }

    const moved =
      values.url === undefined ? undefined : await changeAddress(hub, { ...before, ...changes }, values.url);
    const hasMovedOffHost = moved !== undefined && moved.peer.host === undefined;
    // An empty value removes the setting.
    await writePeer(hub, before, hasMovedOffHost ? { ...changes, host: '' } : changes);

    const after = requirePeer((await reopenHub(hub)).peers, before.alias);
    const wasPrivate = kindOf(before).isPrivate;
    const { isPrivate } = kindOf(after);
    if (!wasPrivate || !isPrivate) await afterHubChange(hub);
    printLines(formatTable([formatPeerRow(after)]));
    if (wasPrivate && !isPrivate) {
      printWarning(`'${after.alias}' gets no more backups or attic entries, but keeps those that it has`);
    } else if (isPrivate && !kindOf(after).isEncrypted && hasMovedOffHost && values.private === undefined) {
      printWarning(
        `'${after.alias}' is still private, so the new address gets backups and the attic`,
        `if it should not, run 'git hub peer set ${after.alias} --no-private'`,
      );
    }
    return moved ? exitCodeForStoredPeer(moved) : Exit.done;
  },
});

/**
 * Checks and stores a new address for a peer. The peer keeps its `host` only if the address is on that same host,
 * because `host` lets us run shell commands, and the user has allowed that for no other machine.
 */
function changeAddress(hub: Hub, peer: Peer, urlOrPath: string): Promise<CheckedPeer> {
  const url = urlToStore(urlOrPath);
  const host = peer.host !== undefined && isUrlOnHost(url, peer.host) ? peer.host : undefined;
  return checkAndStorePeer(hub, { ...peer, url, host });
}

function isUrlOnHost(url: string, host: string): boolean {
  const address = parseAddress(url);
  return address.kind === 'ssh' && address.host.destination === parseHost(host).destination;
}
