import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { command } from '../../../shared/cli/command.ts';
import { Exit, type ExitCode, Failure, UsageError } from '../../../shared/errors/failure.ts';
import { parseHost } from '../../../shared/git/url.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { forgetPeerResult } from '../../../shared/hub/last-results.ts';
import { hubName, nameLimits } from '../../../shared/hub/name.ts';
import { deletePeerCache } from '../../../shared/hub/peer-cache.ts';
import { checkAlias, DEFAULT_PEER_SETTINGS, type Peer, whereIs, writePeer } from '../../../shared/hub/peers.ts';
import { rememberSettingsSource } from '../../../shared/hub/settings-source.ts';
import { type CheckedPeer, checkNewPeer } from '../../../shared/peers/add.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { startWithholding } from '../../../shared/relay/withheld.ts';
import { printHints, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { withProgress } from '../../../shared/terminal/progress.ts';
import { completeHosts } from '../../../shared/ui/hub-options.ts';
import { checkOnlyPushed, givenSettings, peerOptions, storedUrl } from './options.ts';

export const peerAdd = command({
  name: 'add',
  summary: 'add a peer, on a host of yours or at any git URL or path',
  details: [
    "A peer on a host is private, and its hub there is created if missing. A URL or path is public unless --private: it gets branches, tags and notes, and never backups or the attic. Peers get each other's branches and tags too, unless --only-pushed. Nothing is sent until the next push or sync.",
  ],
  options: {
    host: { value: 'ssh-host', summary: 'a machine of yours', complete: completeHosts },
    name: { value: 'hub', summary: "the hub's name on that host, if not the same" },
    ...peerOptions,
  },
  operands: {
    alias: { required: true, summary: 'what to call the peer' },
    url: { label: 'url-or-path', summary: 'where it is, unless --host says', complete: 'files' },
  },
  async run(values) {
    const { alias, url, host, name } = values;
    checkAlias(alias);
    if ((url === undefined) === (host === undefined)) throw new UsageError('give either a URL or path, or --host');
    if (name !== undefined && host === undefined) throw new UsageError("option '--name' goes with '--host'");
    if (host !== undefined) parseHost(host);
    const context = await loadContext();
    const hub = await selectHub(context, values.hub);
    if (hub.peers.some((peer) => peer.alias === alias)) {
      throw new Failure(`there is a peer '${alias}' already`, `change it with 'git hub peer set ${alias}'`);
    }
    const defaultKind = host === undefined ? 'public' : 'private';
    const peer: Peer = {
      ...DEFAULT_PEER_SETTINGS,
      kind: defaultKind,
      ...givenSettings(values, defaultKind),
      alias,
      host,
      url: url === undefined ? undefined : storedUrl(url),
      name: name === undefined ? undefined : hubName(name, nameLimits(hub.config)),
    };
    const { isPrivate } = kindOf(peer);
    checkOnlyPushed(peer);
    const checked = await storePeer(hub, peer);
    if (context.repository) await rememberSettingsSource(hub, context.repository);
    if (!isPrivate) await afterHubChange(hub);
    printLine(
      `added the ${isPrivate ? 'private' : 'public'} peer '${alias}' at ${whereIs(checked.peer)}${checked.created ? ' (created)' : ''}`,
    );
    printHints(`it is served from the next push or 'git relay sync${values.hub ? ` ${hub.name}` : ''}' on`);
    if (!isPrivate && !peer.onlyPushed && peer.direction !== 'fetch') {
      printHints(
        "it gets the hub's branches and tags, also those that come from other peers, and they get its own",
        `to send it only what you push, run 'git hub peer set ${alias} --only-pushed'`,
      );
    }
    return exitCodeOf(checked);
  },
});

/** Checks a peer's address and stores it, with nothing remembered from an earlier one. */
export async function storePeer(hub: Hub, peer: Peer): Promise<CheckedPeer> {
  const checked = await withProgress(
    () => `looking at '${peer.alias}'`,
    () => checkNewPeer(hub, peer),
  );
  const twin = hub.peers.find(
    ({ alias, url }) => alias !== peer.alias && url !== undefined && url === checked.peer.url,
  );
  if (twin) throw new Failure(`'${twin.url}' is the peer '${twin.alias}' already`);
  deletePeerCache(hub, peer.alias);
  await forgetPeerResult(hub, peer.alias);
  if (peer.onlyPushed) await startWithholding(hub, peer.alias);
  await writePeer(hub, peer.alias, checked.peer);
  if (checked.unreachable)
    printWarning(`cannot read '${peer.alias}' now: ${checked.unreachable.message}`, ...checked.unreachable.hints);
  return checked;
}

/** On a host there was a hub to create, so the job is only partly done. */
export function exitCodeOf({ peer, unreachable }: CheckedPeer): ExitCode {
  return unreachable && peer.host !== undefined ? Exit.partly : Exit.done;
}
