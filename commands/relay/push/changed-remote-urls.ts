import { resolve } from 'node:path';
import { resolveFromHome } from '../../../shared/files/paths.ts';
import { valuesOf } from '../../../shared/git/config/config.ts';
import type { RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { printWarning } from '../../../shared/terminal/output.ts';

/** Warns of each adopted peer whose remote has since been given another URL. The peer keeps the old one. */
export function warnOfChangedRemoteUrls({ repository, config }: RepositoryContext, peers: readonly Peer[]): void {
  const asPath = (url: string): string => (url.startsWith('~/') ? resolveFromHome(url) : resolve(repository.root, url));
  for (const { alias, url: peerUrl = '' } of peers.filter(({ onlyPushed }) => onlyPushed)) {
    const remoteUrls = [...valuesOf(config, `remote.${alias}.url`), ...valuesOf(config, `remote.${alias}.pushurl`)];
    const [remoteUrl] = remoteUrls;
    if (remoteUrl === undefined || remoteUrls.some((url) => url === peerUrl || asPath(url) === peerUrl)) continue;
    printWarning(
      `the peer '${alias}' is still ${peerUrl}, while the remote '${alias}' is ${remoteUrl}`,
      `to follow the remote, run 'git hub peer set ${alias} --url ${shellQuoteIfNeeded(remoteUrl)}'`,
    );
  }
}
