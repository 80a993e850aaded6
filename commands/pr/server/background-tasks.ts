import type { BackgroundTasks } from '../../../shared/after-change/after-hub-change.ts';
import { relayCommandFor, relayInBackground } from '../../../shared/after-change/background-relay.ts';
import { runAutoGc } from '../../../shared/git/objects/object-store.ts';
import { packRefs } from '../../../shared/git/refs/packed-refs.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { collectOutput, startProgram } from '../../../shared/process/child.ts';
import type { RequestIndex } from '../../../shared/requests/index/request-index.ts';
import { DebouncedTask } from './debounced-task.ts';
import { log } from './log.ts';
import type { ServerSite } from './site.ts';

/** A hub's refs are packed once this many are loose, because every command reads all loose refs. */
export const MAX_LOOSE_REFS = 64;

/**
 * The work that a server does after a change: rebuilding the site, relaying to peers and packing refs. No client waits
 * for it, bursts of changes are merged, and failures go to the log.
 */
export class ServerTasks implements BackgroundTasks {
  readonly #site: ServerSite;
  readonly #packing = new DebouncedTask<RequestIndex>(({ hub }) => `'${hub.name}'`, packRefsAndSaveIndex);
  /** Relays are merged by the hub's name, since a hub is opened anew whenever its config changes. */
  readonly #relaying = new DebouncedTask<string>(
    (name) => `'${name}'`,
    (name) => this.#withLatestHub(name, relayAndLogFailure),
  );
  readonly #latestHubs = new Map<string, Hub>();

  constructor(site: ServerSite) {
    this.#site = site;
  }

  async rebuildSite(hub: Hub): Promise<void> {
    this.#site.requestRebuild(hub.name);
  }

  async relay(hub: Hub): Promise<void> {
    this.#latestHubs.set(hub.name, hub);
    this.#relaying.request(hub.name);
  }

  packRefsIfNeeded(requestIndex: RequestIndex): void {
    if (requestIndex.looseRefCount >= MAX_LOOSE_REFS) this.#packing.request(requestIndex);
  }

  /** Stops the tasks. A peer may be slow, so unfinished relays go to processes that outlive the server. */
  async stop(): Promise<void> {
    this.#packing.stop();
    for (const name of this.#relaying.stop()) await this.#withLatestHub(name, relayInBackground);
  }

  async #withLatestHub(name: string, work: (hub: Hub) => Promise<void>): Promise<void> {
    const hub = this.#latestHubs.get(name);
    if (hub) await work(hub);
  }
}

async function packRefsAndSaveIndex(requestIndex: RequestIndex): Promise<void> {
  if (requestIndex.looseRefCount < MAX_LOOSE_REFS) return;
  await packRefs(requestIndex.hub);
  await requestIndex.refresh();
  await requestIndex.save();
  await runAutoGc(requestIndex.hub);
}

/** Syncs a hub with its peers in a child process, so that a failing peer cannot affect the server. */
async function relayAndLogFailure(hub: Hub): Promise<void> {
  const { program, args, env } = relayCommandFor(hub);
  const { code, stdout, stderr } = await collectOutput(await startProgram(program, args, { env }));
  if (code !== 0) log(`relaying '${hub.name}' is not complete: ${(stdout || stderr).trim().replace(/\n/g, '; ')}`);
}
