import { Failure, messageOf } from '../errors/failure.ts';
import { parseHost, sshUrl } from '../git/config/parse-url.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import type { RepositoryListing } from '../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { findFailingItems } from '../git/objects/find-failing-items.ts';
import { hasFullHistory } from '../git/objects/history-queries.ts';
import { copyObjects, FETCH_OBJECTS_ARGS } from '../git/objects/object-store.ts';
import type { Oid } from '../git/refs/refs.ts';
import { clearAbandonedLocks } from '../git/repository/lock-files.ts';
import type { Hub } from '../hub/hub.ts';
import type { Source } from '../hub/sources.ts';
import { shellQuoteIfNeeded } from '../process/shell-quote.ts';
import { gitPathOnHost } from '../ssh/host-git.ts';
import { runNetworkGit } from '../transport/network-git.ts';

/** What `fetchTips` could not copy, and why. */
export interface FetchTipsResult {
  /** The tips whose complete history the hub still lacks. */
  readonly missingTips: ReadonlySet<Oid>;
  /** Why they are missing: the error of the last fetch that failed. It means nothing if no tip is missing. */
  readonly reason: string;
}

/**
 * Copies the history of these tips from a source into the hub, and changes no ref. It checks the result itself, since a
 * fetch from a shallow clone exits with 0 and stores nothing.
 */
export async function fetchTips(
  hub: Hub,
  source: Source,
  listing: RepositoryListing,
  tips: readonly Oid[],
): Promise<FetchTipsResult> {
  let reason = 'its history is incomplete';
  const checkOnly = (batch: readonly Oid[]): Promise<boolean> => hasFullHistory(hub, batch);
  const fetchAndCheck = async (batch: readonly Oid[]): Promise<boolean> => {
    try {
      if (source.host) await fetchFromHost(hub, source.host, listing.gitDir, batch);
      else await copyObjects(hub, listing, batch);
    } catch (error) {
      reason = messageOf(error);
    }
    return checkOnly(batch);
  };
  if (tips.length === 0 || (await fetchAndCheck(tips))) return { missingTips: new Set(), reason };

  // A ref file that a power cut has left empty makes every fetch into the hub fail.
  const wasHubRepaired = await clearAbandonedLocks(runScriptHere, hub.gitDir).catch(() => false);
  // One damaged branch makes the whole fetch fail, so fetching in smaller batches may still get the other branches.
  const isCompleteLocalClone = !listing.shallow && !listing.partial && !source.host;
  const shouldFetchAgain = wasHubRepaired || isCompleteLocalClone;
  const missingTips = await findFailingItems(tips, shouldFetchAgain ? fetchAndCheck : checkOnly);
  return { missingTips: new Set(missingTips), reason };
}

async function fetchFromHost(hub: Hub, hostName: string, gitDir: string, tips: readonly Oid[]): Promise<void> {
  const host = parseHost(hostName);
  const url = sshUrl(host, gitDir);
  // Stash entries have no ref, so they are fetched by id. Protocol 2 allows that, but sshd rarely passes it through.
  const uploadPack = `${shellQuoteIfNeeded(gitPathOnHost(host, hub.config) ?? 'git')} -c uploadpack.allowAnySHA1InWant=true upload-pack`;
  const args = [...FETCH_OBJECTS_ARGS, `--upload-pack=${uploadPack}`, '--', url];
  const { code, stderr } = await runNetworkGit(hub, args, { config: hub.config, url, input: joinLines(tips) });
  if (code !== 0) throw new Failure(extractErrorReason(stderr));
}
