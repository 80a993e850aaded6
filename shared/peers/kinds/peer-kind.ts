import type { Refs } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import type { Peer } from '../../hub/peers.ts';
import type { LfsExchange } from '../../lfs/exchange-with-peer.ts';
import type { Link, LinkOptions } from '../../transport/link.ts';
import type { ShellAccess } from '../../transport/open.ts';

/** The variant of the relay rule that applies to a peer. docs/relay-rule.md explains the three. */
export type RelayRule = 'private' | 'public' | 'upstream';

/** A peer whose address is known. */
export type PeerWithUrl = Peer & { readonly url: string };

/** How a link to a peer will be used. */
export type LinkUse = Pick<LinkOptions, 'purpose' | 'onProgress'>;

/** Everything that differs between kinds of peer. Other code asks the kind, and does not compare its name. */
export interface PeerKind {
  readonly rule: RelayRule;
  /** Whether it may be given unpublished work. The address of a private peer is not published either. */
  readonly isPrivate: boolean;
  /** Whether its repository holds only encrypted files, so that nothing may read or write it but its link. */
  readonly isEncrypted: boolean;
  /** Returns a test of whether a ref, going by its name, is exchanged with the peer. */
  scope(hub: Hub, peer: Peer): (ref: string) => boolean;
  /** Opens the link that lists, fetches and pushes its refs. */
  openLink(hub: Hub, peer: PeerWithUrl, use: LinkUse): Link;
  /** Returns a shell beside its repository, or undefined if we may not run one there. */
  shellAccess(hub: Hub, peer: Peer): ShellAccess | undefined;
  /** Fetches the LFS content that the hub lacks, and sends what the peer may have. */
  exchangeLfs(exchange: LfsExchange): Promise<void>;
  /** Asks the peer which LFS objects it has. For a forge, returns those that we have sent to it. */
  listLfsIds(hub: Hub, peer: Peer): Promise<ReadonlySet<string>>;
  /** Whether `eraseForgotten` can remove objects from the peer's disk. */
  canErase(hub: Hub, peer: Peer): boolean;
  /** Removes forgotten commits from the peer's disk, if any are due and it can. `peerRefs` are its refs now. */
  eraseForgotten(hub: Hub, peer: Peer, peerRefs: Refs, wasChanged: boolean): Promise<void>;
  /** Keeps the peer's repository quick to fetch, if the kind needs that. It runs after each sync that may write. */
  maintain?(hub: Hub, peer: Peer): Promise<void>;
}
