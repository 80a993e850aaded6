import { renameSync } from 'node:fs';
import * as v from 'valibot';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { refuseNewerVersion, versionOf } from '../../../shared/store/version.ts';
import { printWarning } from '../../../shared/terminal/output.ts';

/** The format version that each line of the scan cache and of its log carries. */
const FORMAT_VERSION = 1;

/** Formats each item as one line of JSON, with the format version. */
export function formatJsonLines(items: readonly object[]): string {
  return items.map((item) => `${JSON.stringify({ version: FORMAT_VERSION, ...item })}\n`).join('');
}

/**
 * Reads a file that `formatJsonLines` wrote. A missing file counts as empty. So does a file with an invalid line, which
 * is renamed with a warning. Throws if a newer release wrote the file.
 */
export function readJsonLines<Item>(path: string, schema: v.GenericSchema<unknown, Item>): Item[] {
  const lines = (readIfPresent(path) ?? '').split('\n').filter(Boolean);
  const items: Item[] = [];
  for (const line of lines) {
    const json = parseJsonIfValid(line);
    refuseNewerVersion(`'${path}'`, versionOf(json), FORMAT_VERSION);
    const parsed = v.safeParse(schema, json);
    if (!parsed.success) {
      const newPath = `${path}.unreadable-${Date.now()}`;
      renameSync(path, newPath);
      printWarning(`'${path}' is unreadable; it is now '${newPath}'`);
      return [];
    }
    items.push(parsed.output);
  }
  return items;
}

function parseJsonIfValid(line: string): unknown {
  try {
    return JSON.parse(line);
  } catch {
    return undefined;
  }
}
