import { resolve } from 'node:path';
import { fromHome } from '../../shared/files/paths.ts';
import { lastValue, subsections, valuesOf } from '../../shared/git/config.ts';
import { readRefs, shortRef, updateRefs } from '../../shared/git/refs.ts';
import type { RepositoryContext } from '../../shared/hub/context.ts';
import type { Peer } from '../../shared/hub/peers.ts';
import { HEADS } from '../../shared/hub/refnames.ts';
import { shellWord } from '../../shared/process/quote.ts';
import type { PeerReport } from '../../shared/relay/report.ts';
import { printWarning } from '../../shared/terminal/output.ts';

/** Warns of each adopted peer whose remote has since been given another URL. The peer keeps the old one. */
export function warnOfRepointedRemotes({ repository, config }: RepositoryContext, peers: readonly Peer[]): void {
  for (const { alias, url = '' } of peers.filter(({ onlyPushed }) => onlyPushed)) {
    const urls = ['url', 'pushurl'].flatMap((key) => valuesOf(config, `remote.${alias}.${key}`));
    const isSame = (given: string): boolean =>
      given === url || (given.startsWith('~/') ? fromHome(given) : resolve(repository.root, given)) === url;
    if (urls[0] === undefined || urls.some(isSame)) continue;
    printWarning(
      `the peer '${alias}' is still ${url}, while the remote '${alias}' is ${urls[0]}`,
      `to follow the remote, run 'git hub peer set ${alias} --url ${shellWord(urls[0])}'`,
    );
  }
}

/**
 * Where a peer is also one of the repository's remotes, moves its tracking refs as a push to it would have. Only to our
 * own branches' tips: anybody else's commits there would defeat `--force-with-lease`.
 */
export async function updateTracking(
  { repository, config }: RepositoryContext,
  reports: readonly PeerReport[],
): Promise<void> {
  for (const remote of subsections(config, 'remote')) {
    const prefix = `refs/remotes/${remote}/`;
    const isUsual = valuesOf(config, `remote.${remote}.fetch`).includes(`+${HEADS}*:${prefix}*`);
    const sent =
      reports.find(({ peer }) => isUsual && peer.url === lastValue(config, `remote.${remote}.url`))?.sent ?? [];
    if (!sent.some(({ ref }) => ref.startsWith(HEADS))) continue;
    const refs = await readRefs(repository, HEADS, prefix);
    const tips = new Map(sent.filter(({ ref }) => ref.startsWith(HEADS)).map(({ ref, to }) => [ref, to]));
    const updates = [...tips]
      .filter(([ref, to]) => to === undefined || to === refs.get(ref))
      .map(([ref, to]) => ({ ref: prefix + shortRef(ref), from: refs.get(prefix + shortRef(ref)), to }))
      .filter(({ from, to }) => from !== to);
    // The push is done. A tracking ref that stays behind is only mended by the next fetch.
    await updateRefs(repository, updates).catch(() => undefined);
  }
}
