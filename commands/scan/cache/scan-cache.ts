import { mkdirSync } from 'node:fs';
import { scanCachePath } from '../../../shared/files/paths.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { STALE_LOCK_MS, takeLock } from '../../../shared/store/lock.ts';
import { ScannedRepository, type ScanResult, sortRepositories } from '../discovery/scanned-repository.ts';
import { formatJsonLines, readJsonLines } from './json-lines.ts';
import { appendToScanLog, type ScanLogEntry } from './scan-log.ts';

type RepositoriesByLocation = ReadonlyMap<string, ScannedRepository>;

/** The files of the cache, each with the check for what belongs in it. */
const CACHE_FILES: Readonly<Record<string, (repository: ScannedRepository) => boolean>> = {
  'local-hubs.jsonl': ({ host, kind }) => host === null && kind === 'hub',
  'remote-hubs.jsonl': ({ host, kind }) => host !== null && kind === 'hub',
  'remote-repos.jsonl': ({ host, kind }) => host !== null && kind !== 'hub',
  'local-repos.jsonl': ({ host, kind }) => host === null && kind !== 'hub',
};

const LOCK_TIMEOUT_MS = 4 * STALE_LOCK_MS;

/** Returns the repositories and hubs that earlier scans found, sorted. */
export function readScanCache(): ScannedRepository[] {
  const paths = Object.keys(CACHE_FILES).map((file) => scanCachePath(file));
  return sortRepositories(paths.flatMap((path) => readJsonLines(path, ScannedRepository)));
}

/**
 * Stores the results of scans in the cache, and logs what has appeared or vanished. A cached repository in a place that
 * none of the scans searched is kept.
 */
export async function updateScanCache(scans: readonly ScanResult[]): Promise<void> {
  mkdirSync(scanCachePath(''), { recursive: true, mode: 0o700 });
  const releaseLock = await takeLock([scanCachePath('cache')], LOCK_TIMEOUT_MS);
  try {
    const before = indexByLocation(readScanCache());
    const notSearched = [...before.values()].filter((cached) => !scans.some((scan) => scan.hasSearched(cached)));
    const after = indexByLocation([...notSearched, ...scans.flatMap((scan) => scan.repositories)]);
    const logEntries = listChanges(before, after);
    if (logEntries.length > 0) await appendToScanLog(logEntries);
    await writeCacheFiles(sortRepositories(after.values()));
  } finally {
    await releaseLock?.();
  }
}

function indexByLocation(repositories: readonly ScannedRepository[]): RepositoriesByLocation {
  return new Map(repositories.map((repository) => [`${repository.host}\0${repository.path}`, repository]));
}

function listChanges(before: RepositoriesByLocation, after: RepositoriesByLocation): ScanLogEntry[] {
  const time = new Date().toISOString();
  const entries: ScanLogEntry[] = [];
  for (const [location, { kind, host, path }] of after) {
    if (!before.has(location)) entries.push({ time, event: 'appeared', kind, host, path });
  }
  for (const [location, { kind, host, path }] of before) {
    if (!after.has(location)) entries.push({ time, event: 'vanished', kind, host, path });
  }
  return entries;
}

async function writeCacheFiles(repositories: readonly ScannedRepository[]): Promise<void> {
  const writes = Object.entries(CACHE_FILES).map(([file, belongsInFile]) =>
    replaceFile(scanCachePath(file), formatJsonLines(repositories.filter(belongsInFile))),
  );
  await Promise.all(writes);
}
