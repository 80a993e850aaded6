import { join } from 'node:path';
import { listSource } from '../../shared/backup/backup.ts';
import { Failure, messageOf } from '../../shared/errors/failure.ts';
import { alternatesOf, gitDirAt } from '../../shared/git/layout.ts';
import { tipsOf } from '../../shared/git/list-repository.ts';
import { commitsOnlyIn, hasFullHistory } from '../../shared/git/objects.ts';
import { type Oid, type Refs, readRefs, shortRef } from '../../shared/git/refs.ts';
import { peeledTags } from '../../shared/git/tags.ts';
import { parseHost } from '../../shared/git/url.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { placeOf, sourcesOf } from '../../shared/hub/sources.ts';
import { lacking, takeInventory, usesLfs } from '../../shared/lfs/inventory.ts';
import { contentOn } from '../../shared/lfs/peer.ts';
import { openLfsStore } from '../../shared/lfs/store.ts';
import { shellAccessToPeer } from '../../shared/peers/kind-of.ts';
import { connectToPeer } from '../../shared/relay/connect.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { formatCount, listFirstFew } from '../../shared/text/phrases.ts';
import { type HubResult, verifyHub, verifyPeer } from './verify/verify.ts';

/** Throws if the hub has something that is neither on a peer that answers, nor in one of its working repositories. */
export async function refuseIfOnlyCopy(hub: Hub): Promise<void> {
  refuseIfBorrowedFrom(hub);
  const inSources = sourcesOf(hub).map((source) =>
    listSource(hub, source).then(
      // A shallow or partial clone has its tips, but not all that they contain.
      (listing) => (listing.shallow || listing.partial ? [] : tipsOf(listing)),
      () => [],
    ),
  );
  const own = hub.peers.some((peer) => shellAccessToPeer(hub, peer)) ? await verifyHub(hub, false) : undefined;
  const [here, onPeers] = await Promise.all([
    Promise.all(inSources),
    Promise.all(hub.peers.map((peer) => tipsOn(hub, peer, own))),
  ]);
  const refs = await readRefs(hub);
  const refusal = (what: string): Failure =>
    new Failure(
      `'${hub.name}' has the only copy of ${what}`,
      `give them to a private peer with 'git relay sync ${hub.name}', or take them with 'git hub restore'`,
      `to lose them, run 'git hub rm --force ${hub.name}'`,
    );

  const elsewhere = new Set([...here, ...onPeers].flat());
  const open = [...refs].filter(([, oid]) => !elsewhere.has(oid));
  const only = new Set(open.length > 0 ? await commitsOnlyIn(hub, new Set(open.map(([, oid]) => oid)), elsewhere) : []);
  if (only.size > 0) {
    const targets = await peeledTags(
      hub,
      open.map(([, oid]) => oid),
    );
    const holders = open.filter(([, oid]) => only.has(targets.get(oid) ?? oid)).map(([ref]) => shortRef(ref));
    throw refusal(`${formatCount(only.size, 'commit')}, as in ${listFirstFew(holders)}`);
  }
  const answering = hub.peers.filter((_, index) => onPeers[index]?.length);
  const files = usesLfs(hub) ? await contentOnlyIn(hub, refs, answering) : 0;
  if (files > 0) throw refusal(formatCount(files, 'LFS file'));
}

/** A clone made with `--shared` or `--reference` has no copy of the objects that it reads from the hub. */
function refuseIfBorrowedFrom(hub: Hub): void {
  const borrower = sourcesOf(hub).find(({ host, path }) => {
    const gitDir = host ? undefined : gitDirAt(path);
    return gitDir !== undefined && alternatesOf(gitDir).includes(join(hub.gitDir, 'objects'));
  });
  if (!borrower) return;
  throw new Failure(
    `${placeOf(borrower)} borrows its objects from '${hub.name}', and would be damaged`,
    "there, run 'git repack -a -d', then remove the file 'objects/info/alternates' from its git directory",
  );
}

/** The tips that a peer has, whole. Where we have a shell its objects are checked; a forge is taken at its word. */
async function tipsOn(hub: Hub, peer: Peer, own: HubResult | undefined): Promise<Oid[]> {
  try {
    const checked = own && shellAccessToPeer(hub, peer) ? await verifyPeer(hub, peer, own, false) : undefined;
    if (checked?.error !== undefined) throw checked.error;
    if (checked?.damage.length) throw new Failure(`it is damaged; run 'git hub verify --repair ${hub.name}'`);
    const { link, refs } = await connectToPeer(hub, peer, { sends: false, dryRun: true });
    const tips = [...new Set(refs.values())];
    // A peer that is ahead has our commits under tips that we have yet to see.
    await (async () => (await hasFullHistory(hub, tips)) || link.fetch(tips))().finally(link.close);
    return tips;
  } catch (error) {
    printWarning(`cannot count on '${peer.alias}': ${messageOf(error)}`);
    return [];
  }
}

async function contentOnlyIn(hub: Hub, refs: Refs, peers: readonly Peer[]): Promise<number> {
  const { wanted } = await takeInventory(hub, refs);
  const inSources = sourcesOf(hub).map(async ({ path, host }) => {
    return (await openLfsStore(hub, { path, host: host ? parseHost(host) : undefined, config: hub.config })).ids;
  });
  const asked = await Promise.allSettled([...inSources, ...peers.map((peer) => contentOn(hub, peer))]);
  const elsewhere = asked.flatMap((answer) => (answer.status === 'fulfilled' ? [...answer.value] : []));
  const safe = new Set([...elsewhere, ...lacking(hub, wanted)]);
  return wanted.filter((id) => !safe.has(id)).length;
}
