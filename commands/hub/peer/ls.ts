import { command } from '../../../shared/cli/command.ts';
import { json } from '../../../shared/cli/options.ts';
import { withTilde } from '../../../shared/config/paths.ts';
import { loadContext, selectHub } from '../../../shared/hub/context.ts';
import { hubOption } from '../../../shared/hub/options.ts';
import { type Peer, whereIs } from '../../../shared/hub/peers.ts';
import { hint, type Line, sayAll, sayJson, table } from '../../../shared/terminal/output.ts';
import { toned } from '../../../shared/terminal/text.ts';

export const peerLs = command({
  name: 'ls',
  summary: "list a hub's peers",
  options: { hub: hubOption, json },
  async run(values) {
    const { peers } = await selectHub(await loadContext(), values.hub);
    if (values.json) return sayJson(peers.map(peerJson));
    sayAll(table(peers.map(peerRow)));
    if (peers.length === 0) hint("this hub has no peers; add one with 'git hub peer add'");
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
    toned('bold', peer.alias),
    peer.private ? 'private' : 'public',
    whereIs(peer),
    notes.filter(Boolean).join(', '),
  ];
}

export function peerJson({ alias, url, host, identity, name: _, ...rest }: Peer): object {
  return { alias, url: url ?? null, host: host ?? null, ...rest, identity: identity ?? null };
}
