import { blobIdsOf, type FileDiff, isFileCopy } from './parse-diff.ts';

/** The patches of a series, in order, each with its parsed diff. */
type SeriesDiffs = readonly { readonly files: readonly FileDiff[] }[];

/** An abbreviated blob id, `NO_FILE`, or undefined where a patch does not give the id. */
type FileState = string | undefined;

const NO_FILE = 'absent';

/**
 * Checks whether the `sent` patches were made on top of `series`, by the blob ids of the files that both change.
 * Returns undefined if the ids do not tell: the two share no file, or a rebase has changed the ids.
 */
export function buildsOnSeries(series: SeriesDiffs, sent: SeriesDiffs): boolean | undefined {
  const statesInSeries = fileStatesByPath(series);
  let hasProof = false;
  for (const [path, [sentStart]] of fileStatesByPath(sent)) {
    const states = statesInSeries.get(path) ?? [];
    if (isSameState(sentStart, states.at(-1))) {
      // A file that the series leaves as it found it proves nothing.
      if (!isSameState(sentStart, states[0])) hasProof = true;
    } else if (states.some((state) => isSameState(sentStart, state))) {
      // The sent patches start from the file as it was before the series, or in the middle of it.
      return false;
    }
  }
  return hasProof ? true : undefined;
}

/** Checks whether two series change any of the same files. */
export function sharesAFile(series: SeriesDiffs, sent: SeriesDiffs): boolean {
  const statesInSeries = fileStatesByPath(series);
  return [...fileStatesByPath(sent).keys()].some((path) => statesInSeries.has(path));
}

/** Returns, for each path, its state before and after each patch that changes it. */
function fileStatesByPath(patches: SeriesDiffs): Map<string, FileState[]> {
  const states = new Map<string, FileState[]>();
  const addChange = (path: string, before: FileState, after: FileState): void => {
    states.set(path, [...(states.get(path) ?? []), before, after]);
  };
  for (const file of patches.flatMap(({ files }) => files)) {
    const { from, to } = file;
    const blobIds = blobIdsOf(file);
    if (from !== undefined && !isFileCopy(file))
      addChange(from, blobIds?.before, from === to ? blobIds?.after : NO_FILE);
    if (to !== undefined && to !== from) addChange(to, NO_FILE, blobIds?.after);
  }
  return states;
}

/** Blob ids may be abbreviated to different lengths. An unknown state equals no other. */
function isSameState(a: FileState, b: FileState): boolean {
  return a !== undefined && b !== undefined && (a.startsWith(b) || b.startsWith(a));
}
