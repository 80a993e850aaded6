import { Failure, messageOf } from '../errors/failure.ts';
import { findFailing } from '../git/bisect.ts';
import { reasonIn } from '../git/errors.ts';
import type { RepositoryListing } from '../git/list-repository.ts';
import { clearAbandonedLocks } from '../git/locks.ts';
import { copyObjects, FETCH_OBJECTS, hasFullHistory, joinLines } from '../git/objects.ts';
import type { Oid } from '../git/refs.ts';
import { runScriptHere } from '../git/scripts.ts';
import { parseHost, sshUrl } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import type { Source } from '../hub/sources.ts';
import { shellWord } from '../process/quote.ts';
import { gitOn } from '../ssh/host-git.ts';
import { networkGit } from '../transport/network-git.ts';

export interface Fetched {
  /** The tips whose history the hub does not have whole. */
  readonly missing: ReadonlySet<Oid>;
  readonly reason: string;
}

/** Copies tips into the hub. git's exit status is not enough: a fetch from a shallow clone succeeds and stores nothing. */
export async function fetchTips(
  hub: Hub,
  source: Source,
  listing: RepositoryListing,
  oids: readonly Oid[],
): Promise<Fetched> {
  let reason = 'its history is incomplete';
  const fetchAndCheck = async (batch: readonly Oid[]): Promise<boolean> => {
    await fetchFrom(hub, source, listing, batch).catch((error) => {
      reason = messageOf(error);
    });
    return hasFullHistory(hub, batch);
  };
  if (oids.length === 0 || (await fetchAndCheck(oids))) return { missing: new Set(), reason };
  // A ref that a power cut has left empty fails every fetch into the hub.
  const wasBlocked = await clearAbandonedLocks(runScriptHere, hub.gitDir).catch(() => false);
  // One damaged branch fails the whole fetch. The others may still be had.
  const mayRetry = wasBlocked || (!listing.shallow && !listing.partial && !source.host);
  const missing = await findFailing(oids, mayRetry ? fetchAndCheck : (batch) => hasFullHistory(hub, batch));
  return { missing: new Set(missing), reason };
}

async function fetchFrom(hub: Hub, source: Source, listing: RepositoryListing, oids: readonly Oid[]): Promise<void> {
  if (!source.host) return copyObjects(hub, listing, oids);
  const host = parseHost(source.host);
  const url = sshUrl(host, listing.gitDir);
  // Stash entries have no ref to be asked for, and sshd rarely lets protocol 2 through.
  const program = `${shellWord(gitOn(host, hub.config) ?? 'git')} -c uploadpack.allowAnySHA1InWant=true upload-pack`;
  const options = { config: hub.config, url, input: joinLines(oids) };
  const { code, stderr } = await networkGit(hub, [...FETCH_OBJECTS, `--upload-pack=${program}`, '--', url], options);
  if (code !== 0) throw new Failure(reasonIn(stderr));
}
