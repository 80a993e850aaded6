import picomatch from 'picomatch';
import { parseAddress } from '../../git/config/parse-url.ts';
import type { Hub } from '../../hub/hub.ts';
import { sshOptionsFor } from '../../hub/peer-ssh-options.ts';
import type { Peer } from '../../hub/peers.ts';
import { FOR_PREFIX, HEADS } from '../../hub/refnames.ts';
import type { Link } from '../../transport/link.ts';
import { openLink, type ShellAccess, shellAccessTo } from '../../transport/open.ts';
import type { LinkUse, PeerWithUrl } from './peer-kind.ts';

// What the kinds share whose peer is an ordinary git repository.

/** Opens a link over git's own protocols. */
export function openPlainLink(hub: Hub, peer: PeerWithUrl, use: LinkUse): Link {
  return openLink({
    ...sshOptionsFor(hub, peer),
    ...use,
    repository: hub,
    url: peer.url,
    hasShell: peer.host !== undefined,
  });
}

/** Returns a shell for a peer on one of the user's hosts or on this machine, and undefined for a forge. */
export function plainShellAccess(hub: Hub, peer: Peer): ShellAccess | undefined {
  if (peer.url === undefined) return undefined;
  const hasShell = peer.host !== undefined || parseAddress(peer.url).kind === 'path';
  return hasShell ? shellAccessTo(peer.url, sshOptionsFor(hub, peer)) : undefined;
}

/** Returns a scope of the branches that the peer's `branches` globs allow, and of the other refs under `prefixes`. */
export function scopeWith(peer: Peer, prefixes: readonly string[]): (ref: string) => boolean {
  const matchesGlobs =
    peer.branches.length > 0 ? picomatch([...peer.branches], { bash: true, dot: true, nonegate: true }) : undefined;
  return (ref) => {
    if (ref.startsWith(HEADS)) return matchesGlobs?.(ref.slice(HEADS.length)) ?? true;
    // A host without shims stores a push to refs/for/ as a ref. If we sent that on, every sync would open a request.
    if (ref.startsWith(FOR_PREFIX)) return false;
    return prefixes.some((prefix) => ref.startsWith(prefix));
  };
}
