import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { replaceFile } from '../files/read-write.ts';
import type { Repository } from '../git/run.ts';
import { versionOf } from '../store/version.ts';
import { IndexEntry } from './index-entry.ts';

const VERSION = 1;
const Index = v.object({ version: v.literal(VERSION), cards: v.array(IndexEntry) });

/** The cards of an earlier run. A newer git-relay's file is not ours to read, nor to replace. */
export function readIndex(hub: Repository): { cards: IndexEntry[]; ours: boolean } {
  let json: unknown;
  try {
    json = JSON.parse(readFileSync(pathIn(hub), 'utf8'));
  } catch {
    return { cards: [], ours: true };
  }
  if ((versionOf(json) ?? 0) > VERSION) return { cards: [], ours: false };
  const cards = v.is(Index, json) ? json.cards : [];
  // Whatever kept a request from being read may have been cured since, and an older git-relay's card lacks a field.
  return { cards: cards.filter(({ trouble, gist }) => !trouble && (!gist || gist.patchAuthors)), ours: true };
}

/** Failing to write a cache costs only time. */
export async function writeIndex(hub: Repository, cards: readonly IndexEntry[]): Promise<void> {
  await replaceFile(pathIn(hub), JSON.stringify({ version: VERSION, cards })).catch(() => undefined);
}

function pathIn(hub: Repository): string {
  return join(hub.gitDir, 'requests-index.json');
}
