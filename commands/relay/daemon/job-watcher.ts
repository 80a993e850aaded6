import { statSync } from 'node:fs';
import { join } from 'node:path';
import { findShimProblems, SHIM_NAMES } from '../../../hooks/install-shims.ts';
import { getSetting } from '../../../shared/config/settings.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { resolveFromHome, scanCachePath, xdgHome } from '../../../shared/files/paths.ts';
import { type Config, readConfig } from '../../../shared/git/config/config.ts';
import { openAllHubs } from '../../../shared/hub/command-context.ts';
import { type Hub, hubNames, hubPath } from '../../../shared/hub/hub.ts';
import { type JobState, lastResultsOf, resultsPath } from '../../../shared/hub/last-results.ts';
import {
  expectedRegistry,
  findBrokenHubs,
  type HubJobSummary,
  summarizeHubJobs,
  summarizeUnreadableHub,
} from '../../../shared/jobs/broken-hubs.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { appendToJobLog } from '../../../shared/jobs/log.ts';
import { notifyUser } from '../../../shared/jobs/notify.ts';
import { diffRegistries, jobRegistryStore } from '../../../shared/jobs/registry.ts';
import { dueAt, type JobInterval } from '../../../shared/jobs/schedule.ts';
import { watchDueAt, watchStateStore } from '../../../shared/jobs/watch-state.ts';
import { watchesOf } from '../../../shared/jobs/watches.ts';
import type { DaemonTask, DaemonTaskList } from './scheduler.ts';

/** The little that the daemon keeps in memory about a hub. */
interface WatchedHub {
  /** The `fileSignature` of the hub's config and shims when they were read. */
  readonly signature: string;
  /** Undefined for a repository in the hub directory that is not a hub. */
  readonly summary: HubJobSummary | undefined;
  /** Undefined unless the hub and its jobs could be read. */
  readonly schedule: HubSchedule | undefined;
}

/** What decides when a readable hub needs a worker. */
interface HubSchedule {
  readonly gitDir: string;
  /** The file of the hub's last results, which holds the states of its jobs. */
  readonly resultsFile: string;
  readonly jobs: readonly (JobInterval & { readonly id: string })[];
  needsShimRepair: boolean;
  /** The `fileSignature` of `resultsFile` when `jobStates` was read. */
  resultsSignature?: string;
  jobStates?: Readonly<Record<string, JobState>>;
}

/** The global config is read at least this often, since the files that it includes are not watched. */
const MAX_CONFIG_AGE_MS = 600_000;
/** Changed hubs are opened in batches of this size, which limits the daemon's memory. */
const MAX_HUBS_PER_BATCH = 50;

/** With a heartbeat, a round starts at least this often, as it does with the suggested line for cron. */
const HEARTBEAT_INTERVAL_MS = 300_000;

// Polling costs in proportion to the number of hubs, so with more hubs it is done less often.
const POLL_INTERVAL_PER_HUB_MS = 30;
const MIN_POLL_INTERVAL_MS = 1000;
const MAX_POLL_INTERVAL_MS = 30_000;

/**
 * Finds what the daemon has to do, and when. While nothing changes, it starts no process and only checks the change
 * times of files.
 */
export class JobWatcher {
  readonly #hubs = new Map<string, WatchedHub>();
  /** True while an error keeps all jobs from running. */
  #isFailing = false;
  #config: Config = [];
  #configSignature = '';
  #lastHeartbeatRoundTime = 0;

