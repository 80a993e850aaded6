import { join } from 'node:path';
import * as v from 'valibot';
import { messageOf } from '../../../shared/errors/failure.ts';
import { GitFailure } from '../../../shared/git/exec/run.ts';
import { writePack } from '../../../shared/git/objects/export-objects.ts';
import type { Oid } from '../../../shared/git/refs/refs.ts';
import { isHistoryCut } from '../../../shared/git/temp-repo/object-view.ts';
import { HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import type { PublishedHistory, PublishedRef } from '../load/history.ts';
import { missingObjectsWarning } from '../load/missing-objects.ts';
import type { LoadedRepository } from '../load/repository.ts';
import { cloneFolder } from '../paths.ts';
import type { PageWriter } from './page-writer.ts';

/** A pack has the objects that its tips reach, and that those of the packs before it do not. */
const StoredPack = v.object({
  name: v.pipe(v.string(), v.regex(/^pack-[0-9a-f]+$/)),
  tips: v.array(v.pipe(v.string(), v.regex(/^[0-9a-f]{40,64}$/))),
  size: v.number(),
});
type StoredPack = v.InferOutput<typeof StoredPack>;
const StoredPacks = v.fallback(v.pipe(v.string(), v.parseJson(), v.array(StoredPack)), []);

const PACK_EXTENSIONS = ['pack', 'idx'];
/** A clone makes two requests for each pack, so the small ones are joined when there are this many. */
const MAX_PACKS = 12;

/**
 * Writes `<repository>.git/`, which git clones from any web server with its "dumb" protocol. It has the branches, the
 * tags, and the objects that they reach. Returns its folder, or undefined if the site offers no clone.
 */
export async function writeClone(writer: PageWriter, repository: LoadedRepository): Promise<string | undefined> {
  const { cache } = writer;
  const { source, view, history, options, warn } = repository;
  const folder = cloneFolder(source.name);
  try {
    // git cannot clone a shallow repository with this protocol.
    const isForeign = cache.exists(`${folder}config`) || cache.exists(`${folder}refs`);
    if (!options.clone || !history.head || isHistoryCut(view)) {
      // A clone from before the state folder was lost would go on working.
      if (!isForeign) cache.reportUnlisted(`${folder}objects/pack/`);
      return undefined;
    }
    if (isForeign) {
      warn(
        `'${folder}' is a repository that git site did not write, and was left alone; move it away, or give '--no-clone'`,
      );
      return undefined;
    }
    const packs = await updatePacks(writer, repository, `${folder}objects/pack/`);
    // The refs come last, so that a visitor who clones meanwhile finds every object that they name.
    const files = {
      'objects/info/packs': `${packs.map(({ name }) => `P ${name}.pack\n`).join('')}\n`,
      HEAD: `ref: ${HEADS}${history.head.rawName}\n`,
      'info/refs': [...listRefs(HEADS, history.branches), ...listRefs(TAGS, history.tags)].join(''),
    };
    for (const [path, text] of Object.entries(files))
      await cache.file(folder + path, text, (bytes: string) => Buffer.from(bytes, 'latin1'));
    cache.reportUnlisted(`${folder}objects/pack/`);
    return folder;
  } catch (error) {
    if (!(error instanceof GitFailure)) throw error;
    const lacksObjects = /missing|bad (tree )?object|unable to read|could not read/i.test(error.stderr);
    warn(lacksObjects ? missingObjectsWarning(source) : `it cannot be cloned from the site: ${messageOf(error)}`);
    cache.discard(folder);
    return undefined;
  } finally {
    // This does not wait for the end of the build, so that a later failure cannot keep withdrawn commits published.
    await cache.removeUnvisited(folder);
  }
}

/** Returns the leading packs that hold nothing unpublished, less the small ones at the end if there are too many. */
export function choosePacksToKeep(packs: readonly StoredPack[], isPublished: (tip: Oid) => boolean): StoredPack[] {
  const firstOutdated = packs.findIndex(({ tips }) => !tips.every(isPublished));
  const valid = packs.slice(0, firstOutdated < 0 ? packs.length : firstOutdated);
  if (valid.length < MAX_PACKS) return valid;
  // A pack stays if it is twice as large as all later ones together. The first, which has most of the history, always does.
  const sizeAfter = (index: number): number => valid.slice(index + 1).reduce((sum, { size }) => sum + size, 0);
  const firstSmall = valid.findIndex(({ size }, index) => index > 0 && size < 2 * sizeAfter(index));
  return firstSmall < 0 ? valid : valid.slice(0, firstSmall);
}

async function updatePacks(
  writer: PageWriter,
  { view, history }: LoadedRepository,
  packFolder: string,
): Promise<StoredPack[]> {
  const { cache } = writer;
  const tips = new Set([...history.branches, ...history.tags].map(({ oid }) => oid));
  const stored = v.parse(StoredPacks, cache.read(writer.stateFilePath('packs')));
  const packs: StoredPack[] = [];
  for (const pack of choosePacksToKeep(stored, (tip) => tips.has(tip) || history.graph.has(tip))) {
    const relatedPaths = [`${packFolder}${pack.name}.idx`];
    if (!cache.keepIfCurrent(`${packFolder}${pack.name}.pack`, { key: pack.name, relatedPaths })) break;
    packs.push(pack);
  }

  for (const group of groupTips(history)) {
    const packed = new Set(packs.flatMap((pack) => pack.tips));
    const newTips = [...new Set(group)].filter((tip) => !packed.has(tip));
    const name = newTips.length > 0 ? await writePack(view, newTips, [...packed]) : undefined;
    if (name === undefined) continue;
    for (const extension of PACK_EXTENSIONS)
      cache.moveIn(`${packFolder}${name}.${extension}`, name, join(view.gitDir, `${name}.${extension}`));
    packs.push({ name, tips: newTips, size: cache.sizeOf(`${packFolder}${name}.pack`) });
  }
  await writer.stateFile('packs', packs);
  return packs;
}

/** Other refs are packed after the default branch, so that deleting or rewriting one leaves the largest pack alone. */
function groupTips({ head, branches, tags }: PublishedHistory): Oid[][] {
  return [head ? [head] : [], [...tags, ...branches]].map((refs) => refs.map(({ oid }) => oid));
}

function listRefs(prefix: string, refs: readonly PublishedRef[]): string[] {
  return refs.map(({ rawName, oid, target, commit = target }) => {
    const peeledLine = commit === oid ? '' : `${commit}\t${prefix}${rawName}^{}\n`;
    return `${oid}\t${prefix}${rawName}\n${peeledLine}`;
  });
}
