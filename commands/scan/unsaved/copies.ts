import { gitDirForUrl, localPathOf, type OffsitePeer, offsitePeers } from '../../../shared/backup/offsite.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { isOnOtherDisk } from '../../../shared/files/disks.ts';
import { type Config, lastValue, readConfig, subsections, valuesOf } from '../../../shared/git/config.ts';
import { listRepository, type RepositoryListing } from '../../../shared/git/list-repository.ts';
import type { Oid } from '../../../shared/git/refs.ts';
import { runScriptHere } from '../../../shared/git/scripts.ts';
import { HUB_REMOTE } from '../../../shared/hub/context.ts';
import { type Hub, openHub } from '../../../shared/hub/hub.ts';
import { printWarning } from '../../../shared/terminal/output.ts';

/** What is known of a repository's copies, without the network. */
export interface Copies {
  /** The tips of its remotes that are off this machine. */
  readonly remoteTips: Oid[];
  /** Those of them whose LFS content git-lfs has sent. The relay keeps its own record for a peer. */
  readonly lfsTips: Oid[];
  /** The hubs among its remotes, each with its peers that are off this machine. */
  readonly hubs: { readonly hub: Hub; readonly peers: readonly OffsitePeer[] }[];
  /** The names of the remotes and peers that are on this machine. */
  readonly local: string[];
}

export interface Examined {
  readonly path: string;
  readonly snapshot: RepositoryListing;
  readonly config: Config;
}

/** A remote on this machine's own disk is no copy, but what it has saved elsewhere in turn counts. */
export async function copiesOf(repository: Examined): Promise<Copies> {
  const copies: Copies = { remoteTips: [], lfsTips: [], hubs: [], local: [] };
  const original = repository.snapshot.gitDir;
  const visited = new Set([original]);
  const offsite: { urls: string[]; tips: readonly Oid[] }[] = [];

  const follow = async (gitDir: string, path: string): Promise<void> => {
    if (visited.has(gitDir)) return;
    visited.add(gitDir);
    const config = await readConfig({ gitDir, workTree: gitDir });
    if (lastValue(config, 'relay.formatVersion') === undefined) {
      const listing = await listRepository(runScriptHere, gitDir);
      return listing && visit({ path, snapshot: listing, config });
    }
    const hub = await openHub(gitDir);
    const peers = await offsitePeers(hub, original);
    copies.hubs.push({ hub, peers });
    copies.local.push(
      ...hub.peers.filter((peer) => !peers.some((one) => one.peer === peer)).map(({ alias }) => `peer ${alias}`),
    );
  };

  const visit = async ({ path, snapshot: listing, config }: Examined): Promise<void> => {
    for (const remote of subsections(config, 'remote')) {
      const urls = urlsOf(config, remote);
      const paths = urls.flatMap((url) => localPathOf(url, config, path) ?? []);
      const isDrive = (place: string): boolean => gitDirForUrl(place) !== undefined && isOnOtherDisk(place, original);
      if (urls.length > 0 && paths.every(isDrive)) offsite.push({ urls, tips: listing.tracking.get(remote) ?? [] });
      else if (listing.gitDir === original && remote !== HUB_REMOTE && urls.length > 0)
        copies.local.push(`remote ${remote}`);
      for (const place of paths) {
        const gitDir = gitDirForUrl(place);
        if (gitDir)
          await follow(gitDir, place).catch((error) => printWarning(`cannot count on ${place}: ${messageOf(error)}`));
      }
    }
  };

  await visit(repository);
  const peerUrls = new Set(copies.hubs.flatMap(({ hub }) => hub.peers.map(({ url }) => url)));
  const direct = offsite.filter(({ urls }) => !urls.some((url) => peerUrls.has(url)));
  return { ...copies, remoteTips: offsite.flatMap(({ tips }) => tips), lfsTips: direct.flatMap(({ tips }) => tips) };
}

export function peerTips(peers: readonly OffsitePeer[]): Oid[] {
  return peers.flatMap(({ result }) => result?.tips ?? []);
}

/** A tracking ref moves with a push as well as a fetch, so both addresses matter. */
function urlsOf(config: Config, remote: string): string[] {
  // A bare word such as `no_push` is how people turn pushing off.
  const pushUrls = valuesOf(config, `remote.${remote}.pushurl`).filter(
    (url) => /[:/]/.test(url) && url !== '/dev/null',
  );
  return [...valuesOf(config, `remote.${remote}.url`).slice(0, 1), ...pushUrls.slice(0, 1)];
}
