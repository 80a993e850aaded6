import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { replaceFile } from '../../files/read-write.ts';
import type { Repository } from '../../git/exec/run.ts';
import { versionOf } from '../../store/version.ts';
import { CachedAnalysis, type IndexEntry, RequestSummary } from './index-entry.ts';

const FORMAT_VERSION = 1;

/** An `IndexEntry` under its stored keys: `gist` is its `summary`, and `trouble` its `error`. */
const StoredEntry = v.object({
  id: v.string(),
  logs: v.record(v.string(), v.string()),
  number: v.number(),
  gist: v.optional(RequestSummary),
  trouble: v.optional(v.string()),
  checked: v.optional(v.string()),
  analysis: v.optional(CachedAnalysis),
});

/** `cards` is the stored key for the list of entries. */
const IndexFile = v.object({ version: v.literal(FORMAT_VERSION), cards: v.array(StoredEntry) });

/**
 * Returns the entries that an earlier run saved and that can be reused; none if the file is missing or damaged. The
 * file of a newer git-relay is not read, and `canOverwrite` is then false.
 */
export function readIndexFile(hub: Repository): { entries: IndexEntry[]; canOverwrite: boolean } {
  let json: unknown;
  try {
    json = JSON.parse(readFileSync(indexFilePath(hub), 'utf8'));
  } catch {
    return { entries: [], canOverwrite: true };
  }
  if ((versionOf(json) ?? 0) > FORMAT_VERSION) return { entries: [], canOverwrite: false };
  const stored = v.is(IndexFile, json) ? json.cards : [];
  const entries = stored.map(({ gist, trouble, ...entry }) => ({ ...entry, summary: gist, error: trouble }));
  return { entries: entries.filter(isReusable), canOverwrite: true };
}

/** Saves the entries. Errors are ignored: the file is a cache, so a failed write only makes the next run slower. */
export async function writeIndexFile(hub: Repository, entries: readonly IndexEntry[]): Promise<void> {
  const stored = entries.map(({ summary, error, ...entry }) => ({ ...entry, gist: summary, trouble: error }));
  const json = JSON.stringify({ version: FORMAT_VERSION, cards: stored });
  await replaceFile(indexFilePath(hub), json).catch(() => undefined);
}

function isReusable({ error, summary }: IndexEntry): boolean {
  // The cause of the error may have been fixed since, so the request is read again.
  if (error) return false;
  // An older git-relay did not store these, and took verdicts and checks for ordinary comments.
  return summary === undefined || (summary.patchAuthors !== undefined && summary.review !== undefined);
}

function indexFilePath(hub: Repository): string {
  return join(hub.gitDir, 'requests-index.json');
}
