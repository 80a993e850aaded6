import { basename, dirname } from 'node:path';
import { type NameLimits, nameFrom } from '../../shared/hub/name.ts';
import type { Found } from './found.ts';

export interface Orphan {
  readonly found: Found;
  readonly roots: readonly string[];
}

export interface Candidate {
  readonly name: string;
  /** Set for a hub that is only on a host. */
  readonly host: string | null;
  readonly roots: readonly string[];
  /** The names of the folders that it backs up already. */
  readonly folders: readonly string[];
}

export interface Pairing {
  readonly found: Found;
  /** The hub that goes with it, and why. */
  readonly match: (Candidate & { readonly by: 'root' | 'name' }) | undefined;
  /** Whether `adopt` would use that hub. A namesake with other history is not used. */
  readonly joins: boolean;
  /** The hub on this machine that `adopt` would give it. */
  readonly name: string;
}

/** Pairs repositories with hubs: by a shared root commit, then by name. Two folders of one name never share a hub. */
export function pair(
  orphans: readonly Orphan[],
  hubs: readonly Candidate[],
  localNames: readonly string[],
  limits: NameLimits,
): Pairing[] {
  // A new name must not be another project's on a host either, or that host could not be its peer.
  const taken = new Set([...localNames, ...hubs.map(({ name }) => name)].map((name) => name.toLowerCase()));
  const claimed = new Set(hubs.flatMap(({ name, folders }) => folders.map((folder) => `${name}\0${folder}`)));
  const byRoot = new Map<string, Candidate[]>();
  for (const hub of hubs) for (const root of hub.roots) byRoot.set(root, [...(byRoot.get(root) ?? []), hub]);

  return orphans.map(({ found, roots }) => {
    const folder = basename(found.path);
    const isNamesake = ({ name }: Candidate): boolean => basename(name) === nameFrom(folder, limits);
    const rank = (hub: Candidate): number => (hub.host === null ? 0 : 2) + (isNamesake(hub) ? 0 : 1);
    const [related] = roots.flatMap((root) => byRoot.get(root) ?? []).sort((a, b) => rank(a) - rank(b));
    const namesake = related ? undefined : hubs.find(isNamesake);
    const match = related ? { ...related, by: 'root' as const } : namesake && { ...namesake, by: 'name' as const };

    const isUnused = namesake?.roots.length === 0 && namesake.folders.length === 0;
    const joins =
      match !== undefined && (related !== undefined || isUnused) && !claimed.has(`${match.name}\0${folder}`);
    const keepsName = joins && (match.host === null || !localNames.includes(match.name));
    const name = keepsName ? match.name : freeName(found.path, taken, limits);
    if (joins) claimed.add(`${match.name}\0${folder}`);
    taken.add(name.toLowerCase());
    return { found, match, joins, name };
  });
}

/** The folder's name, then with its parent's before it, then with a number. */
function freeName(path: string, taken: ReadonlySet<string>, limits: NameLimits): string {
  const own = nameFrom(basename(path), limits);
  const wishes = [own, nameFrom(`${basename(dirname(path))}${limits.depth > 0 ? '/' : '-'}${own}`, limits)];
  let name = wishes.find((wish) => !taken.has(wish.toLowerCase()));
  for (let number = 2; name === undefined || taken.has(name.toLowerCase()); number++)
    name = nameFrom(`${own}-${number}`, limits);
  return name;
}