  /** Makes the next `listTasks` read the global config and every hub again. */
  invalidate(): void {
    this.#configSignature = '';
    for (const [name, hub] of this.#hubs) this.#hubs.set(name, { ...hub, signature: '' });
  }

  /** Returns the current tasks. An error is logged and notified instead of thrown. */
  async listTasks(): Promise<DaemonTaskList> {
    const tasks: DaemonTask[] = [];
    try {
      await this.#refreshConfig();
      const summaries = new Map<string, HubJobSummary>();
      await this.#refreshHubs((name, error) => summaries.set(name, summarizeUnreadableHub(error)));
      for (const [name, hub] of this.#hubs) {
        if (!hub.summary) continue;
        summaries.set(name, hub.summary);
        try {
          tasks.push(...(await tasksOfHub(name, hub)));
        } catch (error) {
          summaries.set(name, { ...hub.summary, error });
        }
      }
      tasks.push(...(await this.#registryTasks(summaries)));
      tasks.push(...this.#heartbeatTasks());
      const scanTask = this.#scanTask();
      if (scanTask) tasks.push(scanTask);
      tasks.push(...(await this.#watchTasks()));
      await this.#reportDaemonState(undefined);
    } catch (error) {
      await this.#reportDaemonState(messageOf(error));
    }
    const pollIntervalMs = Math.max(MIN_POLL_INTERVAL_MS, POLL_INTERVAL_PER_HUB_MS * this.#hubs.size);
    return { tasks, validForMs: Math.min(pollIntervalMs, MAX_POLL_INTERVAL_MS) };
  }

  /** Reads the global config again if one of its files has changed, or if the copy in memory is too old. */
  async #refreshConfig(): Promise<void> {
    const files = [
      process.env.GIT_CONFIG_GLOBAL ?? resolveFromHome('.gitconfig'),
      join(xdgHome('CONFIG'), 'git', 'config'),
    ];
    const signature = `${fileSignature(files)} ${Math.floor(Date.now() / MAX_CONFIG_AGE_MS)}`;
    if (signature === this.#configSignature) return;
    const config = await readConfig('nowhere');
    const hasChanged = this.#config.length > 0 && JSON.stringify(config) !== JSON.stringify(this.#config);
    if (hasChanged) appendToJobLog('read the changed settings');
    this.#config = config;
    this.#configSignature = signature;
  }

  /** Drops the hubs that have gone, and reads those that are new or changed. `onError` gets unreadable folders. */
  async #refreshHubs(onError: (name: string, error: unknown) => void): Promise<void> {
    const watchedFiles = ['config', ...SHIM_NAMES.map((name) => `hooks/${name}`)];
    const signatures = new Map<string, string>();
    for (const name of hubNames(this.#config, onError)) {
      const path = hubPath(name, this.#config);
      signatures.set(name, fileSignature(watchedFiles.map((file) => `${path}/${file}`)));
    }
    for (const name of this.#hubs.keys()) {
      if (!signatures.has(name)) this.#hubs.delete(name);
    }

    const changedNames = [...signatures.keys()].filter(
      (name) => signatures.get(name) !== this.#hubs.get(name)?.signature,
    );
    for (let start = 0; start < changedNames.length; start += MAX_HUBS_PER_BATCH) {
      await this.#readHubs(changedNames.slice(start, start + MAX_HUBS_PER_BATCH), signatures);
    }
  }

  async #readHubs(names: readonly string[], signatures: ReadonlyMap<string, string>): Promise<void> {
    const unreadable = new Map<string, HubJobSummary>();
    const hubs = await openAllHubs(
      this.#config,
      (name, error) => unreadable.set(name, summarizeUnreadableHub(error)),
      names,
    );
    for (const name of names) {
      const hub = hubs.find((opened) => opened.name === name);
      const summary = hub ? summarizeHubJobs(hub) : unreadable.get(name);
      const schedule = hub && summary?.error === undefined ? readHubSchedule(hub) : undefined;
      this.#hubs.set(name, { signature: signatures.get(name) ?? '', summary, schedule });
    }
  }

  /**
   * Returns a task for each hub whose entry in the job registry is out of date, as when it has broken or recovered. A
   * worker then updates the registry and notifies the user, exactly as it does under cron.
   */
  async #registryTasks(summaries: ReadonlyMap<string, HubJobSummary>): Promise<DaemonTask[]> {
    const registry = await jobRegistryStore().read();
    const expected = expectedRegistry(registry, summaries, findBrokenHubs(registry, summaries, this.#config));
    return diffRegistries(registry, expected).map((name) => ({ kind: 'jobs', key: `${name} registry`, dueAt: 0 }));
  }

  /** Returns a task for each watch. `git relay sync --due` runs them, exactly as it does under cron. */
  async #watchTasks(): Promise<DaemonTask[]> {
    const watches = watchesOf(this.#config);
    if (watches.length === 0) return [];
    const { watches: states } = await watchStateStore().read();
    return watches.map((watch) => {
      const state = states[watch.folder];
      return { kind: 'jobs', key: `watch ${watch.folder} ${state?.time}`, dueAt: watchDueAt(watch, state, Date.now()) };
    });
  }

  /** Returns a task if it is time for a round for the heartbeat. It is listed only once, since it leaves no result. */
  #heartbeatTasks(): DaemonTask[] {
    const now = Date.now();
    const isRecent = Math.abs(now - this.#lastHeartbeatRoundTime) < HEARTBEAT_INTERVAL_MS;
    if (isRecent || getSetting(this.#config, 'heartbeatCommand') === '') return [];
    this.#lastHeartbeatRoundTime = now;
    return [{ kind: 'jobs', key: `heartbeat ${now}`, dueAt: 0 }];
  }

  /** Returns the next periodic scan, or undefined if `relay.scanEvery` is not set. */
  #scanTask(): DaemonTask | undefined {
    const intervalMs = getSetting(this.#config, 'scanEvery');
    if (intervalMs <= 0) return undefined;
    const lastScanTime = statSync(scanCachePath('local-repos.jsonl'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
    return { kind: 'scan', key: `scan ${lastScanTime}`, dueAt: lastScanTime + intervalMs };
  }

  /** Logs and notifies an error that keeps all jobs from running: once when it starts, and once when it ends. */
  async #reportDaemonState(error: string | undefined): Promise<void> {
    const isFailing = error !== undefined;
    if (isFailing === this.#isFailing) return;
    this.#isFailing = isFailing;
    appendToJobLog(isFailing ? `the daemon is failing: ${error}` : 'the daemon works again');
    // No hub is at fault, so `settings` is only a label. `$GITRELAY_JOB` tells this from a hub that has that name.
    await notifyUser(this.#config, {
      hubName: 'settings',
      subject: 'the daemon',
      event: isFailing ? 'failing' : 'recovered',
      error,
    });
  }
}

function readHubSchedule(hub: Hub): HubSchedule {
  return {
    gitDir: hub.gitDir,
    resultsFile: resultsPath(hub),
    jobs: jobsOf(hub).map(({ id, every, fixed }) => ({ id, every, fixed })),
    needsShimRepair: findShimProblems(hub).length > 0,
  };
}

/** Returns a task for each of a hub's jobs, and one to repair its shims if they need it. */
async function tasksOfHub(name: string, { signature, schedule }: WatchedHub): Promise<DaemonTask[]> {
  if (!schedule) return [];
  const resultsSignature = schedule.jobs.length > 0 ? fileSignature([schedule.resultsFile]) : undefined;
  if (resultsSignature !== schedule.resultsSignature) {
    schedule.jobStates = (await lastResultsOf(schedule).read()).jobs;
    schedule.resultsSignature = resultsSignature;
  }
  const tasks = schedule.jobs.map((job): DaemonTask => {
    const state = schedule.jobStates?.[job.id];
    return { kind: 'jobs', key: `${name} ${job.id} ${state?.time}`, dueAt: dueAt(job, state, Date.now()) };
  });
  // The repair is asked for only once for each change of the hub. After an upgrade a worker writes the new shims, which
  // this older process would take for outdated again and again.
  if (schedule.needsShimRepair) tasks.push({ kind: 'jobs', key: `${name} shims ${signature}`, dueAt: 0 });
  schedule.needsShimRepair = false;
  return tasks;
}

/** Returns a text that changes whenever one of the files is created, changed, replaced or removed. */
function fileSignature(files: readonly string[]): string {
  return files
    .map((file) => statSync(file, { throwIfNoEntry: false }))
    .map((stats) => (stats ? `${stats.ino}:${stats.ctimeMs}` : ''))
    .join();
}
