import { snapshotOf } from '../../shared/backup/backup.ts';
import { backupRefs } from '../../shared/backup/refs.ts';
import { sourcesOf } from '../../shared/backup/sources.ts';
import { Failure, messageOf } from '../../shared/errors/failure.ts';
import { commitsOnlyIn, hasComplete, refsContaining } from '../../shared/git/objects.ts';
import { type Oid, type Refs, readRefs, shortRef } from '../../shared/git/refs.ts';
import { parseHost } from '../../shared/git/url.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { lacking, takeInventory, usesLfs } from '../../shared/lfs/inventory.ts';
import { contentOn } from '../../shared/lfs/peer.ts';
import { openShelf } from '../../shared/lfs/shelf.ts';
import { contact } from '../../shared/relay/contact.ts';
import { warn } from '../../shared/terminal/output.ts';
import { count, some } from '../../shared/terminal/text.ts';

/** Throws if the hub has something that is neither on a peer that answers, nor in one of its working repositories. */
export async function refuseIfOnlyCopy(hub: Hub): Promise<void> {
  const inSources = sourcesOf(hub).map((source) =>
    snapshotOf(hub, source).then(
      (snapshot) => [...backupRefs(source.name, snapshot).values()],
      () => [],
    ),
  );
  const [here, onPeers] = await Promise.all([
    Promise.all(inSources),
    Promise.all(hub.peers.map((peer) => tipsOn(hub, peer))),
  ]);
  const refs = await readRefs(hub);
  const refusal = (what: string): Failure =>
    new Failure(
      `'${hub.name}' has the only copy of ${what}`,
      `give them to a private peer with 'git relay sync ${hub.name}', or take them with 'git hub restore'`,
      `to lose them, run 'git hub rm --force ${hub.name}'`,
    );

  const only = await commitsOnlyIn(hub, refs.values(), [...here, ...onPeers].flat());
  if (only[0] !== undefined)
    throw refusal(`${count(only.length, 'commit')}, as in ${some((await refsContaining(hub, only[0])).map(shortRef))}`);
  const answering = hub.peers.filter((_, index) => onPeers[index]?.length);
  const files = usesLfs(hub) ? await contentOnlyIn(hub, refs, answering) : 0;
  if (files > 0) throw refusal(count(files, 'LFS file'));
}

async function tipsOn(hub: Hub, peer: Peer): Promise<Oid[]> {
  try {
    const { link, refs } = await contact(hub, peer, { sends: false, dryRun: true });
    const tips = [...new Set(refs.values())];
    // A peer that is ahead has our commits under tips that we have yet to see.
    await (async () => (await hasComplete(hub, tips)) || link.fetch(tips))().finally(link.close);
    return tips;
  } catch (error) {
    warn(`cannot count on '${peer.alias}': ${messageOf(error)}`);
    return [];
  }
}

async function contentOnlyIn(hub: Hub, refs: Refs, peers: readonly Peer[]): Promise<number> {
  const { wanted } = await takeInventory(hub, refs);
  const inSources = sourcesOf(hub).map(async ({ path, host }) => {
    return (await openShelf(hub, { path, host: host ? parseHost(host) : undefined, config: hub.config })).ids;
  });
  const asked = await Promise.allSettled([...inSources, ...peers.map((peer) => contentOn(hub, peer))]);
  const elsewhere = asked.flatMap((answer) => (answer.status === 'fulfilled' ? [...answer.value] : []));
  const safe = new Set([...elsewhere, ...lacking(hub, wanted)]);
  return wanted.filter((id) => !safe.has(id)).length;
}
