import { lstatSync } from 'node:fs';
import { extname, join } from 'node:path';
import { unlessMissing } from '../files/read-write.ts';

const MAX_NAME_BYTES = 255;
const MAX_EXTENSION_LENGTH = 20;

/**
 * Returns where a file can be written below `root`, without replacing anything or following a symbolic link. A part of
 * `path` whose name is taken gets `label` added to it. A folder's name is taken by anything but a folder.
 */
export function findFreePath(root: string, path: string, label: string): string {
  const names = path.split('/');
  let found = root;
  for (const [index, name] of names.entries()) found = findFreeName(found, name, label, index < names.length - 1);
  return found;
}

function findFreeName(parent: string, name: string, label: string, isFolder: boolean): string {
  for (let attempt = 0; ; attempt++) {
    const suffix = attempt > 1 ? `.${label}-${attempt}` : `.${label}`;
    const candidate = join(parent, attempt === 0 ? name : insertSuffix(name, suffix));
    const stats = unlessMissing(() => lstatSync(candidate));
    if (!stats || (isFolder && stats.isDirectory())) return candidate;
  }
}

/** The extension stays at the end, since editors and attributes go by it. The rest is shortened to fit. */
function insertSuffix(name: string, suffix: string): string {
  const extension = extname(name).length <= MAX_EXTENSION_LENGTH ? extname(name) : '';
  const stem = [...name.slice(0, name.length - extension.length)];
  while (Buffer.byteLength(stem.join('') + suffix + extension) > MAX_NAME_BYTES) stem.pop();
  return stem.join('') + suffix + extension;
}
