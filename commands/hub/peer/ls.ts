import { command } from '../../../shared/cli/command.ts';
import { json } from '../../../shared/cli/options.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { PEER_KIND_FLAGS, type Peer, whereIs } from '../../../shared/hub/peers.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import type { Line } from '../../../shared/terminal/colour.ts';
import { formatTable, printHints, printJson, printLines } from '../../../shared/terminal/output.ts';
import { styled } from '../../../shared/terminal/text.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';

export const peerLs = command({
  name: 'ls',
  summary: "list a hub's peers",
  options: { hub: hubOption, json },
  async run(values) {
    const { peers } = await selectHub(await loadContext(), values.hub);
    if (values.json) return printJson(peers.map(peerJson));
    printLines(formatTable(peers.map(peerRow)));
    if (peers.length === 0) printHints("this hub has no peers; add one with 'git hub peer add'");
  },
});

export function peerRow(peer: Peer): Line {
  const { rule, isPrivate } = kindOf(peer);
  const notes = [
    rule === 'upstream' ? 'mirrored' : peer.direction !== 'both' && `${peer.direction} only`,
    peer.branches.length > 0 && `branches ${peer.branches.join(' ')}`,
    peer.requests && !isPrivate && 'with requests',
    peer.onlyPushed && 'only what you push',
    peer.identity && `key ${withTilde(peer.identity)}`,
  ];
  return [
    styled('bold', peer.alias),
    isPrivate ? 'private' : 'public',
    whereIs(peer),
    notes.filter(Boolean).join(', '),
  ];
}

/** A peer as `--json` shows it. Its kind appears as the flags that stand for it in the config. */
export function peerJson({ alias, kind, url, host, identity, name: _, ...settings }: Peer): object {
  return {
    alias,
    url: url ?? null,
    host: host ?? null,
    ...PEER_KIND_FLAGS[kind],
    ...settings,
    identity: identity ?? null,
  };
}
