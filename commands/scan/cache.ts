import { appendFileSync, mkdirSync, renameSync, statSync } from 'node:fs';
import * as v from 'valibot';
import { scanCachePath } from '../../shared/files/paths.ts';
import { readIfPresent, replaceFile } from '../../shared/files/read-write.ts';
import { STALE_LOCK_MS, takeLock } from '../../shared/store/lock.ts';
import { refuseNewerVersion, versionOf } from '../../shared/store/version.ts';
import { printWarning } from '../../shared/terminal/output.ts';
import { byPlace, Found } from './found.ts';

/** What one scan saw, and which earlier finds it would have seen if they were still there. */
export interface Scanned {
  readonly found: readonly Found[];
  covers(found: Found): boolean;
}

const Change = v.object({
  time: v.string(),
  event: v.picklist(['appeared', 'vanished']),
  ...v.pick(Found, ['kind', 'host', 'path']).entries,
});
export type Change = v.InferOutput<typeof Change>;

const VERSION = 1;
const LOG = 'log.jsonl';
const LOG_BYTES = 4 * 2 ** 20;
const FILES: Readonly<Record<string, (found: Found) => boolean>> = {
  'local-hubs.jsonl': ({ host, kind }) => host === null && kind === 'hub',
  'remote-hubs.jsonl': ({ host, kind }) => host !== null && kind === 'hub',
  'remote-repos.jsonl': ({ host, kind }) => host !== null && kind !== 'hub',
  'local-repos.jsonl': ({ host, kind }) => host === null && kind !== 'hub',
};

export function readCache(): Found[] {
  return Object.keys(FILES)
    .flatMap((file) => readLines(file, Found))
    .sort(byPlace);
}

export function readChanges(): Change[] {
  return readLines(LOG, Change);
}

/** Works scans into the cache, and logs what appeared or vanished. */
export async function updateCache(scans: readonly Scanned[]): Promise<Change[]> {
  mkdirSync(scanCachePath(''), { recursive: true, mode: 0o700 });
  const release = await takeLock([scanCachePath('cache')], 4 * STALE_LOCK_MS);
  try {
    const keyed = (all: readonly Found[]): Map<string, Found> =>
      new Map(all.map((found) => [`${found.host}\0${found.path}`, found]));
    const before = keyed(readCache());
    const kept = [...before.values()].filter((found) => !scans.some(({ covers }) => covers(found)));
    const after = keyed([...kept, ...scans.flatMap(({ found }) => found)]);
    const time = new Date().toISOString();
    const only = (these: Map<string, Found>, not: Map<string, Found>, event: Change['event']): Change[] =>
      [...these]
        .filter(([key]) => !not.has(key))
        .map(([, { kind, host, path }]) => ({ time, event, kind, host, path }));
    const changes = [...only(after, before, 'appeared'), ...only(before, after, 'vanished')];

    if (changes.length > 0) await appendLog(changes);
    const all = [...after.values()].sort(byPlace);
    await Promise.all(
      Object.entries(FILES).map(([file, holds]) => replaceFile(scanCachePath(file), asLines(all.filter(holds)))),
    );
    return changes;
  } finally {
    await release?.();
  }
}

async function appendLog(changes: readonly Change[]): Promise<void> {
  const earlier = readChanges();
  const size = statSync(scanCachePath(LOG), { throwIfNoEntry: false })?.size ?? 0;
  if (size > LOG_BYTES) await replaceFile(scanCachePath(LOG), asLines(earlier.slice(earlier.length >> 1)));
  appendFileSync(scanCachePath(LOG), asLines(changes), { mode: 0o600 });
}

function asLines(items: readonly object[]): string {
  return items.map((item) => `${JSON.stringify({ version: VERSION, ...item })}\n`).join('');
}

function readLines<T>(file: string, schema: v.GenericSchema<unknown, T>): T[] {
  const path = scanCachePath(file);
  const items: T[] = [];
  for (const line of readIfPresent(path)?.split('\n').filter(Boolean) ?? []) {
    const json = parseJson(line);
    refuseNewerVersion(`'${path}'`, versionOf(json), VERSION);
    const parsed = v.safeParse(schema, json);
    if (!parsed.success) {
      const aside = `${path}.unreadable-${Date.now()}`;
      renameSync(path, aside);
      printWarning(`'${path}' is unreadable; it is now '${aside}'`);
      return [];
    }
    items.push(parsed.output);
  }
  return items;
}

function parseJson(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
