import { dirname } from 'node:path';
import { flushPath } from '../files/read-write.ts';
import { lastValue, readConfig, setConfig } from '../git/config/config.ts';
import { RECEIVE_DEFAULTS } from '../git/config/receive-settings.ts';
import { createBareRepository, type NewRepository, runScriptHere } from '../git/host-scripts/run-scripts.ts';
import { flushRepository } from '../git/repository/flush.ts';
import { randomHex } from '../text/hash.ts';
import { checkHubFormatVersion, FORMAT_VERSION } from './hub.ts';
import { HEADS, LOCAL } from './refnames.ts';

/** The settings that every hub gets in its own config, on this machine or on a host. */
const HUB_CONFIG = {
  // By default git flushes neither loose objects nor refs, so a power cut could undo an acknowledged push.
  'core.fsync': 'committed',
  // Changes that are made in the hub by hand bypass the attic. The reflog keeps their old tips.
  'core.logAllRefUpdates': 'true',
  'gc.pruneExpire': RECEIVE_DEFAULTS['gc.pruneExpire'],
  'receive.denyDeleteCurrent': 'ignore',
  'receive.hideRefs': LOCAL.slice(0, -1),
  'relay.formatVersion': FORMAT_VERSION,
} as const;

/** Returns the settings for creating a hub's repository, with a new random id. */
export function newHubSettings(objectFormat: string, head: string): NewRepository {
  return { objectFormat, head, isPrivate: true, config: { ...HUB_CONFIG, 'relay.id': randomHex(16) } };
}

/**
 * Creates a hub on this machine, or adds the missing settings to the bare repository at `path`. Returns whether the
 * repository is new.
 */
export async function createHub(path: string, objectFormat: string, head: string | undefined): Promise<boolean> {
  const wanted = newHubSettings(objectFormat, head ?? `${HEADS}main`);
  const config = { ...wanted.config, ...(head && { 'relay.defaultBranch': head.slice(HEADS.length) }) };
  const created = await createBareRepository(runScriptHere, path, { ...wanted, config });
  const own = (await readConfig({ gitDir: path })).filter(({ scope }) => scope === 'local');
  checkHubFormatVersion(`'${path}'`, lastValue(own, 'relay.formatVersion'));
  // A repository that was there already keeps its own default branch.
  for (const [key, value] of Object.entries(wanted.config)) {
    if (lastValue(own, key) === undefined) await setConfig({ gitDir: path }, key, value);
  }
  if (created) await flushNewFolder(path);
  return created;
}

/** Flushes a new repository and every folder above it, since those may be new as well. */
async function flushNewFolder(path: string): Promise<void> {
  await flushRepository({ gitDir: path });
  for (let folder = dirname(path); folder !== dirname(folder); folder = dirname(folder)) {
    // A folder that we may not read is not one that we created, so it needs no flush.
    await flushPath(folder).catch(() => undefined);
  }
}
