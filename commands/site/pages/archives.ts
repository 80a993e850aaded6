import { basename, join } from 'node:path';
import { messageOf } from '../../../shared/errors/failure.ts';
import { GitFailure } from '../../../shared/git/exec/run.ts';
import { writeArchive } from '../../../shared/git/objects/export-objects.ts';
import { walkTree } from '../../../shared/git/objects/walk-tree.ts';
import { TAGS } from '../../../shared/hub/refnames.ts';
import type { PublishedRef } from '../load/history.ts';
import { missingObjectsWarning } from '../load/missing-objects.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { releasesOf } from '../load/tags.ts';
import { MAX_TREE_ENTRIES } from '../load/tree.ts';
import { checksumPath } from '../paths.ts';
import { formatFileSize, formatQuantity } from '../render/format.ts';
import type { Archive } from '../render/tag.ts';
import type { PageWriter } from './page-writer.ts';

/** The limit for the files of one archive, before compression. */
const MAX_CONTENT_BYTES = 2 * 2 ** 30;
/** A file's name may have 255 bytes, and a character takes up to four. */
const MAX_NAME_BYTES = 200;

/** Writes `tags/<name>/<repository>-<name>.tar.gz` and its checksum for the latest tags. */
export async function writeArchives(
  { cache }: PageWriter,
  repository: LoadedRepository,
): Promise<Map<PublishedRef, Archive>> {
  const { view, history, options, warn } = repository;
  const archives = new Map<PublishedRef, Archive>();
  for (const tag of releasesOf(history).slice(0, options.archives)) {
    const name = archiveName(repository, tag);
    const path = `${repository.folderOf(tag)}${name}.tar.gz`;
    const key = [tag.oid, tag.rawName];
    if (!cache.keepIfCurrent(path, { key, relatedPaths: [checksumPath(path)] })) {
      try {
        const obstacle = await findObstacle(repository, tag);
        if (obstacle) {
          warn(obstacle);
          continue;
        }
        const file = join(view.gitDir, 'archive');
        await writeArchive(view, { ref: TAGS + tag.rawName, oid: tag.oid }, name, file);
        const checksum = cache.moveIn(path, key, file);
        await cache.file(checksumPath(path), `${checksum}  ${name}.tar.gz\n`, (text: string) => text);
      } catch (error) {
        if (!(error instanceof GitFailure)) throw error;
        warn(`the tag '${tag.name}' has no archive: ${messageOf(error)}`);
        continue;
      }
    }
    archives.set(tag, { path, size: cache.sizeOf(path), checksum: cache.read(checksumPath(path)).slice(0, 64) });
  }
  return archives;
}

/** Returns the name of an archive without its extension, which is also the name of the folder within it. */
function archiveName({ source, folder, folderOf }: LoadedRepository, tag: PublishedRef): string {
  const safeTagName = folderOf(tag).slice(`${folder}tags/`.length, -1).replaceAll('/', '-');
  const characters = [...`${basename(source.name)}-${safeTagName}`];
  while (Buffer.byteLength(characters.join('')) > MAX_NAME_BYTES) characters.pop();
  return characters.join('');
}

/** Returns a warning if a tag's tree is incomplete or too large. A few objects can describe enough to fill any disk. */
async function findObstacle({ source, view }: LoadedRepository, tag: PublishedRef): Promise<string | undefined> {
  let count = 0;
  let bytes = 0;
  for await (const entries of walkTree(view, tag.oid)) {
    if (entries.some(({ isMissing }) => isMissing)) return missingObjectsWarning(source);
    count += entries.length;
    for (const { size } of entries) bytes += size;
    if (count > MAX_TREE_ENTRIES || bytes > MAX_CONTENT_BYTES)
      return `the tag '${tag.name}' has no archive: it has more than ${formatQuantity(MAX_TREE_ENTRIES, 'file')} or ${formatFileSize(MAX_CONTENT_BYTES)}; set relay.siteArchives to 0 to make none`;
  }
  return undefined;
}
