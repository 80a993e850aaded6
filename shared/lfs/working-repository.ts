import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { lastValue } from '../git/config/config.ts';
import type { SshHost } from '../git/config/parse-url.ts';
import { settingsAsEnvironment } from '../git/exec/environment.ts';
import { findLfsContentIds, readLfsServerUrls } from '../git/objects/lfs-pointers.ts';
import { type Oid, readRefs } from '../git/refs/refs.ts';
import type { WorkingRepository } from '../git/worktree/working-repository.ts';
import { linkedHubPath, type RepositoryContext } from '../hub/command-context.ts';
import type { Hub } from '../hub/hub.ts';
import { HEADS } from '../hub/refnames.ts';
import { sourcesOf } from '../hub/sources.ts';
import type { Environment } from '../process/run.ts';
import { formatCount } from '../text/phrases.ts';
import { installLfsAgent, lfsAgentSettings } from './agent-settings.ts';
import {
  detectLfsUse,
  lastInventoryIds,
  missingLfsIds,
  startUsingLfs,
  updateLfsInventory,
  usesLfs,
} from './inventory.ts';
import { hasLfsStore, openLfsStore } from './remote-store.ts';

// Copies LFS content between a working repository and its hub.

/**
 * The environment that turns off git-lfs's pre-push hook for our push to the hub. The hook would send content to the
 * server in `lfs.url`, and fail if that is down. `copyLfsAfterPush` copies the content instead.
 */
export const WITHOUT_LFS_HOOK_ENV: Environment = { GIT_LFS_SKIP_PUSH: '1' };

type Checkout = Pick<RepositoryContext, 'repository' | 'config'>;

interface LfsSource {
  readonly path: string;
  readonly host?: SshHost | undefined;
}

/**
 * Copies a source's LFS content into the hub after a backup, which has added the commits between `known` and `newTips`.
 */
export async function copyLfsAfterBackup(
  hub: Hub,
  source: LfsSource,
  newTips: readonly Oid[],
  known: Iterable<Oid>,
): Promise<void> {
  // The filter may be set outside the history, in .git/info/attributes or in the user's attributes file.
  const usesIt =
    (await detectLfsUse(hub, newTips, known)) ||
    (newTips.length > 0 && (await hasLfsStore({ ...source, config: hub.config })));
  if (usesIt) await copyIntoHub(hub, source);
}

/** Copies the repository's LFS content into the hub after `git relay push`. Warns if the repository lacks some. */
export async function copyLfsAfterPush(hub: Hub, context: Checkout): Promise<void> {
  const { repository, config } = context;
  const hasStore =
    config.some(({ key }) => key === 'lfs.storage') || existsSync(join(repository.commonDir, 'lfs', 'objects'));
  if (!usesLfs(hub) && !hasStore) return;
  const before = new Set(await lastInventoryIds(hub));
  const missing = (await copyIntoHub(hub, { path: repository.commonDir })).filter((id) => !before.has(id));
  if (missing.length > 0) {
    reportWarning(
      `the content of ${formatCount(missing.length, 'LFS file')} is missing or damaged here, so the hub lacks it`,
      "run 'git lfs fetch --all <remote>', then 'git hub backup'",
    );
  }
  await installAgentForHub(context);
}

/**
 * Copies LFS content from the hub's local sources after a plain `git push`. git-lfs's hook may be missing or skipped
 * there, or may have sent the content to another server.
 */
export async function copyLfsFromSources(hub: Hub): Promise<void> {
  for (const source of sourcesOf(hub).filter(({ host, path }) => !host && existsSync(path))) {
    try {
      if (usesLfs(hub) || (await hasLfsStore({ path: source.path, config: hub.config })))
        await copyIntoHub(hub, { path: source.path });
    } catch (error) {
      reportWarning(`cannot copy LFS content from '${source.path}': ${messageOf(error)}`);
    }
  }
}

/**
 * Returns the environment for cloning from the hub. A file whose content the hub lacks stays a pointer, with an error.
 */
export function lfsEnvForClone(hub: Hub): Environment {
  if (!usesLfs(hub)) return {};
  const settings = [...lfsAgentSettings(hub.gitDir), { key: 'lfs.url', value: pathToFileURL(hub.gitDir).href }];
  return { ...settingsAsEnvironment(settings), GIT_LFS_SKIP_DOWNLOAD_ERRORS: '1' };
}

/** Makes sure that git-lfs will find the hub's content, before a checkout of the hub's commits. */
export async function prepareLfsCheckout(hub: Hub, context: Checkout): Promise<void> {
  if (!usesLfs(hub)) return;
  await installAgentForHub(context);
  // If either of these names a server, git-lfs never asks the hub, so the content is copied ahead.
  if (lastValue(context.config, 'lfs.url') === undefined && (await readLfsServerUrls(hub, 'HEAD')).fetch === undefined)
    return;
  await copyLfsToRepository(hub, context.repository, [...(await readRefs(hub, HEADS)).values()]);
}

/** Copies the LFS content of these commits from the hub into a working repository. */
export async function copyLfsToRepository(
  hub: Hub,
  repository: WorkingRepository,
  tips: readonly Oid[],
): Promise<void> {
  if (!usesLfs(hub)) return;
  const wanted = await findLfsContentIds(hub, tips);
  const store = await openLfsStore(hub, { path: repository.commonDir, config: hub.config });
  const missing = new Set(missingLfsIds(hub, wanted));
  await store.copyFromHub([...wanted].filter((id) => !store.idsInFolder.has(id) && !missing.has(id)));
}

/** Copies from the source the objects that the hub needs and lacks. Returns the ids that are still missing. */
async function copyIntoHub(hub: Hub, source: LfsSource): Promise<string[]> {
  startUsingLfs(hub);
  const missing = missingLfsIds(hub, (await updateLfsInventory(hub, await readRefs(hub))).wanted);
  if (missing.length === 0) return [];
  await (await openLfsStore(hub, { ...source, config: hub.config })).copyToHub(missing);
  return missingLfsIds(hub, missing);
}

async function installAgentForHub({ repository, config }: Checkout): Promise<void> {
  const path = linkedHubPath(repository, config);
  if (path !== undefined) await installLfsAgent(repository, config, path);
}
