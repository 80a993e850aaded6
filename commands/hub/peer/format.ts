import { abbreviateHome } from '../../../shared/files/paths.ts';
import { formatPeerAddress, PEER_KIND_FLAGS, type Peer } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import type { OutputLine } from '../../../shared/terminal/colour.ts';
import { styled } from '../../../shared/terminal/styled-text.ts';

/**
 * Returns a peer's row for a table: its alias, who can read it, its address, and the settings that are not defaults.
 */
export function formatPeerRow(peer: Peer): OutputLine {
  return [styled('bold', peer.alias), visibilityOf(peer), formatPeerAddress(peer), describeSettings(peer).join(', ')];
}

/** Returns the word for who can read a peer. */
export function visibilityOf(peer: Peer): string {
  if (kindOf(peer).isEncrypted) return 'encrypted';
  return kindOf(peer).isPrivate ? 'private' : 'public';
}

/** Returns a peer as `--json` shows it. Its kind appears as the flags that stand for that kind in the config. */
export function peerToJson({ alias, kind, url, host, identity, name: _, ...settings }: Peer): object {
  return {
    alias,
    url: url ?? null,
    host: host ?? null,
    ...PEER_KIND_FLAGS[kind],
    ...settings,
    identity: identity ?? null,
  };
}

function describeSettings(peer: Peer): string[] {
  const { rule, isPrivate } = kindOf(peer);
  const phrases: string[] = [];
  if (rule === 'upstream') phrases.push('mirrored');
  else if (peer.direction !== 'both') phrases.push(`${peer.direction} only`);
  if (peer.branches.length > 0) phrases.push(`branches ${peer.branches.join(' ')}`);
  if (peer.requests && !isPrivate) phrases.push('with requests');
  if (peer.onlyPushed) phrases.push('only what you push');
  if (peer.identity) phrases.push(`key ${abbreviateHome(peer.identity)}`);
  return phrases;
}
