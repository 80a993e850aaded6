import * as v from 'valibot';
import { formatSourceLocation } from '../../../shared/hub/sources.ts';
import { HostHubSummary } from '../../../shared/setup/host-hub-summary.ts';

/** The schema of a `ScannedRepository`. The scan cache stores these keys, and `--json` prints most of them. */
export const ScannedRepository = v.object({
  kind: v.picklist(['repository', 'submodule', 'bare', 'hub']),
  /** The SSH host that it is on, or null for this machine. */
  host: v.nullable(v.string()),
  path: v.string(),
  /** For a hub, its own name. For any other kind, the name of the hub that backs it up, or null if none does. */
  hub: v.nullable(v.string()),
  /**
   * For a repository with no backup of its own, such as a copy: the name of the hub that its remote `hub` points at.
   */
  linkedHub: v.optional(v.string()),
  /** The folders of its linked worktrees. */
  worktrees: v.array(v.string()),
  /** For a hub on a host: its root commits. With `facts`, they let the join rule be applied without the network. */
  roots: v.optional(v.array(v.string())),
  /** For a hub on a host: the rest of what the join rule needs to know. */
  facts: v.optional(HostHubSummary),
});

/** A repository or hub that a scan has found, on this machine or on a host. */
export type ScannedRepository = v.InferOutput<typeof ScannedRepository>;

/** The result of scanning this machine or one host. */
export interface ScanResult {
  readonly repositories: readonly ScannedRepository[];
  /** Set if the host has encrypted hubs. They are not among `repositories`, since only the key reveals their names. */
  readonly encryptedHubs?: { readonly host: string; readonly count: number } | undefined;
  /**
   * Checks whether the scan looked where a cached repository is. If so, and it was not found again, it has vanished.
   */
  hasSearched(repository: ScannedRepository): boolean;
}

/** Returns a repository's location for a message: `host:path`, or a path with `~` for the home folder. */
export function formatLocation({ host, path }: Pick<ScannedRepository, 'host' | 'path'>): string {
  return formatSourceLocation({ host: host ?? undefined, path });
}

/** Returns a sorted copy: repositories before hubs, then by host with this machine first, then by path. */
export function sortRepositories(repositories: Iterable<ScannedRepository>): ScannedRepository[] {
  return [...repositories].sort((a, b) => {
    const keyA = sortKeyOf(a);
    const keyB = sortKeyOf(b);
    if (keyA === keyB) return 0;
    return keyA < keyB ? -1 : 1;
  });
}

function sortKeyOf({ kind, host, path }: ScannedRepository): string {
  return `${kind === 'hub' ? 1 : 0}${host ?? ''}\0${path}`;
}
