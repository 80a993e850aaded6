import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../errors/failure.ts';
import { existingObjects, hasFullHistory, rootCommits } from '../git/objects.ts';
import { refsUnder } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { parseAddress, parseHost } from '../git/url.ts';
import { aliasForHost } from '../hub/hosts.ts';
import type { Hub } from '../hub/hub.ts';
import { DEFAULT_PEER_SETTINGS, freeAlias, type Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import { ensurePeerRepository } from './create-repository.ts';
import { kindOf, shellAccessToPeer } from './kind-of.ts';

export interface CheckedPeer {
  /** With its address, if that could be learnt. */
  readonly peer: Peer;
  readonly created: boolean;
  /** Why it could not be looked at. It can be a peer all the same. */
  readonly unreachable?: Failure;
}

/** Private peers for those of the hosts that are not among `peers` yet. */
export function peersForHosts(hosts: readonly string[], peers: readonly Peer[]): Peer[] {
  const all = [...peers];
  for (const host of hosts) {
    parseHost(host);
    if (all.some((peer) => peer.host === host)) continue;
    all.push({ ...DEFAULT_PEER_SETTINGS, kind: 'private', host, alias: freeAlias(aliasForHost(host), all) });
  }
  return all.slice(peers.length);
}

/** Looks at a peer before it is stored: creates its repository where we can, and refuses another project's. */
export async function checkNewPeer(hub: Hub, peer: Peer, kin: readonly Repository[] = []): Promise<CheckedPeer> {
  const address = peer.url === undefined ? undefined : parseAddress(peer.url);
  if (address?.kind === 'path' && !existsSync(dirname(address.path))) {
    throw new Failure(`there is no directory '${dirname(address.path)}'`, 'plug its drive in, or create it');
  }
  if (peer.url !== undefined && !shellAccessToPeer(hub, peer)) return vetByFetching(hub, peer, peer.url);
  try {
    const { url, created } = await ensurePeerRepository(hub, peer, kin);
    return { peer: { ...peer, url }, created };
  } catch (error) {
    if (!(error instanceof Unreachable)) throw error;
    return { peer, created: false, unreachable: error };
  }
}

/** A forge gives us no shell, so its history has to come here to be compared. */
async function vetByFetching(hub: Hub, peer: Peer, url: string): Promise<CheckedPeer> {
  const link = kindOf(peer).openLink(hub, { ...peer, url }, { purpose: 'fetch' });
  const ours = new Set(await rootCommits(hub));
  let theirs: string[];
  try {
    const tips = [...new Set(refsUnder(await link.list(), HEADS).values())];
    if (tips.length === 0 || ours.size === 0) return { peer, created: false };
    const known = await existingObjects(hub, tips);
    const shares = (await hasFullHistory(hub, known)) && (await rootCommits(hub, known)).some((root) => ours.has(root));
    if (!shares) await link.fetch(tips);
    theirs = await rootCommits(hub, shares ? known : tips);
  } catch (error) {
    return { peer, created: false, unreachable: error instanceof Failure ? error : new Failure(messageOf(error)) };
  } finally {
    link.close();
  }
  if (theirs.some((root) => ours.has(root))) return { peer, created: false };
  throw new Failure(`'${url}' holds unrelated history`, 'check the URL, or start with an empty repository there');
}
