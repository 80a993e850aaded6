import { resolve } from 'node:path';
import { fromHome } from '../../shared/files/paths.ts';
import { type Config, subsections, valuesOf } from '../../shared/git/config.ts';
import { parseAddress } from '../../shared/git/url.ts';
import type { WorkingRepository } from '../../shared/git/working.ts';
import { HUB_REMOTE } from '../../shared/hub/context.ts';
import { DEFAULT_PEER_SETTINGS, type Direction, freeAlias, type Peer } from '../../shared/hub/peers.ts';

/** Public peers for the repository's remotes that are not among `peers` yet: one for each URL. */
export function peersForRemotes(repository: WorkingRepository, config: Config, peers: readonly Peer[]): Peer[] {
  const all = [...peers];
  for (const remote of subsections(config, 'remote').filter((name) => name !== HUB_REMOTE)) {
    for (const [given, direction] of urlsOf(config, remote)) {
      const isRelative = parseAddress(given).kind === 'path' && !given.startsWith('file://');
      const url = !isRelative ? given : given.startsWith('~/') ? fromHome(given) : resolve(repository.root, given);
      if (all.some((peer) => peer.url === url)) continue;
      all.push({
        ...DEFAULT_PEER_SETTINGS,
        alias: freeAlias(remote, all),
        url,
        direction,
        onlyPushed: true,
        ...programsOf(config, remote),
      });
    }
  }
  return all.slice(peers.length);
}

function programsOf(config: Config, remote: string): Pick<Peer, 'uploadPack' | 'receivePack'> {
  // Of several values, git uses the first.
  const first = (variable: string): string | undefined => valuesOf(config, `remote.${remote}.${variable}`)[0];
  return { uploadPack: first('uploadpack'), receivePack: first('receivepack') };
}

function urlsOf(config: Config, remote: string): [url: string, direction: Direction][] {
  const [urls, pushUrls] = [valuesOf(config, `remote.${remote}.url`), valuesOf(config, `remote.${remote}.pushurl`)];
  if (pushUrls.length === 0) return urls.map((url) => [url, 'both']);
  // A bare word such as `no_push` is how people turn pushing off.
  const pushed = pushUrls.filter((url) => /[:/]/.test(url) && url !== '/dev/null');
  return [...new Set([...urls.slice(0, 1), ...pushed])].map((url) => [url, pushed.includes(url) ? 'both' : 'fetch']);
}
