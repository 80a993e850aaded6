import { command } from '../../../shared/cli/command.ts';
import { json } from '../../../shared/cli/options.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { type Peer, whereIs } from '../../../shared/hub/peers.ts';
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
  const notes = [
    peer.mirror ? 'mirrored' : peer.direction !== 'both' && `${peer.direction} only`,
    peer.branches.length > 0 && `branches ${peer.branches.join(' ')}`,
    peer.requests && !peer.private && 'with requests',
    peer.onlyPushed && 'only what you push',
    peer.identity && `key ${withTilde(peer.identity)}`,
  ];
  return [
    styled('bold', peer.alias),
    peer.private ? 'private' : 'public',
    whereIs(peer),
    notes.filter(Boolean).join(', '),
  ];
}

export function peerJson({ alias, url, host, identity, name: _, ...rest }: Peer): object {
  return { alias, url: url ?? null, host: host ?? null, ...rest, identity: identity ?? null };
}
