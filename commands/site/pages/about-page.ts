import { deferred, type FileTask } from '../cache/deferred.ts';
import type { ActivityHashes, RepositorySummary } from '../cache/state-files.ts';
import { findContributingGuide, loadDocument } from '../load/documents.ts';
import type { PublishedRef } from '../load/history.ts';
import { findLicenceFiles, loadLicenceName } from '../load/licence.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { recentlyUpdated } from '../load/requests/list.ts';
import { releasesOf } from '../load/tags.ts';
import type { TreeNode } from '../load/tree.ts';
import { hideMailAddresses } from '../mail-addresses.ts';
import { type AboutPageData, renderAboutPage } from '../render/about-page.ts';
import type { NamedPage } from '../render/elements.ts';
import { Html } from '../render/html.ts';
import type { Archive } from '../render/tag.ts';
import { truncateWithEllipsis } from '../text.ts';
import { formatDocument, linkTargetLookup, readmeKey } from './documents.ts';
import type { PageWriter } from './page-writer.ts';

/** What visitors can download of a repository. */
export interface Downloads {
  readonly cloneFolder: string | undefined;
  readonly archives: ReadonlyMap<PublishedRef, Archive>;
}

const MAX_DESCRIPTION_LENGTH = 200;
const RECENT_COMMIT_COUNT = 5;
const RECENT_REQUEST_COUNT = 3;

/** Writes a repository's `index.html`. */
export async function writeAboutPage(
  writer: PageWriter,
  repository: LoadedRepository,
  readme: TreeNode | undefined,
  { cloneFolder, archives }: Downloads,
): Promise<void> {
  const { cache } = writer;
  const { folder, profile, mailmap } = repository;
  const { head, headCommits, branches, tags } = repository.history;
  const pagePath = `${folder}index.html`;

  // Every push changes this page, but few change the README, which is the slowest part to render and so is stored apart.
  const storedReadmePath = `${cache.stateFolder}/readme.html.txt`;
  let readmeHash: string | undefined;
  if (readme) {
    const document = deferred({
      key: readmeKey(readme),
      lookup: linkTargetLookup(repository),
      load: (task) => formatDocument(writer, repository, { node: readme, pagePath }, task),
    });
    readmeHash = await cache.file(storedReadmePath, document, ({ markup }) => markup);
  }

  const guide = findContributingGuide(repository);
  const licenceFiles = findLicenceFiles(repository);
  const [release] = releasesOf(repository.history);
  const overview = {
    cloneFolder,
    release: release && {
      name: release.name,
      time: release.time,
      page: `${repository.folderOf(release)}index.html`,
      archive: archives.get(release),
    },
    recentRequests: recentlyUpdated(repository.requestList.requests, RECENT_REQUEST_COUNT).map(({ row }) => row),
    profile,
    defaultBranch: head?.name,
    counts: {
      commits: headCommits.length,
      branches: branches.length,
      tags: tags.length,
      openRequests: countOpenRequests(repository),
    },
    contributingGuide: guide && { name: guide.name, page: guide.page },
  };
  const data = deferred({
    key: [
      overview,
      head?.commit,
      mailmap,
      readmeKey(readme),
      readmeHash,
      licenceFiles.map(({ oid, page }) => [oid, page]),
    ],
    async load(): Promise<AboutPageData> {
      const recentCommits = await repository.readCommits(headCommits.slice(0, RECENT_COMMIT_COUNT));
      const licences: NamedPage[] = [];
      for (const file of licenceFiles)
        licences.push({ name: await loadLicenceName(repository, file), page: file.page });
      const renderedReadme = readme && {
        name: readme.name,
        page: readme.page,
        content: new Html(cache.read(storedReadmePath)),
      };
      return { ...overview, recentCommits, licences, readme: renderedReadme };
    },
  });
  await writer.page(pagePath, data, renderAboutPage);
}

/** Writes the state file from which the top-level pages learn about a repository. */
export async function writeSummary(
  writer: PageWriter,
  repository: LoadedRepository,
  readme: TreeNode | undefined,
  activityHashes: ActivityHashes,
): Promise<void> {
  const { source, profile, history, requestList } = repository;
  const refTimes = [...history.branches, ...history.tags].map(({ time }) => time);
  const requestTimes = requestList.requests.map(({ row }) => row.updated);
  const summary = {
    name: source.name,
    commits: history.graph.size,
    updated: [...refTimes, ...requestTimes].reduce((latest, time) => Math.max(latest, time), 0),
    open: countOpenRequests(repository),
    notes: activityHashes,
  };
  const description = profile.description ?? (readme && (await loadFirstSentenceCached(writer, repository, readme)));
  await writer.stateFile<RepositorySummary>('summary', {
    ...summary,
    description: truncateWithEllipsis(description ?? '', MAX_DESCRIPTION_LENGTH),
  });
}

/** Goes through a state file, because every push changes the summary, and few change the README. */
async function loadFirstSentenceCached(
  { cache }: PageWriter,
  repository: LoadedRepository,
  readme: TreeNode,
): Promise<string> {
  const path = `${cache.stateFolder}/description.txt`;
  const sentence = deferred({ key: readme.oid, load: (task) => loadFirstSentence(repository, readme, task) });
  await cache.file(path, sentence, (text) => text);
  return cache.read(path);
}

async function loadFirstSentence(repository: LoadedRepository, readme: TreeNode, task: FileTask): Promise<string> {
  const { text = '' } = await loadDocument(repository, readme);
  const { findFirstSentence } = await import('../render/markdown/first-sentence.ts');
  const sentence = findFirstSentence(text);
  if (sentence === undefined)
    task.markIncomplete("it has no description: reading its README timed out; 'git site build' will try again");
  return hideMailAddresses(sentence ?? '');
}

function countOpenRequests({ requestList }: LoadedRepository): number {
  return requestList.requests.filter(({ row }) => row.status === 'open').length;
}
