import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import type { FoundEncryptedRepository } from '../../encrypted/find.ts';
import { readKeysIfPresent } from '../../encrypted/keys.ts';
import { lastUpdateStore } from '../../encrypted/last-update.ts';
import { Failure, messageOf } from '../../errors/failure.ts';
import { xdgHome } from '../../files/paths.ts';
import type { Config } from '../../git/config/config.ts';
import { listHubsWithBackups } from '../../git/host-scripts/list-backups.ts';
import { runScriptHere } from '../../git/host-scripts/run-scripts.ts';
import { updateRefs } from '../../git/refs/refs.ts';
import { writeMinimalRepository } from '../../git/temp-repo/minimal-repository.ts';
import type { Hub } from '../../hub/hub.ts';
import { BACKUP } from '../../hub/refnames.ts';
import { STATE_PREFIX } from '../../hub/state-refs.ts';
import { withNamedLock } from '../../store/named-lock.ts';
import { randomHex } from '../../text/hash.ts';
import { formatCount } from '../../text/phrases.ts';
import { downloadEncrypted } from '../download-encrypted.ts';
import type { HubCopy } from './hub-copy.ts';

// A backup's description is inside the packs of an encrypted hub. So such a hub is first decrypted into a temporary
// repository, which the rest of a recovery reads as it does any plain copy.

/** Where to put decrypted repositories, and which are wanted. */
export interface DecryptOptions {
  readonly config: Config;
  readonly folder: string;
  /** Without a machine, every hub that the key opens is decrypted. */
  readonly machine: string | undefined;
}

const MAX_PARALLEL_DOWNLOADS = 4;

/** Decrypts the encrypted repositories that a search has found. Each one that fails is added to `errors`. */
export async function decryptCopies(
  found: readonly (FoundEncryptedRepository & { readonly url: string })[],
  { host, label }: { readonly host: string | undefined; readonly label: string },
  options: DecryptOptions,
  errors: Failure[],
): Promise<HubCopy[]> {
  const unopenedCount = found.filter(({ manifest }) => !manifest).length;
  if (unopenedCount > 0) {
    const hubs = formatCount(unopenedCount, 'encrypted hub');
    errors.push(
      readKeysIfPresent(options.config)
        ? new Failure(`${label}: the key does not open ${hubs} there; they have another key, or are damaged`)
        : new Failure(`${label}: it holds ${hubs}`, "give a copy of the key with '--key-file <file>'"),
    );
  }
  const { machine } = options;
  const isWanted = (ref: string): boolean =>
    ref.startsWith(`${BACKUP}${machine}/`) || ref.startsWith(`${STATE_PREFIX}${machine}.`);
  const wanted = found.filter(
    ({ manifest }) => manifest && (machine === undefined || [...manifest.refs.keys()].some(isWanted)),
  );
  const copies = await pLimit(MAX_PARALLEL_DOWNLOADS).map(wanted, ({ url, manifest }) =>
    decryptCopy(url, host, options).catch((error) => {
      errors.push(new Failure(`${label}: the hub '${manifest?.hub}': ${messageOf(error)}`));
      return [];
    }),
  );
  return copies.flat();
}

/** Decrypts the encrypted repository at a URL or path, and returns it as the only item. */
export async function decryptCopy(
  url: string,
  host: string | undefined,
  { config, folder }: DecryptOptions,
): Promise<HubCopy[]> {
  const gitDir = join(folder, `${randomHex(8)}.git`);
  const { manifest } = await downloadEncrypted(
    { url, config, hasShell: host !== undefined },
    async ({ format, head }) => {
      writeMinimalRepository(gitDir, { objectFormat: format, head: head || undefined, config: '[core]\nbare = true' });
      return { gitDir };
    },
  );
  await updateRefs(
    { gitDir },
    [...manifest.refs].map(([ref, to]) => ({ ref, from: undefined, to })),
  );
  const listings = (await listHubsWithBackups(runScriptHere, gitDir)) ?? [];
  return listings.map((listing) => ({ url, host, decryptedPath: gitDir, listing: { ...listing, name: manifest.hub } }));
}

/** Tells a hub which update of an encrypted copy it has, so that its first sync does not fetch everything again. */
export async function passOnLastUpdate(hub: Hub, { url, decryptedPath }: HubCopy): Promise<void> {
  if (decryptedPath === undefined) return;
  const lastUpdate = await lastUpdateStore({ gitDir: decryptedPath }, url).read();
  await lastUpdateStore(hub, url).update((cache) => {
    if (cache.commit === '') Object.assign(cache, lastUpdate);
  });
}

/** Runs `work` with an empty folder for decrypted repositories. What a killed recovery has left there is removed first. */
export function withDecryptionFolder<T>(work: (folder: string) => Promise<T>): Promise<T> {
  const folder = join(xdgHome('CACHE'), 'gitrelay', 'decrypted');
  return withNamedLock('a recovery', async () => {
    rmSync(folder, { recursive: true, force: true });
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    try {
      return await work(folder);
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
}
