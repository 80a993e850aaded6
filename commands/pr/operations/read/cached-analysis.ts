import type { CachedAnalysis, IndexEntry } from '../../../../shared/requests/index/index-entry.ts';

/** Returns a text that changes whenever something changes on which a request's conflicts or open remarks depend. */
export function analysisKeyOf({ summary }: IndexEntry): string {
  return [summary?.series, summary?.reviews, summary?.review?.resolved, summary?.target].join(' ');
}

/** Returns the cached analysis of a request, unless the request has changed since. Its `tip` may be an old one. */
export function cachedAnalysisOf(entry: IndexEntry): CachedAnalysis | undefined {
  return entry.analysis?.key === analysisKeyOf(entry) ? entry.analysis : undefined;
}

/** Checks whether two lists have a path in common, or one has a path inside a folder that the other has as a file. */
export function pathsOverlap(ours: readonly string[], theirs: readonly string[]): boolean {
  const isAtOrUnder = (path: string, other: string): boolean => path === other || path.startsWith(`${other}/`);
  return ours.some((path) => theirs.some((other) => isAtOrUnder(path, other) || isAtOrUnder(other, path)));
}
