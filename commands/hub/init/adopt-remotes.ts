import { resolve } from 'node:path';
import { resolveFromHome } from '../../../shared/files/paths.ts';
import { type Config, subsections, valuesOf } from '../../../shared/git/config/config.ts';
import { parseAddress } from '../../../shared/git/config/parse-url.ts';
import type { WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { HUB_REMOTE } from '../../../shared/hub/command-context.ts';
import { DEFAULT_PEER_SETTINGS, type Direction, freeAlias, type Peer } from '../../../shared/hub/peers.ts';

/** One URL of a remote, and whether git pushes to it or only fetches from it. */
interface RemoteUrl {
  readonly url: string;
  readonly direction: Direction;
}

/**
 * Returns a public peer for each URL of the repository's remotes that none of `existingPeers` has. Each gets only what
 * the user pushes, as the remote did. Nothing is stored.
 */
export function peersForRemotes(repository: WorkingRepository, config: Config, existingPeers: readonly Peer[]): Peer[] {
  const peers = [...existingPeers];
  const remotes = subsections(config, 'remote').filter((name) => name !== HUB_REMOTE);
  for (const remote of remotes) {
    for (const { url: configuredUrl, direction } of urlsOfRemote(config, remote)) {
      const url = withAbsolutePath(configuredUrl, repository);
      if (peers.some((peer) => peer.url === url)) continue;
      peers.push({
        ...DEFAULT_PEER_SETTINGS,
        alias: freeAlias(remote, peers),
        url,
        direction,
        onlyPushed: true,
        // If these keys have several values, git uses the first.
        uploadPack: valuesOf(config, `remote.${remote}.uploadpack`)[0],
        receivePack: valuesOf(config, `remote.${remote}.receivepack`)[0],
      });
    }
  }
  return peers.slice(existingPeers.length);
}

/** Makes a remote's URL absolute if it is a plain path, since the hub is in another folder than the repository. */
function withAbsolutePath(url: string, repository: WorkingRepository): string {
  if (parseAddress(url).kind !== 'path' || url.startsWith('file://')) return url;
  return url.startsWith('~/') ? resolveFromHome(url) : resolve(repository.root, url);
}

/** Returns the URLs that git uses for a remote. If the remote has push URLs, its first URL is only fetched from. */
function urlsOfRemote(config: Config, remote: string): RemoteUrl[] {
  const urls = valuesOf(config, `remote.${remote}.url`);
  const pushUrls = valuesOf(config, `remote.${remote}.pushurl`);
  if (pushUrls.length === 0) return urls.map((url) => ({ url, direction: 'both' }));

  // People turn pushing off by setting the push URL to `/dev/null`, or to a bare word such as `no_push`.
  const realPushUrls = pushUrls.filter((url) => /[:/]/.test(url) && url !== '/dev/null');
  const usedUrls = new Set([...urls.slice(0, 1), ...realPushUrls]);
  return [...usedUrls].map((url) => ({ url, direction: realPushUrls.includes(url) ? 'both' : 'fetch' }));
}
