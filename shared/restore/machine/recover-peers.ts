import { realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { basename, dirname } from 'node:path';
import type { BackupState, PeerDescription } from '../../backup/state/format.ts';
import { toSafeUrl } from '../../backup/state/safe-settings.ts';
import { Failure, messageOf } from '../../errors/failure.ts';
import { isWithinFolder } from '../../files/paths.ts';
import { parseHost } from '../../git/config/parse-url.ts';
import { aliasForHost } from '../../hub/hosts.ts';
import type { Hub } from '../../hub/hub.ts';
import { NO_NAME_LIMITS, parseHubName } from '../../hub/name.ts';
import {
  checkAlias,
  DEFAULT_PEER_SETTINGS,
  freeAlias,
  PEER_KIND_FLAGS,
  type Peer,
  type PeerKindName,
} from '../../hub/peers.ts';
import type { JobInterval } from '../../jobs/schedule.ts';
import { kindOf } from '../../peers/kind-of.ts';
import type { HubCopy } from './hub-copy.ts';

/** A peer that a recovered hub is to have, and the interval of its sync job. */
export interface PeerWithJob extends Peer {
  readonly job?: JobInterval | undefined;
}

/** Returns the peers of a description that are valid and run no program, and names the others. */
export function readDescribedPeers({ hub, repository }: BackupState): { peers: PeerWithJob[]; leftOut: string[] } {
  const peers: PeerWithJob[] = [];
  const leftOut: string[] = [];
  for (const description of hub.peers) {
    try {
      peers.push(toPeer(description, repository.home));
    } catch (error) {
      leftOut.push(`the peer '${description.alias}': ${messageOf(error)}`);
    }
  }
  return { peers, leftOut };
}

/**
 * Returns a peer through which to fetch each copy, and the peers that a new hub gets: those that were described, and
 * each host that was searched. A folder, such as a borrowed drive, is kept only if there is no other private peer.
 */
export function choosePeers(
  hub: Hub,
  copies: readonly HubCopy[],
  described: readonly PeerWithJob[],
): { sources: Peer[]; peers: PeerWithJob[] } {
  const sources: Peer[] = [];
  const peers = [...described];
  const keepsFolders = !copies.some(({ host }) => host) && !described.some((peer) => kindOf(peer).isPrivate);
  const hostsWithEncryption = new Set([
    ...copies.filter(({ decryptedPath }) => decryptedPath).map(({ host }) => host),
    ...described.filter((peer) => kindOf(peer).isEncrypted).map(({ host }) => host),
  ]);
  for (const { url, host, decryptedPath, listing } of copies) {
    const isEncrypted = decryptedPath !== undefined;
    const isOnSameHost = (peer: Peer): boolean =>
      host !== undefined && peer.host === host && (peer.name ?? hub.name) === listing.name;
    const isSame = (peer: Peer): boolean =>
      kindOf(peer).isEncrypted === isEncrypted && (peer.url === url || isOnSameHost(peer));
    const known = [...hub.peers, ...peers].find(isSame);
    const folderAlias = isEncrypted ? 'encrypted' : basename(dirname(listing.path));
    const alias =
      known?.alias ?? freeAlias(host ? aliasForHost(host) : folderAlias, [...hub.peers, ...peers, ...sources]);
    const name = (host || isEncrypted) && listing.name !== hub.name ? listing.name : undefined;
    const peer: Peer = {
      ...DEFAULT_PEER_SETTINGS,
      kind: isEncrypted ? 'encrypted' : 'private',
      alias,
      url,
      host,
      name,
    };
    sources.push(isEncrypted ? { ...DEFAULT_PEER_SETTINGS, kind: 'private', alias, url: decryptedPath } : peer);
    // The host's hub directory may have moved since the peer was described.
    const index = peers.findIndex(isSame);
    // A plain hub beside an encrypted one is left over from before, and must get nothing more.
    const isLeftOver = !isEncrypted && hostsWithEncryption.has(host);
    // Of several copies on one host, the newest is first.
    const isFirstCopy = sources.filter((source) => source.alias === alias).length === 1;
    if (peers[index]) peers[index] = isFirstCopy ? { ...peers[index], url } : peers[index];
    else if (host ? !isLeftOver : keepsFolders) peers.push(peer);
  }
  return { sources, peers };
}

/** Moves an absolute path below the old home folder to the new one. Any other path or URL stays as it is. */
export function moveToThisHome(pathOrUrl: string, oldHome: string): string {
  const isInOldHome = oldHome.length > 1 && isWithinFolder(pathOrUrl, oldHome);
  return isInOldHome ? realpathSync(homedir()) + pathOrUrl.slice(oldHome.length) : pathOrUrl;
}

function toPeer({ kind: kindName, job, ...peer }: PeerDescription, oldHome: string): PeerWithJob {
  const kind = (Object.keys(PEER_KIND_FLAGS) as PeerKindName[]).find((name) => name === kindName);
  if (!kind) throw new Failure(`this release does not know its kind, '${kindName}'`);
  checkAlias(peer.alias);
  if (peer.host !== undefined) parseHost(peer.host);
  if (peer.name !== undefined) parseHubName(peer.name, NO_NAME_LIMITS);
  const url = peer.url && toSafeUrl(peer.url);
  if (!url && (peer.url !== undefined || peer.host === undefined))
    throw new Failure('its URL is not one that is allowed');
  return {
    ...peer,
    kind,
    url: url && moveToThisHome(url, oldHome),
    identity: peer.identity && moveToThisHome(peer.identity, oldHome),
    job: job ?? undefined,
  };
}
