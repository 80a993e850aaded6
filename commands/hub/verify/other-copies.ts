import { getSetting } from '../../../shared/config/settings.ts';
import packScript from '../../../shared/git/host-scripts/sh/verify-pack.sh?raw';
import unpackScript from '../../../shared/git/host-scripts/sh/verify-unpack.sh?raw';
import { type Oid, type Refs, readRefs } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { privatePeersOf } from '../../../shared/peers/kind-of.ts';
import type { PeerWithUrl } from '../../../shared/peers/kinds/peer-kind.ts';
import { pipeScripts, startScript } from '../../../shared/ssh/pipe.ts';
import { randomHex } from '../../../shared/text/hash.ts';
import { STALL_FACTOR } from '../../../shared/transport/link.ts';
import { listPeerRefs, withFetchedCopy } from './fetch-peer.ts';
import {
  hubCopy,
  localCopy,
  localSourcePaths,
  peerCopy,
  type RepositoryCopy,
  runVerifyScript,
} from './repository-copy.ts';

// Gets refs and objects for a repair from the project's other repositories. In each function, `damagedPeer` is the peer
// that is being repaired, or undefined if that is the hub.

/** A repository that may have the objects which a damaged one is missing. */
export interface ObjectProvider {
  /** Its name in messages. */
  readonly name: string;
  /** Calls `use` with the repository, or with a temporary copy of it if we have no shell access. */
  withCopy<T>(use: (copy: RepositoryCopy) => Promise<T>): Promise<T>;
}

// Scripts for `startScript`, which passes a file's path as `$0` and needs an empty line as the first output.
const PRINT_AND_REMOVE_FILE = 'exec <"$0" && rm -f "$0" && echo && exec cat';
const WRITE_FILE = 'echo && cat >"$0" || { rm -f "$0"; exit 1; }';

/**
 * Returns the repositories to take missing objects from, the cheapest first. Any of them is safe to use, even a public
 * peer, since the damaged repository only gets objects that its own refs lead to.
 */
export function objectProvidersFor(hub: Hub, damagedPeer: Peer | undefined): ObjectProvider[] {
  const copies = localSourcePaths(hub).map((path) => localCopy(path, path, hub.config));
  if (damagedPeer) copies.unshift(hubCopy(hub));
  const peersWithoutShell: PeerWithUrl[] = [];
  for (const peer of hub.peers.filter(({ alias }) => alias !== damagedPeer?.alias)) {
    const copy = peerCopy(hub, peer);
    if (copy) copies.push(copy);
    else if (peer.url !== undefined) peersWithoutShell.push({ ...peer, url: peer.url });
  }

  const directProviders = copies.map((copy): ObjectProvider => ({ name: copy.name, withCopy: (use) => use(copy) }));
  const fetchingProviders = peersWithoutShell.map(
    (peer): ObjectProvider => ({
      name: peer.alias,
      withCopy: (use) => withFetchedCopy(hub, peer, (path) => use(localCopy(peer.alias, path, hub.config))),
    }),
  );
  return [...directProviders, ...fetchingProviders];
}

/**
 * Returns the refs of the hub and of its private peers, apart from the damaged one. The first that has a ref gives its
 * tip.
 */
export async function readRefsOfOtherCopies(hub: Hub, damagedPeer: Peer | undefined): Promise<Refs> {
  const pendingListings = damagedPeer ? [readRefs(hub)] : [];
  for (const peer of privatePeersOf(hub)) {
    const { alias, url } = peer;
    if (alias !== damagedPeer?.alias && url !== undefined) pendingListings.push(listPeerRefs(hub, { ...peer, url }));
  }

  const refs = new Map<string, Oid>();
  for (const listing of await Promise.allSettled(pendingListings)) {
    if (listing.status === 'rejected') continue;
    for (const [ref, tip] of listing.value) {
      // A server lists a ref that it cannot read with an id of zeros.
      const isReadable = /[^0]/.test(tip);
      if (isReadable && !refs.has(ref)) refs.set(ref, tip);
    }
  }
  return refs;
}

/**
 * Copies objects, with all that they lead to, as a pack. Returns whether `from` had any of them. `git fetch` cannot do
 * this, because it assumes that a repository has the whole history of each of its refs.
 */
export async function transferObjects(
  from: RepositoryCopy,
  to: RepositoryCopy,
  oids: readonly Oid[],
): Promise<boolean> {
  if (oids.length === 0) return false;
  const packOutput = await runVerifyScript(from, packScript, oids);
  const packFile = /^pack (.+)$/m.exec(packOutput)?.[1];
  if (packFile === undefined) return false;

  const targetGitDir = (await runVerifyScript(to, 'echo "$top"')).trim();
  const targetFile = `${targetGitDir}/relay-repair-${randomHex(8)}`;
  const reader = await startScript(from.host, from.sshOptions, PRINT_AND_REMOVE_FILE, packFile);
  const writer = await startScript(to.host, to.sshOptions, WRITE_FILE, targetFile).catch((error) => {
    reader.kill();
    throw error;
  });
  await pipeScripts(reader, writer, STALL_FACTOR * getSetting(to.sshOptions.config, 'timeout'));
  await runVerifyScript(to, unpackScript, [targetFile]);
  return true;
}
