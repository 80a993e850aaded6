import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { readObjectSizes } from '../../../../shared/git/objects/object-sizes.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import type { IndexEntry } from '../../../../shared/requests/index/index-entry.ts';
import type { NamedPerson } from '../../../../shared/requests/person-names.ts';

/** Descriptions are read in batches of about this size, which bounds the memory that a search takes. */
const BATCH_BYTES = 4 * 2 ** 20;

/** Checks whether `text` is a part of a person's name or address, in any case, or the start of their fingerprint. */
export function matchesPerson({ id, name, label }: NamedPerson, text: string): boolean {
  const isKey = id.startsWith('SHA256:');
  if (isKey && (id.startsWith(text) || (text.length >= 8 && id.startsWith(`SHA256:${text}`)))) return true;
  const names = isKey ? [label?.replace(/ \(unregistered, .*/, '') ?? name] : [name, id.replace(/^mailto:/, '')];
  return names.some((candidate) => candidate.toLowerCase().includes(text.toLowerCase()));
}

/** Returns the requests that have each word of `query` in their title or description, in any case. */
export async function searchRequests(hub: Hub, entries: readonly IndexEntry[], query: string): Promise<IndexEntry[]> {
  const words = query.toLowerCase().split(/\s+/);
  const matches = ({ summary }: IndexEntry, description = ''): boolean => {
    const text = `${summary?.title}\n${description}`.toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const blobOf = ({ summary }: IndexEntry): string => `${summary?.description}:text`;
  const found = entries.filter((entry) => matches(entry));
  const others = entries.filter((entry) => !matches(entry));
  if (others.length === 0) return found;

  const sizes = await readObjectSizes(hub, others.map(blobOf));
  let batch: IndexEntry[] = [];
  let batchBytes = 0;
  for (const [index, entry] of others.entries()) {
    const size = sizes[index] ?? 0;
    if (size > 0) batch.push(entry);
    batchBytes += size;
    if (batch.length === 0 || (batchBytes < BATCH_BYTES && index < others.length - 1)) continue;
    const descriptions = await readBlobs(hub, batch.map(blobOf));
    found.push(...batch.filter((candidate, position) => matches(candidate, descriptions[position]?.toString())));
    batch = [];
    batchBytes = 0;
  }
  return found;
}
