import { hostname } from 'node:os';
import { resolve } from 'node:path';
import { isOnOtherDisk } from '../files/disks.ts';
import { fromCwd } from '../files/paths.ts';
import type { Config } from '../git/config.ts';
import { gitDirAt } from '../git/layout.ts';
import { type Address, parseAddress, rewriteUrl } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { lastResultsOf, type PeerResult } from '../hub/last-results.ts';
import type { Peer } from '../hub/peers.ts';

// Which copies would outlive this machine: those on another one, and those on a drive of their own.

export interface OffsitePeer {
  readonly peer: Peer;
  /** How the last exchange ended. */
  readonly result: PeerResult | undefined;
}

/** The path that a URL stands for, if it leads to this machine's own files. A relative one starts at `base`. */
export function localPathOf(url: string, config: Config, base: string): string | undefined {
  let address: Address;
  try {
    address = parseAddress(rewriteUrl(url, config, 'fetch'));
  } catch {
    return resolve(base, url);
  }
  if (address.kind === 'other') return undefined;
  if (address.kind === 'path')
    return address.path.startsWith('~/') ? fromCwd(address.path) : resolve(base, address.path);
  // Another port of this machine usually leads to a tunnel or a virtual machine.
  const host = address.host.destination.replace(/^.*@/, '').toLowerCase();
  const isHere =
    ['localhost', '127.0.0.1', '::1', hostname().toLowerCase()].includes(host) && (address.host.port ?? '22') === '22';
  return isHere ? resolve(fromCwd('~'), address.path.replace(/^~\/?/, '')) : undefined;
}

/** The repository that git would find for a path in a URL. */
export function gitDirForUrl(path: string): string | undefined {
  return gitDirAt(path) ?? gitDirAt(`${path}.git`);
}

/** The hub's peers that are off this machine, and not on the disk of `original`. */
export async function offsitePeers(hub: Hub, original: string = hub.gitDir): Promise<OffsitePeer[]> {
  const results = (await lastResultsOf(hub).read()).peers;
  const all = hub.peers.map((peer) => ({ peer, result: results[peer.alias] }));
  return all.filter(({ peer, result }) => {
    const path = peer.url === undefined ? undefined : localPathOf(peer.url, hub.config, hub.gitDir);
    if (path === undefined) return true;
    if (gitDirForUrl(path)) return isOnOtherDisk(path, original);
    // A drive that is unplugged still has its copy. One that is plugged in without it has not.
    return result?.otherDisk === true && !isOnOtherDisk(path, hub.gitDir);
  });
}
