import { join } from 'node:path';
import { lastValue, setConfig } from '../../../../shared/git/config/config.ts';
import { readBlobs } from '../../../../shared/git/exec/run-bytes.ts';
import { writeCommitChain } from '../../../../shared/git/objects/commit-chains.ts';
import { runAutoGc } from '../../../../shared/git/objects/object-store.ts';
import { readRefs, updateRefs } from '../../../../shared/git/refs/refs.ts';
import { createHub } from '../../../../shared/hub/create.ts';
import { type Hub, openHub } from '../../../../shared/hub/hub.ts';
import { HEADS } from '../../../../shared/hub/refnames.ts';
import { randomHex } from '../../../../shared/text/hash.ts';
import type { OwnHubName } from './format.ts';

// The server's own files are committed to hubs in backup/, so that they reach a host as any repository does.

const BRANCH = `${HEADS}main`;

/** Opens one of the server's own hubs, after creating it if it is missing. */
export async function openOwnHub(dir: string, name: OwnHubName): Promise<Hub> {
  const path = join(dir, 'backup', `${name}.git`);
  await createHub(path, 'sha1', BRANCH);
  const hub = await openHub(path);
  if (lastValue(hub.ownConfig, 'relay.siteDir') === '') return hub;
  // A fetch would otherwise add the hub, and so the host key, to a site that the global config names.
  await setConfig(hub, 'relay.siteDir', '');
  return openHub(path);
}

/** Returns the latest version of these files, or undefined if nothing has been committed. */
export async function readOwnFiles(hub: Hub, names: readonly string[]): Promise<Map<string, Buffer> | undefined> {
  if (!(await readRefs(hub, BRANCH)).has(BRANCH)) return undefined;
  const blobs = await readBlobs(
    hub,
    names.map((name) => `${BRANCH}:${name}`),
  );
  return new Map(names.map((name, index) => [name, blobs[index] ?? Buffer.alloc(0)]));
}

/** Commits these files, unless the latest commit has the same. */
export async function commitOwnFiles(hub: Hub, files: Readonly<Record<string, Buffer>>): Promise<void> {
  const latest = await readOwnFiles(hub, Object.keys(files));
  if (Object.entries(files).every(([name, bytes]) => latest?.get(name)?.equals(bytes))) return;
  const from = (await readRefs(hub, BRANCH)).get(BRANCH);
  // The random part gives each server another root commit, so that no server continues the backup of another.
  const message = from ? 'Back up the server\n' : `Start the backup ${randomHex(16)}\n`;
  const [to] = await writeCommitChain(hub, from, [{ message, time: Date.now(), files }]);
  await updateRefs(hub, [{ ref: BRANCH, from, to }]);
  await runAutoGc(hub);
}
