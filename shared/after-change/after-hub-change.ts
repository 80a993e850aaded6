import { tryOrWarn } from '../errors/warnings.ts';
import type { Hub } from '../hub/hub.ts';
import { requestSiteRebuild } from '../site/request-rebuild.ts';
import { relayInBackground } from './background-relay.ts';

/** Starts the work that follows a change of a hub, without waiting for it to end. */
export interface BackgroundTasks {
  rebuildSite(hub: Hub): Promise<void>;
  relay(hub: Hub): Promise<void>;
}

/** Options of `afterHubChange`. */
export interface AfterChangeOptions {
  /** Also starts a sync with the peers. Leave it out if the caller syncs by itself, or if no ref has changed. */
  readonly relay?: boolean;
  /** Default: a detached process for each task. A patch server passes its own, which merge bursts of changes. */
  readonly tasks?: BackgroundTasks;
}

const DETACHED_PROCESSES: BackgroundTasks = { rebuildSite: requestSiteRebuild, relay: relayInBackground };

/**
 * The one step to run after a hub's refs or public peers have changed, or after it was removed. The change is stored by
 * then, so a task that cannot start is a warning. Returns false if a sync was wanted and did not start.
 */
export async function afterHubChange(hub: Hub, options: AfterChangeOptions = {}): Promise<boolean> {
  const { relay = false, tasks = DETACHED_PROCESSES } = options;
  await tryOrWarn('the site is not being rebuilt', () => tasks.rebuildSite(hub));
  if (!relay || hub.peers.length === 0) return true;
  return tryOrWarn('the peers have not been synced', () => tasks.relay(hub));
}
