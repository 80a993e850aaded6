import { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import { findReadme } from '../load/documents.ts';
import { loadRepository } from '../load/repository.ts';
import { parseCheckedTips } from '../load/requests/landings.ts';
import type { SiteSource } from '../load/sources.ts';
import { writeAboutPage, writeSummary } from './about-page.ts';
import { writeCommitPages, writeCommitsFeed } from './commits.ts';
import { writeFilePages } from './files.ts';
import { writeLogPages } from './logs.ts';
import type { PageWriter } from './page-writer.ts';
import { writeRefLists } from './refs.ts';
import { writeRequests } from './requests/all.ts';

/** Which repository to publish, and where its warnings go. */
export interface RepositoryBuildOptions {
  readonly source: SiteSource;
  /** The SSH address of the patch server, if this is its own site. */
  readonly serverAddress: string | undefined;
  warn(message: string): void;
}

/** Loads a repository, and writes every file that the site has for it. A new kind of page gets a line here. */
export async function writeRepositoryPages(
  writer: PageWriter,
  { source, serverAddress, warn }: RepositoryBuildOptions,
): Promise<void> {
  const objects = new ObjectReader(source);
  try {
    const checkedTips = parseCheckedTips(writer.cache.read(writer.stateFilePath('checked')));
    const repository = await loadRepository(source, objects, { serverAddress, checkedTips });
    const { requestList, tree } = repository;
    if (requestList.checkedTips) await writer.stateFile('checked', requestList.checkedTips);
    for (const warning of requestList.warnings) warn(warning);
    if (tree.isTruncated) warn('some files are left out: there are too many, or they are nested too deeply');

    // A page is written before those that link to it, so that a visitor meets no broken link during a build.
    await writeCommitPages(writer, repository);
    await writeFilePages(writer, repository);
    const branchRows = await writeLogPages(writer, repository);
    await writeRefLists(writer, repository, branchRows);
    const requestActivity = await writeRequests(writer, repository);
    const commitActivity = await writeCommitsFeed(writer, repository);
    const readme = await findReadme(repository, tree.root);
    await writeAboutPage(writer, repository, readme);
    await writeSummary(writer, repository, readme, { ...commitActivity, ...requestActivity });
  } finally {
    objects.close();
  }
}
