import { posix } from 'node:path';
import { runScript, type Shell } from './run-scripts.ts';
import listEncryptedScript from './sh/list-encrypted.sh?raw';

/** An encrypted repository, and its newest manifest as it is stored. */
export interface ListedEncryptedRepository {
  readonly path: string;
  readonly manifest: Buffer;
}

/** Lists the encrypted repositories in or at a folder. If there is one at `likelyPath`, it lists only that. */
export async function listEncryptedRepositories(
  shell: Shell,
  folder: string,
  likelyPath?: string,
): Promise<ListedEncryptedRepository[]> {
  const output = await runScript(
    shell,
    listEncryptedScript,
    likelyPath === undefined ? [folder] : [folder, likelyPath],
  );
  const realFolder = /^folder (.+)$/m.exec(output)?.[1] ?? folder;
  return output
    .split('\n')
    .filter((line) => line.startsWith('encrypted '))
    .map((line) => {
      const [, hex = '', ...pathParts] = line.split(' ');
      return { path: posix.resolve(realFolder, pathParts.join(' ')), manifest: Buffer.from(hex, 'hex') };
    });
}
