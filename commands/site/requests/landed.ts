import * as v from 'valibot';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { IndexEntry } from '../../../shared/requests/index-entry.ts';
import { findLandings } from '../../../shared/requests/landing.ts';
import type { RequestIndex } from '../../../shared/requests/request-index.ts';
import type { Tips } from '../history.ts';
import { notePath } from '../notes.ts';
import type { Part } from '../output/part.ts';

/** For each series that has not landed, the tip up to which it has been looked for. */
const Checked = v.pipe(v.string(), v.parseJson(), v.record(v.string(), v.pipe(v.string(), v.regex(/^[0-9a-f]+$/))));

/** The open requests whose patches are on their target, as the site shows it. Nothing is written to the hub. */
export async function landedIn(catalog: RequestIndex, { branches }: Tips, part: Part): Promise<Set<IndexEntry>> {
  const heads = new Map(branches.flatMap(({ name, commit }) => (commit ? [[HEADS + name, commit]] : [])));
  const path = notePath(part.home, 'checked');
  const earlier = v.parse(v.fallback(Checked, {}), part.read(path));
  const waiting = catalog.cards().flatMap((card) => {
    const { landsAs = [], since, target } = card.gist ?? {};
    return landsAs.length > 0
      ? { card, key: part.keyOf([landsAs, since, target]), tip: heads.get(HEADS + target) }
      : [];
  });
  for (const { card, key } of waiting) card.checked = earlier[key] ?? card.checked;
  const landings = await findLandings(Object.assign(catalog, { branches: async () => heads }));
  const landed = new Set(landings.map(({ card }) => card));
  const checked = waiting.flatMap(({ card, key, tip }) => (landed.has(card) || !tip ? [] : [[key, tip]])).sort();
  await part.file(path, checked, () => JSON.stringify(Object.fromEntries(checked)));
  return landed;
}
