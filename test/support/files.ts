import { renameSync, writeFileSync } from 'node:fs';

/** Writes a file in one step, so that an ssh that starts just then reads the old text or the new one, never a part. */
export function replaceFile(path, text) {
  writeFileSync(`${path}.new`, text);
  renameSync(`${path}.new`, path);
}
