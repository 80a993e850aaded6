import { Failure } from '../errors/failure.ts';
import type { Refs } from '../git/refs.ts';
import { describeRepository } from '../git/scripts.ts';
import { parseAddress, rewriteUrl } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { type LastSeen, NOTHING_SEEN, peerCacheOf } from '../hub/peer-cache.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import { type Peer, writePeer } from '../hub/peers.ts';
import { ensurePeerRepository, urlOnHost } from '../peers/create-repository.ts';
import { kindOf, shellAccessToPeer } from '../peers/kind-of.ts';
import type { PeerWithUrl } from '../peers/kinds/peer-kind.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import { shellWord } from '../process/quote.ts';
import { type Link, NoRepository } from '../transport/link.ts';
import type { SyncProgress } from './progress.ts';

export interface ConnectOptions {
  /** Whether we mean to send, or only to take. */
  readonly sends: boolean;
  readonly dryRun?: boolean | undefined;
  readonly progress?: SyncProgress | undefined;
}

/** A peer that has told us its refs. */
export interface PeerConnection {
  readonly peer: Peer;
  readonly link: Link;
  readonly refs: Refs;
  readonly seen: LastSeen;
  readonly created: boolean;
}

/** Reaches a peer. A hub that is missing on one of the user's hosts is made again, to be refilled. */
export async function connectToPeer(hub: Hub, given: Peer, options: ConnectOptions): Promise<PeerConnection> {
  const sends = options.sends && given.direction !== 'fetch';
  const mayCreate = sends && !options.dryRun;
  // Read before the peer is: compared with a listing older than itself, it would make the peer seem to have gone back.
  const seen = kindOf(given).rule === 'private' ? NOTHING_SEEN : await peerCacheOf(hub, given.alias).read();

  let { url } = given;
  let created = false;
  if (url === undefined && mayCreate) {
    ({ url, created } = await ensurePeerRepository(hub, given));
    await writePeer(hub, given.alias, { url });
  }
  url ??= await urlOnHost(given.host ?? '', given.name ?? hub.name, sshOptionsFor(hub, given));
  const peer = { ...given, url };
  const link = openLinkToPeer(hub, peer, options);

  try {
    const refs = await link.list();
    // Its history has not been checked against ours yet, which happens when its address is stored.
    if (given.url === undefined && !mayCreate && refs.size > 0) await adopt(hub, peer, link, options);
    return { peer, link, seen, created, refs };
  } catch (error) {
    if (!(await isMissing(hub, peer, error))) throw error;
    if (peer.host === undefined) throw missing(peer, rewriteUrl(url, hub.config, sends ? 'push' : 'fetch'));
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

async function adopt(hub: Hub, peer: Peer, link: Link, { dryRun }: ConnectOptions): Promise<void> {
  link.close();
  const { url } = await ensurePeerRepository(hub, peer);
  if (!dryRun) await writePeer(hub, peer.alias, { url });
}

/** Whether a listing failed for want of a repository. A host's git may say so in any language, so its shell is asked. */
async function isMissing(hub: Hub, peer: Peer, error: unknown): Promise<boolean> {
  if (error instanceof NoRepository) return true;
  const access = peer.host === undefined || error instanceof Unreachable ? undefined : shellAccessToPeer(hub, peer);
  if (!access) return false;
  return describeRepository(access.shell, access.path).then(
    (found) => found === undefined,
    () => false,
  );
}

/** We never make a path again by ourselves: under an empty mount point, it would pass for the drive. */
function missing({ alias, url }: PeerWithUrl, reached: string): Failure {
  if (reached !== url) return new Failure(`no repository at '${reached}', to which your git config rewrites '${url}'`);
  if (parseAddress(url).kind !== 'path')
    return new Failure(
      `no repository at '${url}'`,
      `create it there, or correct it with 'git hub peer set ${alias} --url <url>'`,
    );
  return new Unreachable(
    `no repository at '${url}'`,
    `if '${alias}' is on a drive, plug it in; if it is lost, start it again with 'git hub peer set ${alias} --url ${shellWord(url)}'`,
  );
}
