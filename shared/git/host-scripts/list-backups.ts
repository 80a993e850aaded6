import { posix } from 'node:path';
import type { Oid } from '../refs/refs.ts';
import { runScript, type Shell } from './run-scripts.ts';
import listBackupsScript from './sh/list-backups.sh?raw';

/** A repository that `listHubsWithBackups` has found. Nothing in it has been checked yet. */
export interface ListedHubCopy {
  readonly path: string;
  /** Its path below the searched folder, without `.git`. */
  readonly name: string;
  /** Set if git cannot read its refs. */
  readonly isDamaged: boolean;
  readonly formatVersion: string | undefined;
  readonly objectFormat: string;
  readonly head: string | undefined;
  /** The names of the backups that have refs. */
  readonly backupNames: readonly string[];
  readonly stateRefs: readonly { readonly ref: string; readonly oid: Oid; readonly text: string }[];
}

/** Lists the hubs in or at a folder, with their backups. Returns undefined if there is no such folder. */
export async function listHubsWithBackups(shell: Shell, folder: string): Promise<ListedHubCopy[] | undefined> {
  const [start = '', ...sections] = (await runScript(shell, listBackupsScript, [folder])).split(/\nhub /);
  const realFolder = /^folder (.+)$/m.exec(start)?.[1];
  return realFolder === undefined ? undefined : sections.map((section) => parseHub(realFolder, section));
}

function parseHub(folder: string, section: string): ListedHubCopy {
  const [relativePath = '', ...lines] = section.split('\n');
  const valuesOf = (name: string): string[] =>
    lines.filter((line) => line.startsWith(`${name} `)).map((line) => line.slice(name.length + 1));
  const path = posix.join(folder, relativePath);
  return {
    path,
    name: (posix.relative(folder, path) || posix.basename(path)).replace(/\.git$/, ''),
    isDamaged: valuesOf('damaged').length > 0,
    formatVersion: valuesOf('version')[0] || undefined,
    objectFormat: valuesOf('object')[0]?.length === 64 ? 'sha256' : 'sha1',
    head: valuesOf('head')[0] || undefined,
    backupNames: valuesOf('backup'),
    stateRefs: valuesOf('state').map((line) => {
      const [oid = '', ref = ''] = line.split(' ', 2);
      return { oid, ref, text: line.slice(oid.length + ref.length + 2) };
    }),
  };
}
