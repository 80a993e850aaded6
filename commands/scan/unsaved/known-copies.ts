import { findGitDirForUrlPath, localPathOfUrl } from '../../../shared/backup/local-url.ts';
import { type OffMachinePeer, offMachinePeersOf } from '../../../shared/backup/off-machine-peers.ts';
import { serverBackupPeersOf } from '../../../shared/backup/server-backup-peers.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { isOnOtherDisk } from '../../../shared/files/disks.ts';
import { type Config, lastValue, readConfig, subsections, valuesOf } from '../../../shared/git/config/config.ts';
import { listRepository, type RepositoryListing } from '../../../shared/git/host-scripts/list-repository.ts';
import { runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { HUB_REMOTE } from '../../../shared/hub/command-context.ts';
import { type Hub, openHub } from '../../../shared/hub/hub.ts';
import { printWarning } from '../../../shared/terminal/output.ts';
import { describeLocalPeers } from './peer-contents.ts';

/** What is known of a repository's copies without the network. */
export interface KnownCopies {
  /** The tips of the tracking refs of its remotes that are off this machine. */
  readonly remoteTips: readonly Oid[];
  /**
   * Those of `remoteTips` whose LFS content git-lfs has sent along with the commits. Remotes that are also peers of a
   * hub are left out, since the hub keeps its own record of the LFS content on a peer.
   */
  readonly tipsWithSavedLfs: readonly Oid[];
  /** The hubs among its remotes. */
  readonly hubs: readonly HubWithPeers[];
  /** The remotes and peers that are on this machine's own disk, as in `remote origin` or `peer usb`. */
  readonly localCopies: readonly string[];
}

/** A hub, with those of its peers that are off this machine. */
export interface HubWithPeers {
  readonly hub: Hub;
  readonly peers: readonly OffMachinePeer[];
}

/** A repository on this machine whose refs and config have been read. */
export interface ListedRepository {
  readonly path: string;
  readonly listing: RepositoryListing;
  readonly config: Config;
}

/** The state of a search through a repository's remotes, and through their remotes in turn. */
interface CopySearch {
  /** The git directory of the repository whose copies are wanted. */
  readonly originalGitDir: string;
  readonly visitedGitDirs: Set<string>;
  readonly offMachineRemotes: { readonly urls: readonly string[]; readonly tips: readonly Oid[] }[];
  readonly hubs: HubWithPeers[];
  readonly localCopies: string[];
}

/**
 * Finds where a repository's commits have been copied to. A remote on this machine's own disk does not count as a copy,
 * but the remotes and peers that it has off this machine do.
 */
export async function findKnownCopies(repository: ListedRepository): Promise<KnownCopies> {
  const originalGitDir = repository.listing.gitDir;
  const search: CopySearch = {
    originalGitDir,
    visitedGitDirs: new Set([originalGitDir]),
    offMachineRemotes: [],
    hubs: [],
    localCopies: [],
  };
  await searchRemotes(search, repository);

  const { offMachineRemotes, hubs, localCopies } = search;
  const peerUrls = new Set(hubs.flatMap(({ hub }) => hub.peers.map(({ url }) => url)));
  const nonPeerRemotes = offMachineRemotes.filter(({ urls }) => !urls.some((url) => peerUrls.has(url)));
  return {
    remoteTips: offMachineRemotes.flatMap(({ tips }) => tips),
    tipsWithSavedLfs: nonPeerRemotes.flatMap(({ tips }) => tips),
    hubs,
    localCopies,
  };
}

/** Adds a repository's remotes to the search, and continues in each remote that is at a path on this machine. */
async function searchRemotes(search: CopySearch, { path, listing, config }: ListedRepository): Promise<void> {
  const isOnOwnDrive = (remotePath: string): boolean =>
    findGitDirForUrlPath(remotePath) !== undefined && isOnOtherDisk(remotePath, search.originalGitDir);

  for (const remote of subsections(config, 'remote')) {
    const urls = fetchAndPushUrlsOf(config, remote);
    if (urls.length === 0) continue;
    const localPaths = urls.map((url) => localPathOfUrl(url, config, path)).filter((local) => local !== undefined);
    // A remote on another machine has no local paths, and so passes this check too.
    if (localPaths.every(isOnOwnDrive)) {
      search.offMachineRemotes.push({ urls, tips: listing.tracking.get(remote) ?? [] });
    } else if (listing.gitDir === search.originalGitDir && remote !== HUB_REMOTE) {
      search.localCopies.push(`remote ${remote}`);
    }
    for (const localPath of localPaths) {
      const gitDir = findGitDirForUrlPath(localPath);
      if (!gitDir) continue;
      await searchLocalRemote(search, gitDir, localPath).catch((error) =>
        printWarning(`cannot check the remote at ${localPath}: ${messageOf(error)}`),
      );
    }
  }
}

/** Continues the search in a remote on this machine: through its peers if it is a hub, or else through its remotes. */
async function searchLocalRemote(search: CopySearch, gitDir: string, path: string): Promise<void> {
  if (search.visitedGitDirs.has(gitDir)) return;
  search.visitedGitDirs.add(gitDir);
  const config = await readConfig({ gitDir, workTree: gitDir });
  const isHub = lastValue(config, 'relay.formatVersion') !== undefined;
  if (isHub) {
    const hub = await openHub(gitDir);
    const peers = [...(await offMachinePeersOf(hub, search.originalGitDir)), ...(await serverBackupPeersOf(hub))];
    search.hubs.push({ hub, peers });
    search.localCopies.push(...describeLocalPeers(hub, peers));
  } else {
    const listing = await listRepository(runScriptHere, gitDir);
    if (listing) await searchRemotes(search, { path, listing, config });
  }
}

/** Returns a remote's first URL and first push URL. Both matter, since a push moves a tracking ref as a fetch does. */
function fetchAndPushUrlsOf(config: Config, remote: string): string[] {
  const fetchUrls = valuesOf(config, `remote.${remote}.url`);
  // People turn pushing off with `/dev/null`, or with a bare word such as `no_push`.
  const isRealUrl = (url: string): boolean => /[:/]/.test(url) && url !== '/dev/null';
  const pushUrls = valuesOf(config, `remote.${remote}.pushurl`).filter(isRealUrl);
  return [...fetchUrls.slice(0, 1), ...pushUrls.slice(0, 1)];
}
