import * as v from 'valibot';
import { placeOf } from '../../shared/hub/sources.ts';
import { HostHubFacts } from '../../shared/setup/host-hub-facts.ts';
import type { Line } from '../../shared/terminal/colour.ts';
import { styled } from '../../shared/terminal/text.ts';
import { formatCount } from '../../shared/text/phrases.ts';

export const Found = v.object({
  kind: v.picklist(['repository', 'submodule', 'bare', 'hub']),
  /** Nothing for this machine. */
  host: v.nullable(v.string()),
  path: v.string(),
  /** A hub's own name, or the name of a repository's hub. */
  hub: v.nullable(v.string()),
  /** For a repository with no backup of its own, such as a copy: the hub that its remote `hub` names. */
  linkedHub: v.optional(v.string()),
  /** Its linked worktrees. */
  worktrees: v.array(v.string()),
  /** The first commits of a hub on a host, so that pairing needs no network. */
  roots: v.optional(v.array(v.string())),
  facts: v.optional(HostHubFacts),
});

/** A repository that a scan came across. */
export type Found = v.InferOutput<typeof Found>;

export function whereIs({ host, path }: Pick<Found, 'host' | 'path'>): string {
  return placeOf({ host: host ?? undefined, path });
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith('/') ? folder : `${folder}/`);
}

export function byPlace(a: Found, b: Found): number {
  const [one, other] = [a, b].map(({ host, path, kind }) => `${kind === 'hub' ? 1 : 0}${host ?? ''}\0${path}`) as [
    string,
    string,
  ];
  return one < other ? -1 : one > other ? 1 : 0;
}

export function foundRow(found: Found): Line {
  const { kind, hub, worktrees } = found;
  const about = kind === 'hub' ? (hub ?? '') : hub ? styled('good', `hub ${hub}`) : styled('warn', 'no hub');
  return [
    whereIs(found),
    kind,
    about,
    worktrees.length > 0 ? `with ${formatCount(worktrees.length, 'linked worktree')}` : '',
  ];
}
