import { posix } from 'node:path';
import { parseHost, sshUrl } from '../git/config/parse-url.ts';
import { listEncryptedRepositories } from '../git/host-scripts/list-encrypted.ts';
import { hubDirOn } from '../hub/hosts.ts';
import type { SshOptions } from '../ssh/command.ts';
import { shellOn } from '../ssh/connect.ts';
import type { ShellAccess } from '../transport/open.ts';
import { type Keys, macWithKey, readKeysIfPresent } from './keys.ts';
import { openManifest, type SealedManifest } from './manifest.ts';

/** An encrypted repository that a search has found. Its manifest is undefined unless one of the keys opens it. */
export interface FoundEncryptedRepository {
  readonly path: string;
  readonly manifest: SealedManifest | undefined;
}

/** Lists the encrypted repositories in or at a folder. If there is one at `likelyPath`, it lists only that. */
export async function findEncryptedRepositories(
  { shell, path: folder }: ShellAccess,
  keys: Keys | undefined,
  likelyPath?: string,
): Promise<FoundEncryptedRepository[]> {
  const found: FoundEncryptedRepository[] = [];
  for (const { path, manifest: bytes } of await listEncryptedRepositories(shell, folder, likelyPath)) {
    found.push({ path, manifest: keys && (await openManifest(bytes, keys, path).catch(() => undefined)) });
  }
  return found;
}

/** What a host's hub directory has of one hub in encrypted form. */
export interface EncryptedHubOnHost {
  /** Where it is, or else where it is to be created. Undefined without a key. */
  readonly url: string | undefined;
  readonly manifest: SealedManifest | undefined;
  /** Whether the host has any encrypted repository, whoever's it is. */
  readonly hasAny: boolean;
}

/**
 * Looks for a hub's encrypted repository on a host. A new one's folder is named by a MAC of the hub's name, so that two
 * machines choose the same. One that was created under an earlier key is found by its manifest.
 */
export async function findEncryptedHubOnHost(
  host: string,
  name: string,
  sshOptions: SshOptions,
): Promise<EncryptedHubOnHost> {
  const keys = readKeysIfPresent(sshOptions.config);
  const hubDir = await hubDirOn(host, sshOptions);
  const newPath = keys && posix.join(hubDir, '.encrypted', macWithKey(keys[0], 'folder', name).slice(0, 32));
  const found = await findEncryptedRepositories(
    { shell: shellOn(parseHost(host), sshOptions), path: hubDir },
    keys,
    newPath,
  );
  const own = found.find(({ manifest }) => manifest?.hub === name);
  const path = own?.path ?? newPath;
  return { url: path && sshUrl(parseHost(host), path), manifest: own?.manifest, hasAny: found.length > 0 };
}
