import type { Repository } from '../../../shared/git/exec/run.ts';
import type { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import { repositoryFolder } from '../../../shared/site/page-folders.ts';
import { type CommitReader, createCommitReader, createSummaryReader } from './commits.ts';
import { isRegularFile } from './file-types.ts';
import { loadHistory, loadRefs, type PublishedHistory, type PublishedRef, type PublishedRefs } from './history.ts';
import { markLfsImages } from './lfs-images.ts';
import { loadProfile, type RepositoryProfile } from './profile.ts';
import type { PublishingOptions } from './publishing-options.ts';
import { allocateRefFolders } from './ref-folders.ts';
import type { CheckedTips } from './requests/landings.ts';
import { loadRequestList, type RequestList } from './requests/list.ts';
import type { SiteSource } from './sources.ts';
import { releasesOf, sortNewestFirst } from './tags.ts';
import { type FileTree, loadTree } from './tree.ts';

/** What a build starts from for one repository. */
export interface OpenedRepository {
  readonly source: SiteSource;
  readonly options: PublishingOptions;
  /** An object view of the source, through which git reads all history and files. */
  readonly view: Repository;
  readonly objects: ObjectReader;
  /** Reports a warning about the repository, once however often it is called with it. */
  warn(message: string): void;
}

/** What every build reads from a repository at the start, and the readers with which pages load the rest. */
export interface LoadedRepository extends OpenedRepository {
  /** The repository's folder on the site, with a slash at the end. */
  readonly folder: string;
  readonly profile: RepositoryProfile;
  readonly history: PublishedHistory;
  /** The default branch's, except while the pages of another ref's files are written. */
  readonly tree: FileTree;
  /** The refs whose files can be browsed: the default branch, the latest tag, and those that the options choose. */
  readonly browsedRefs: readonly PublishedRef[];
  /** Returns the folder of a ref's pages. */
  readonly folderOf: (ref: PublishedRef) => string;
  readonly requestList: RequestList;
  /** The blob of the default branch's `.mailmap`. It belongs in the key of every page that names a commit's author. */
  readonly mailmap: Oid | undefined;
  readonly readCommits: CommitReader;
  readonly readCommitSummaries: CommitReader;
}

/** Reads a repository's refs, commit graph, file tree and list of requests. The caller closes `objects`. */
export async function loadRepository(
  opened: OpenedRepository,
  options: {
    readonly serverAddress: string | undefined;
    readonly checkedTips: CheckedTips;
    /** Checks whether an earlier build has written a file. */
    readonly isPublished: (path: string) => boolean;
  },
): Promise<LoadedRepository> {
  const { source, view, objects } = opened;
  const folder = repositoryFolder(source.name);
  const profile = loadProfile(source, options.serverAddress);
  const refs = await loadRefs(source, objects);
  const loads = [
    loadHistory(view, objects, refs),
    loadTree(view, { ref: refs.head, folder, isDefault: true }),
    loadRequestList(source, profile, refs, options.checkedTips),
  ] as const;
  // If one load fails, the others must have ended before the build does.
  await Promise.allSettled(loads);
  const [history, tree, requestList] = await Promise.all(loads);
  await markLfsImages(opened, tree);

  const mailmapNode = tree.nodes.get('.mailmap');
  const mailmap = mailmapNode && isRegularFile(mailmapNode) && !mailmapNode.isMissing ? mailmapNode.oid : undefined;
  const readCommits = createCommitReader(view, history, mailmap);
  return {
    ...opened,
    folder,
    profile,
    history,
    tree,
    requestList,
    mailmap,
    readCommits,
    readCommitSummaries: createSummaryReader(readCommits),
    browsedRefs: await chooseBrowsedRefs(refs, opened.options.browse),
    folderOf: allocateRefFolders(folder, refs, options.isPublished),
  };
}

/** A pattern matches a ref's short or full name. As in `git branch --list`, a `*` also matches slashes. */
async function chooseBrowsedRefs(refs: PublishedRefs, patterns: readonly string[]): Promise<PublishedRef[]> {
  const releases = releasesOf(refs);
  const chosen = [refs.head, releases[0]].filter((ref) => ref !== undefined);
  if (patterns.length === 0) return chosen;
  const isMatch = (await import('picomatch')).default([...patterns], { bash: true, dot: true, nonegate: true });
  const matching = (prefix: string, candidates: readonly PublishedRef[]): PublishedRef[] =>
    candidates.filter(({ name }) => isMatch(name) || isMatch(prefix + name));
  return [...new Set([...chosen, ...matching(HEADS, sortNewestFirst(refs.branches)), ...matching(TAGS, releases)])];
}
