import { Failure } from '../errors/failure.ts';
import { parseAddress, rewriteUrl } from '../git/config/parse-url.ts';
import { describeRepository } from '../git/host-scripts/run-scripts.ts';
import type { Refs } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { type LastSeen, NOTHING_SEEN, peerCacheOf } from '../hub/peer-cache.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import { type Peer, writePeer } from '../hub/peers.ts';
import { encryptedUrlOnHost } from '../peers/create-encrypted.ts';
import { ensurePeerRepository, urlOnHost } from '../peers/create-repository.ts';
import { kindOf } from '../peers/kind-of.ts';
import type { PeerWithUrl } from '../peers/kinds/peer-kind.ts';
import { plainShellAccess } from '../peers/kinds/plain-repository.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { type Link, NoRepositoryError } from '../transport/link.ts';
import type { SyncProgress } from './progress.ts';

/** How a connection to a peer will be used. */
export interface ConnectOptions {
  /** Whether we may send as well as take. */
  readonly sends: boolean;
  readonly dryRun?: boolean | undefined;
  readonly progress?: SyncProgress | undefined;
}

/** An open link to a peer, with the refs that the peer has listed. */
export interface PeerConnection {
  readonly peer: Peer;
  readonly link: Link;
  readonly refs: Refs;
  /** The peer's state at the last sync, for a peer that has no attic. */
  readonly seen: LastSeen;
  /** Whether its repository was missing, and has been created. */
  readonly created: boolean;
}

/** Opens a link to a peer and lists its refs. If its hub on one of the user's hosts is missing, creates it again. */
export async function connectToPeer(hub: Hub, storedPeer: Peer, options: ConnectOptions): Promise<PeerConnection> {
  const sends = options.sends && storedPeer.direction !== 'fetch';
  const mayCreate = sends && !options.dryRun;
  // Read this before listing the peer. If it were newer than the listing, the peer would seem to have been rewound.
  const seen = kindOf(storedPeer).rule === 'private' ? NOTHING_SEEN : await peerCacheOf(hub, storedPeer.alias).read();

  let { url } = storedPeer;
  let created = false;
  if (url === undefined && mayCreate) {
    ({ url, created } = await ensurePeerRepository(hub, storedPeer));
    await writePeer(hub, storedPeer, { url });
  }
  url ??= await (kindOf(storedPeer).isEncrypted
    ? encryptedUrlOnHost(hub, storedPeer)
    : urlOnHost(storedPeer.host ?? '', storedPeer.name ?? hub.name, sshOptionsFor(hub, storedPeer)));
  const peer = { ...storedPeer, url };
  const link = openLinkToPeer(hub, peer, options);

  try {
    const refs = await link.list();
    // A peer without a stored URL has never had its history compared with ours.
    if (storedPeer.url === undefined && !mayCreate && refs.size > 0) await checkAndStoreUrl(hub, peer, link, options);
    return { peer, link, seen, created, refs };
  } catch (error) {
    link.close();
    if (!(await isMissing(hub, peer, error))) throw error;
    if (peer.host === undefined)
      throw missingRepositoryError(peer, rewriteUrl(url, hub.config, sends ? 'push' : 'fetch'));
    if (!mayCreate) return { peer, link, seen, created, refs: new Map() };
    ({ created } = await ensurePeerRepository(hub, peer));
    return { peer, link, seen, created, refs: await link.list() };
  }
}

/** Opens the link of the peer's kind. It connects when it is first used. */
export function openLinkToPeer(hub: Hub, peer: PeerWithUrl, { sends, progress }: ConnectOptions): Link {
  return kindOf(peer).openLink(hub, peer, {
    purpose: sends && peer.direction !== 'fetch' ? 'push' : 'fetch',
    onProgress: progress && ((activity) => progress.update(peer.alias, activity)),
  });
}

/** Checks that the repository on a host holds this project, and stores its URL. */
async function checkAndStoreUrl(hub: Hub, peer: Peer, link: Link, { dryRun }: ConnectOptions): Promise<void> {
  link.close();
  const { url } = await ensurePeerRepository(hub, peer);
  if (!dryRun) await writePeer(hub, peer, { url });
}

/**
 * Whether a listing failed because there is no repository. A host's git may answer in any language, so this asks its
 * shell.
 */
async function isMissing(hub: Hub, peer: Peer, error: unknown): Promise<boolean> {
  if (error instanceof NoRepositoryError) return true;
  const access = peer.host === undefined || error instanceof UnreachableError ? undefined : plainShellAccess(hub, peer);
  if (!access) return false;
  return describeRepository(access.shell, access.path).then(
    (found) => found === undefined,
    () => false,
  );
}

/**
 * The error for a missing repository at a path or URL. We never create a path again by ourselves: under an empty mount
 * point, the new repository would be taken for the drive's.
 */
function missingRepositoryError({ alias, url }: PeerWithUrl, rewrittenUrl: string): Failure {
  if (rewrittenUrl !== url)
    return new Failure(`no repository at '${rewrittenUrl}', to which your git config rewrites '${url}'`);
  if (parseAddress(url).kind !== 'path')
    return new Failure(
      `no repository at '${url}'`,
      `create it there, or correct it with 'git hub peer set ${alias} --url <url>'`,
    );
  return new UnreachableError(
    `no repository at '${url}'`,
    `if '${alias}' is on a drive, plug it in; if it is lost, start it again with 'git hub peer set ${alias} --url ${shellQuoteIfNeeded(url)}'`,
  );
}
