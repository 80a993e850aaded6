import { join } from 'node:path';
import { type OffsitePeer, offsitePeers } from '../../../shared/backup/offsite.ts';
import { backupPrefix } from '../../../shared/backup/refs.ts';
import { lfsPointers } from '../../../shared/git/lfs.ts';
import { commitsOnlyIn } from '../../../shared/git/objects.ts';
import { type Oid, type Refs, readRefs, refsUnder, shortRef } from '../../../shared/git/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { FORGOTTEN, LOCAL, parseRecordName, recordTime } from '../../../shared/hub/refnames.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { lacking, usesLfs } from '../../../shared/lfs/inventory.ts';
import { lastContentOn } from '../../../shared/lfs/on-peer.ts';
import { kindOf } from '../../../shared/peers/kind-of.ts';
import { fingerprint } from '../../../shared/relay/fingerprint.ts';
import { peerTips } from './copies.ts';
import { NOTHING_UNSAVED, type Unsaved } from './report.ts';

/** A repository whose history has been accounted for already. */
export interface Accounted {
  readonly gitDir: string;
  readonly tips: readonly Oid[];
}

/** What a hub holds that is neither off this machine, nor in one of the repositories that are reported on their own. */
export async function unsavedInHub(hub: Hub, accounted: readonly Accounted[]): Promise<Unsaved> {
  const [refs, peers] = await Promise.all([readRefs(hub), offsitePeers(hub)]);
  const held = [...refs].filter(([ref]) => !ref.startsWith(FORGOTTEN) && !ref.startsWith(LOCAL));
  const onHosts = sourcesOf(hub).flatMap(({ name, host }) =>
    host ? [...refsUnder(refs, backupPrefix(name)).values()] : [],
  );
  const known = [...onHosts, ...accounted.flatMap(({ tips }) => tips)];
  const saved = new Set([...known, ...tipsOnPeers(hub, refs, peers)]);

  const onlyHere = async (entries: readonly [string, Oid][]): Promise<Set<Oid>> => {
    const tips = new Set(entries.map(([, oid]) => oid).filter((oid) => !saved.has(oid)));
    let commits = new Set(tips.size > 0 ? await commitsOnlyIn(hub, tips, saved) : []);
    // A repository that is ahead of its hub has these commits under tips that the hub lacks.
    for (const { gitDir } of accounted) {
      if (commits.size === 0) break;
      const rest = await commitsOnlyIn({ gitDir: hub.gitDir, alternate: join(gitDir, 'objects') }, tips, saved);
      commits = new Set(rest.filter((oid) => commits.has(oid)));
    }
    return commits;
  };
  const live = held.filter(([ref]) => !parseRecordName(ref));
  const retired = held.filter(([ref]) => parseRecordName(ref));
  const commits = await onlyHere(live);
  const inAttic = await onlyHere(retired);

  return {
    path: hub.gitDir,
    kind: 'hub',
    hub: hub.name,
    ...NOTHING_UNSAVED,
    commits: commits.size,
    refs: live.filter(([, oid]) => commits.has(oid)).map(([ref]) => shortRef(ref)),
    attic: retired.filter(([, oid]) => inAttic.has(oid) && !commits.has(oid)).length,
    lfs: usesLfs(hub)
      ? await unsavedLfs(
          hub,
          held.map(([, oid]) => oid),
          known,
          peers,
        )
      : 0,
    localCopies: hub.peers
      .filter((peer) => !peers.some((one) => one.peer === peer))
      .map(({ alias }) => `peer ${alias}`),
  };
}

/** The recorded tips leave out the attic. A private peer has each entry that is older than its last full exchange. */
function tipsOnPeers(hub: Hub, refs: Refs, peers: readonly OffsitePeer[]): Oid[] {
  const full = peers.filter(
    ({ peer }) => kindOf(peer).isPrivate && peer.direction !== 'fetch' && peer.branches.length === 0,
  );
  const isInStep = full.some(({ peer, result }) => result?.fingerprint === fingerprint(hub, peer, refs));
  const lastExchange = Math.max(0, ...full.map(({ result }) => result?.lastSuccess ?? 0));
  // An entry's time is cut to the second.
  const wasSent = (id: string): boolean => isInStep || (recordTime(id) ?? lastExchange) + 1000 <= lastExchange;
  const attic = [...refs].flatMap(([ref, oid]) => {
    const record = parseRecordName(ref);
    return record && wasSent(record.id) ? [oid] : [];
  });
  return [...peerTips(peers), ...attic];
}

async function unsavedLfs(
  hub: Hub,
  tips: readonly Oid[],
  known: readonly Oid[],
  peers: readonly OffsitePeer[],
): Promise<number> {
  const ids = await lfsPointers(hub, new Set(tips), new Set(known));
  for (const { peer } of peers) for (const id of await lastContentOn(hub, peer)) ids.delete(id);
  return ids.size - lacking(hub, ids).length;
}
