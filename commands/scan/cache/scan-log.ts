import { appendFileSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { scanCachePath } from '../../../shared/files/paths.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { ScannedRepository } from '../discovery/scanned-repository.ts';
import { formatJsonLines, readJsonLines } from './json-lines.ts';

const ScanLogEntry = v.object({
  /** When the scan noticed the change, in ISO 8601. */
  time: v.string(),
  event: v.picklist(['appeared', 'vanished']),
  ...v.pick(ScannedRepository, ['kind', 'host', 'path']).entries,
});

/**
 * Says that a repository or hub appeared or vanished between two scans. These keys are stored, and `--json` prints
 * them.
 */
export type ScanLogEntry = v.InferOutput<typeof ScanLogEntry>;

const LOG_FILE = 'log.jsonl';
const MAX_LOG_BYTES = 4 * 2 ** 20;

/** Returns the entries of the scan log, oldest first. */
export function readScanLog(): ScanLogEntry[] {
  return readJsonLines(scanCachePath(LOG_FILE), ScanLogEntry);
}

/** Appends entries to the log, and first drops its older half if it is too large. The caller holds the cache's lock. */
export async function appendToScanLog(newEntries: readonly ScanLogEntry[]): Promise<void> {
  const path = scanCachePath(LOG_FILE);
  // The log is read even if it is small, so that nothing is appended to a damaged log or to that of a newer release.
  const oldEntries = readScanLog();
  const size = statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size > MAX_LOG_BYTES) {
    const newerHalf = oldEntries.slice(Math.floor(oldEntries.length / 2));
    await replaceFile(path, formatJsonLines(newerHalf));
  }
  appendFileSync(path, formatJsonLines(newEntries), { mode: 0o600 });
}
