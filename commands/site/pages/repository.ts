import { objectFormatIn } from '../../../shared/git/config/config.ts';
import { ObjectReader } from '../../../shared/git/objects/object-reader.ts';
import { createObjectView } from '../../../shared/git/temp-repo/object-view.ts';
import { findMainReadme } from '../load/documents.ts';
import { missingObjectsWarning } from '../load/missing-objects.ts';
import { type LoadedRepository, loadRepository, type OpenedRepository } from '../load/repository.ts';
import { parseCheckedTips } from '../load/requests/landings.ts';
import { type Downloads, writeAboutPage, writeSummary } from './about-page.ts';
import { writeArchives } from './archives.ts';
import { writeClone } from './clone.ts';
import { writeCommitPages, writeCommitsFeed } from './commits.ts';
import { writeLogPages } from './logs.ts';
import type { PageWriter } from './page-writer.ts';
import { writeRefLists } from './refs.ts';
import { writeRequests } from './requests/all.ts';
import { writeTagPages } from './tags.ts';
import { writeTrees } from './trees.ts';

/** Which repository to publish, and where its warnings go. */
export interface RepositoryBuildOptions extends Pick<OpenedRepository, 'source' | 'options' | 'warn'> {
  /** A missing folder on the site's disk, which the caller removes afterwards. */
  readonly workFolder: string;
  /** The SSH address of the patch server, if this is its own site. */
  readonly serverAddress: string | undefined;
}

/** Loads a repository, and writes every file that the site has for it. A new kind of page gets a line here. */
export async function writeRepositoryPages(
  writer: PageWriter,
  { source, options, workFolder, serverAddress, warn }: RepositoryBuildOptions,
): Promise<void> {
  const view = createObjectView(workFolder, source, objectFormatIn(source.ownConfig));
  const objects = new ObjectReader(view);
  try {
    const checkedTips = parseCheckedTips(writer.cache.read(writer.stateFilePath('checked')));
    const isPublished = (path: string): boolean => writer.cache.hasWritten(path);
    const repository = await loadRepository(
      { source, options, view, objects, warn },
      { serverAddress, checkedTips, isPublished },
    );
    const { requestList, history } = repository;
    if (requestList.checkedTips) await writer.stateFile('checked', requestList.checkedTips);
    for (const warning of requestList.warnings) warn(warning);
    if (history.hasBrokenRefs) warn(missingObjectsWarning(source));

    // A page is written before those that link to it, so that a visitor meets few broken links during a build.
    // git packs and compresses meanwhile. If one of the two fails, the other must have ended before the build does.
    const steps = [
      writeDownloads(writer, repository),
      writeCommitPages(writer, repository).then(() => writeTrees(writer, repository)),
    ] as const;
    await Promise.allSettled(steps);
    const [downloads] = await Promise.all(steps);
    const branchRows = await writeLogPages(writer, repository);
    await writeTagPages(writer, repository, downloads.archives);
    await writeRefLists(writer, repository, branchRows, downloads.archives);
    const requestActivity = await writeRequests(writer, repository);
    const commitActivity = await writeCommitsFeed(writer, repository);
    const readme = await findMainReadme(repository);
    await writeAboutPage(writer, repository, readme, downloads);
    await writeSummary(writer, repository, readme, { ...commitActivity, ...requestActivity });
  } finally {
    objects.close();
  }
}

async function writeDownloads(writer: PageWriter, repository: LoadedRepository): Promise<Downloads> {
  return { cloneFolder: await writeClone(writer, repository), archives: await writeArchives(writer, repository) };
}
