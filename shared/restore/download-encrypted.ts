import { join } from 'node:path';
import { contentsAfter, NO_CONTENTS, storeContents } from '../encrypted/contents.ts';
import { requireKeys } from '../encrypted/keys.ts';
import { lastUpdateStore } from '../encrypted/last-update.ts';
import type { Manifest } from '../encrypted/manifest.ts';
import { importLfsContent, importObjects } from '../encrypted/read-updates.ts';
import { EncryptedRemote, type RemoteOptions } from '../encrypted/remote.ts';
import { Failure } from '../errors/failure.ts';
import { xdgHome } from '../files/paths.ts';
import type { Repository } from '../git/exec/run.ts';

/**
 * Fetches an encrypted repository for which this machine has no hub yet. Once all of it has been checked, it adds the
 * objects and LFS content to the repository that `createRepository` returns, and sets no ref.
 */
export async function downloadEncrypted<Target extends Repository>(
  options: Omit<RemoteOptions, 'purpose'>,
  createRepository: (manifest: Manifest) => Promise<Target>,
): Promise<{ repository: Target; manifest: Manifest }> {
  const remote = new EncryptedRemote({ ...options, purpose: 'fetch' }, join(xdgHome('CACHE'), 'gitrelay'));
  try {
    return await remote.withScratch(async () => {
      const tip = await remote.readTip();
      const keys = requireKeys(options.config);
      const updates = tip === undefined ? undefined : await remote.fetchUpdates(tip, undefined, keys);
      const manifest = updates?.manifests.at(-1);
      if (!updates || !manifest) throw new Failure(`'${options.url}' is empty`);
      const repository = await createRepository(manifest);
      await importObjects(repository, updates, keys);
      await importLfsContent(repository, updates, keys);
      await lastUpdateStore(repository, options.url).update((cache) => {
        if (cache.commit === '') storeContents(cache, contentsAfter(NO_CONTENTS, updates));
      });
      return { repository, manifest };
    });
  } finally {
    remote.close();
  }
}
