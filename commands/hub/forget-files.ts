import { atticEntries } from '../../shared/attic/records.ts';
import { findFailing } from '../../shared/git/bisect.ts';
import { blobsOnlyIn } from '../../shared/git/objects.ts';
import { type Oid, type Refs, refsUnder } from '../../shared/git/refs.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS, TAGS } from '../../shared/hub/refnames.ts';

/**
 * The attic entries that hold a file of the forgotten commits which no shared branch has. A commit that was amended or
 * rebased between two backups leaves such an entry, with another id and the same secret.
 */
export async function entriesWithSameFiles(hub: Hub, refs: Refs, forgotten: ReadonlySet<Oid>): Promise<string[]> {
  const branches = [...new Set(refsUnder(refs, HEADS).values())];
  const shared = [...branches, ...refsUnder(refs, TAGS).values(), ...branches.map((tip) => `${tip}^{tree}`)];
  const files = new Set(await blobsOnlyIn(hub, forgotten, shared));
  if (files.size === 0) return [];
  const holders = await findFailing(atticEntries(refs), async (entries) => {
    const tips = entries.map(({ tip }) => tip);
    return !(await blobsOnlyIn(hub, tips, shared)).some((blob) => files.has(blob));
  });
  return holders.map(({ entry }) => entry);
}
