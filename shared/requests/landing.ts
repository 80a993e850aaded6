import { type PatchId, patchIdsBetween } from '../git/patch-id.ts';
import type { Oid } from '../git/refs.ts';
import { HEADS } from '../hub/refnames.ts';
import type { IndexEntry } from './index-entry.ts';
import type { RequestIndex } from './request-index.ts';

export interface Landing {
  readonly card: IndexEntry;
  /** A tip of the target branch that has its patches. */
  readonly tip: Oid;
}

/** The open requests whose patches have reached their target branch. Only new commits are looked at. */
export async function findLandings(
  catalog: RequestIndex,
  cards: readonly IndexEntry[] = catalog.cards(),
): Promise<Landing[]> {
  const waiting = cards.filter(({ gist }) => gist?.landsAs.length);
  if (waiting.length === 0) return [];
  const heads = await catalog.branches();
  const ranges = new Map<string, ReadonlySet<PatchId>>();
  const idsBetween = async (since: Oid | undefined, tip: Oid): Promise<ReadonlySet<PatchId>> => {
    const ids = ranges.get(`${since} ${tip}`) ?? new Set(await patchIdsBetween(catalog.hub, since, tip));
    ranges.set(`${since} ${tip}`, ids);
    return ids;
  };

  const landings: Landing[] = [];
  for (const card of waiting) {
    const { target = '', since, landsAs = [] } = card.gist ?? {};
    const [tip, checked] = [heads.get(HEADS + target), card.checked ?? since];
    if (tip === undefined || tip === checked) continue;
    const fresh = await idsBetween(checked, tip);
    // Its other patches may have come with an earlier push.
    const all = landsAs.flat().some((id) => fresh.has(id)) ? await idsBetween(since, tip) : fresh;
    if (landsAs.some((ids) => ids.length > 0 && ids.every((id) => all.has(id)))) landings.push({ card, tip });
    else catalog.markChecked(card, tip);
  }
  return landings;
}
