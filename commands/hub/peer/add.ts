import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { command } from '../../../shared/cli/command.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { parseHost } from '../../../shared/git/config/parse-url.ts';
import { loadContext, selectHub } from '../../../shared/hub/command-context.ts';
import { nameLimits, parseHubName } from '../../../shared/hub/name.ts';
import { sshOptionsFor } from '../../../shared/hub/peer-ssh-options.ts';
import { checkAlias, DEFAULT_PEER_SETTINGS, formatPeerAddress, type Peer } from '../../../shared/hub/peers.ts';
import { rememberSettingsSource } from '../../../shared/hub/settings-source.ts';
import type { CheckedPeer } from '../../../shared/peers/add.ts';
import { checkEncryptionChoice, encryptedOption } from '../../../shared/peers/encryption-choice.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { completeHosts } from '../../../shared/ui/hub-options.ts';
import { checkAndStorePeer, exitCodeForStoredPeer } from './check-and-store.ts';
import { visibilityOf } from './format.ts';
import { peerOptions, peerSettingsFrom, refuseOnlyPushedIfPrivate, urlToStore } from './options.ts';

/** The command `git hub peer add`. */
export const peerAdd = command({
  name: 'add',
  summary: 'add a peer, on a host of yours or at any git URL or path',
  details: [
    "A peer on a host is private, and its hub there is created if missing. A URL or path is public unless --private: it gets branches, tags and notes, and never backups or the attic. Peers get each other's branches and tags too, unless --only-pushed. Nothing is sent until the next push or sync.",
    'An encrypted peer is private, and its host can read none of it. At a URL, it needs an empty repository, or one that another of your machines uses.',
  ],
  options: {
    host: { value: 'ssh-host', summary: 'put the peer on this machine of yours', complete: completeHosts },
    name: { value: 'hub', summary: "the hub's name on that host, if it differs" },
    encrypted: encryptedOption,
    ...peerOptions,
  },
  operands: {
    alias: { required: true, summary: 'a name for the peer' },
    url: { label: 'url-or-path', summary: "the peer's address, unless --host is given", complete: 'files' },
  },
  async run(values) {
    const { alias, url, host, name } = values;
    checkAlias(alias);
    if ((url === undefined) === (host === undefined)) throw new UsageError('give either a URL or path, or --host');
    if (name !== undefined && host === undefined) throw new UsageError("option '--name' requires '--host'");
    // This throws if the host is malformed.
    if (host !== undefined) parseHost(host);

    const context = await loadContext();
    const hub = await selectHub(context, values.hub);
    if (hub.peers.some((peer) => peer.alias === alias)) {
      throw new Failure(`there is a peer '${alias}' already`, `change it with 'git hub peer set ${alias}'`);
    }
    const plainKind = host === undefined ? 'public' : 'private';
    const defaultKind = values.encrypted ? 'encrypted' : plainKind;
    const peer: Peer = {
      ...DEFAULT_PEER_SETTINGS,
      kind: defaultKind,
      ...peerSettingsFrom(values, defaultKind),
      alias,
      host,
      url: url === undefined ? undefined : urlToStore(url),
      name: name === undefined ? undefined : parseHubName(name, nameLimits(hub.config)),
    };
    refuseOnlyPushedIfPrivate(peer);
    await checkEncryptionChoice(values.encrypted, host === undefined ? [] : [host], sshOptionsFor(hub, peer));

    const checked = await checkAndStorePeer(hub, peer);
    if (context.repository) await rememberSettingsSource(hub, context.repository);
    if (!kindOf(peer).isPrivate) await afterHubChange(hub);
    printAddedPeer(checked, values.hub ? `git relay sync ${hub.name}` : 'git relay sync');
    return exitCodeForStoredPeer(checked);
  },
});

function printAddedPeer({ peer, created }: CheckedPeer, syncCommand: string): void {
  const { isPrivate } = kindOf(peer);
  printLine(
    `added the ${visibilityOf(peer)} peer '${peer.alias}' at ${formatPeerAddress(peer)}${created ? ' (created)' : ''}`,
  );
  printHints(`the next push or '${syncCommand}' will include it`);
  if (!isPrivate && !peer.onlyPushed && peer.direction !== 'fetch') {
    printHints(
      "it gets the hub's branches and tags, including those from other peers, and the other peers get its branches and tags",
      `to send it only what you push, run 'git hub peer set ${peer.alias} --only-pushed'`,
    );
  }
}
