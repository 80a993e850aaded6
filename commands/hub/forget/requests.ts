import { branchAndTagTipsIn } from '../../../shared/attic/tombstone.ts';
import { gitLines } from '../../../shared/git/exec/run.ts';
import { blobsOnlyIn, commitsOnlyIn } from '../../../shared/git/objects/history-queries.ts';
import { type Oid, type Refs, refsUnder } from '../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS, REQUESTS } from '../../../shared/hub/refnames.ts';
import { RequestIndex } from '../../../shared/requests/index/request-index.ts';

/** Keeps the pattern of one search within every system's limit for an argument. */
const IDS_PER_SEARCH = 2000;
/** The shortest abbreviation in the `index` line of a patch. */
const ABBREVIATED_LENGTH = 7;

/**
 * Returns the numbers of the requests that have a patch of the forgotten history. A request stores its patches as text, so
 * they are recognised by the ids of the commits and files that they name.
 */
export async function findRequestsWithPatchesOf(
  hub: Hub,
  refs: Refs,
  forgottenTips: ReadonlySet<Oid>,
): Promise<number[]> {
  if (refsUnder(refs, REQUESTS).size === 0) return [];
  const sharedTips = branchAndTagTipsIn(refs);
  const sharedObjects = [...sharedTips, ...[...refsUnder(refs, HEADS).values()].map((tip) => `${tip}^{tree}`)];
  const oids = [
    ...(await commitsOnlyIn(hub, forgottenTips, sharedTips)),
    ...(await blobsOnlyIn(hub, forgottenTips, sharedObjects)),
  ];
  const requestIds = new Set<string>();
  for (let first = 0; first < oids.length; first += IDS_PER_SEARCH) {
    const prefixes = oids.slice(first, first + IDS_PER_SEARCH).map((oid) => oid.slice(0, ABBREVIATED_LENGTH));
    const pattern = `^(From |index [0-9a-f]+\\.\\.)(${prefixes.join('|')})`;
    const search = ['--text', '--no-textconv', '--root', `-G${pattern}`, '--no-patch'];
    for (const ref of await gitLines(hub, ['log', '--source', '--format=%S', ...search, `--glob=${REQUESTS}*`])) {
      requestIds.add(ref.split('/')[2] ?? ref);
    }
  }
  if (requestIds.size === 0) return [];
  const index = new RequestIndex(hub);
  await index.refresh();
  return index
    .entries()
    .filter(({ id }) => requestIds.has(id))
    .map(({ number }) => number);
}
