import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { repositoryFolder } from '../../../shared/site/page-folders.ts';
import { type CommitReader, createCommitReader } from './commits.ts';
import { isRegularFile } from './file-types.ts';
import { loadHistory, loadRefs, type PublishedHistory } from './history.ts';
import { loadProfile, type RepositoryProfile } from './profile.ts';
import type { CheckedTips } from './requests/landings.ts';
import { loadRequestList, type RequestList } from './requests/list.ts';
import type { SiteSource } from './sources.ts';
import { type FileTree, loadTree } from './tree.ts';

/** What every build reads from a repository at the start, and the readers with which pages load the rest. */
export interface LoadedRepository {
  readonly source: SiteSource;
  /** The repository's folder on the site, with a slash at the end. */
  readonly folder: string;
  readonly profile: RepositoryProfile;
  readonly history: PublishedHistory;
  readonly tree: FileTree;
  readonly requestList: RequestList;
  /** The blob of the default branch's `.mailmap`. It belongs in the key of every page that names a commit's author. */
  readonly mailmap: Oid | undefined;
  readonly objects: ObjectReader;
  readonly readCommits: CommitReader;
}

/** Reads a repository's refs, commit graph, file tree and list of requests. The caller closes `objects`. */
export async function loadRepository(
  source: SiteSource,
  objects: ObjectReader,
  options: { readonly serverAddress: string | undefined; readonly checkedTips: CheckedTips },
): Promise<LoadedRepository> {
  const folder = repositoryFolder(source.name);
  const profile = loadProfile(source, options.serverAddress);
  const refs = await loadRefs(source, objects);
  const loads = [
    loadHistory(source, refs),
    loadTree(source, refs.head?.commit, folder),
    loadRequestList(source, profile, refs, options.checkedTips),
  ] as const;
  // If one load fails, the others must have ended before the build does.
  await Promise.allSettled(loads);
  const [history, tree, requestList] = await Promise.all(loads);

  const mailmapNode = tree.nodes.get('.mailmap');
  const mailmap = mailmapNode && isRegularFile(mailmapNode) ? mailmapNode.oid : undefined;
  const readCommits = createCommitReader(source, history, mailmap);
  return { source, folder, profile, history, tree, requestList, mailmap, objects, readCommits };
}
