import { statSync } from 'node:fs';
import { join } from 'node:path';
import { SHIM_NAMES, shimTroubles } from '../../../hooks/install.ts';
import { setting } from '../../../shared/config/settings.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { fromHome, scanCachePath, xdgHome } from '../../../shared/files/paths.ts';
import { type Config, readConfig } from '../../../shared/git/config.ts';
import { allHubs } from '../../../shared/hub/context.ts';
import { type Hub, hubNames, hubPath } from '../../../shared/hub/hub.ts';
import { type JobState, lastResultsOf, resultsPath } from '../../../shared/hub/last-results.ts';
import { brokenHubs, type SeenHub, see, updatedRegistry } from '../../../shared/jobs/broken-hubs.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { differingHubs, jobRegistry } from '../../../shared/jobs/registry.ts';
import { dueAt, type JobInterval } from '../../../shared/jobs/schedule.ts';
import { log } from '../job/log.ts';
import { notify } from '../job/notify.ts';
import type { Duties, Duty } from './scheduler.ts';

/** The little that the daemon keeps of a hub between looks. */
interface Watched {
  /** Changes with its config and its shims. */
  readonly stamp: string;
  /** Nothing for a repository that is not a hub. */
  readonly seen: SeenHub | undefined;
  readonly gitDir: string;
  readonly results: string;
  readonly jobs: readonly (JobInterval & { readonly id: string })[];
  needsShims: boolean;
  resultsStamp?: string;
  states?: Readonly<Record<string, JobState>>;
}

/** For what no stamp shows, such as a file that the global config includes. */
const REREAD_MS = 600_000;

/** Finds the daemon's duties. While nothing changes it starts no process, and only looks at the times of files. */
export class Lookout implements Pick<Duties, 'look'> {
  readonly #hubs = new Map<string, Watched>();
  #isFailing = false;
  #config: Config = [];
  #configStamp = '';

  reload(): void {
    this.#configStamp = '';
    for (const [name, watched] of this.#hubs) this.#hubs.set(name, { ...watched, stamp: '' });
  }

  async look(): ReturnType<Duties['look']> {
    const duties: Duty[] = [];
    try {
      await this.#readSettings();
      const seen = new Map<string, SeenHub>();
      await this.#readHubs((name, error) => seen.set(name, { id: undefined, hasJobs: false, error }));
      for (const [name, watched] of this.#hubs) {
        if (!watched.seen) continue;
        seen.set(name, watched.seen);
        try {
          duties.push(...(await dutiesOf(name, watched)));
        } catch (error) {
          seen.set(name, { ...watched.seen, error });
        }
      }
      duties.push(...(await this.#registryDuties(seen)));
      const every = setting(this.#config, 'scanEvery');
      const scanned = statSync(scanCachePath('local-repos.jsonl'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
      if (every > 0) duties.push({ kind: 'scan', key: `scan ${scanned}`, dueAt: scanned + every });
      await this.#report();
    } catch (error) {
      await this.#report(error);
    }
    // Looking costs in proportion to the hubs, so with more of them it is done less often.
    return { duties, trustMs: Math.min(Math.max(1000, 30 * this.#hubs.size), 30_000) };
  }

  async #readSettings(): Promise<void> {
    const files = [process.env.GIT_CONFIG_GLOBAL ?? fromHome('.gitconfig'), join(xdgHome('CONFIG'), 'git', 'config')];
    const stamp = `${stampOf(files)} ${Math.floor(Date.now() / REREAD_MS)}`;
    if (stamp === this.#configStamp) return;
    const config = await readConfig('nowhere');
    if (this.#config.length > 0 && JSON.stringify(config) !== JSON.stringify(this.#config))
      log('read the changed settings');
    [this.#config, this.#configStamp] = [config, stamp];
  }

  async #readHubs(onError: (name: string, error: unknown) => void): Promise<void> {
    const watched = ['config', ...SHIM_NAMES.map((name) => `hooks/${name}`)];
    const stamps = new Map(
      hubNames(this.#config, onError).map((name) => {
        const path = hubPath(name, this.#config);
        return [name, stampOf(watched.map((file) => `${path}/${file}`))];
      }),
    );
    for (const name of this.#hubs.keys()) if (!stamps.has(name)) this.#hubs.delete(name);

    const changed = [...stamps.keys()].filter((name) => stamps.get(name) !== this.#hubs.get(name)?.stamp);
    const AT_ONCE = 50;
    for (let start = 0; start < changed.length; start += AT_ONCE) {
      const names = changed.slice(start, start + AT_ONCE);
      const errors = new Map<string, unknown>();
      const hubs = await allHubs(this.#config, (name, error) => errors.set(name, error), names);
      for (const name of names) {
        const stamp = stamps.get(name) ?? '';
        const hub = hubs.find((opened) => opened.name === name);
        const error = errors.get(name);
        const seen = hub ? see(hub) : error === undefined ? undefined : { id: undefined, hasJobs: false, error };
        const idle = { stamp, seen, gitDir: '', results: '', jobs: [], needsShims: false };
        this.#hubs.set(name, hub && seen?.error === undefined ? watch(hub, stamp) : idle);
      }
    }
  }

  /** A worker records and notifies a hub that has broken or recovered, exactly as it does for cron. */
  async #registryDuties(seen: ReadonlyMap<string, SeenHub>): Promise<Duty[]> {
    const registry = await jobRegistry().read();
    const wanted = updatedRegistry(registry, seen, brokenHubs(registry, seen, this.#config));
    return differingHubs(registry, wanted).map((name) => ({ kind: 'jobs', key: `${name} registry`, dueAt: 0 }));
  }

  /** Trouble that keeps all jobs from running is told once, like a job's own, and so is its end. */
  async #report(error?: unknown): Promise<void> {
    const message = error === undefined ? undefined : messageOf(error);
    if (this.#isFailing === (message !== undefined)) return;
    this.#isFailing = message !== undefined;
    log(message === undefined ? 'the daemon works again' : `the daemon is failing: ${message}`);
    await notify(
      { name: 'settings', config: this.#config },
      'the daemon',
      this.#isFailing ? 'failing' : 'recovered',
      message,
    );
  }
}

function watch(hub: Hub, stamp: string): Watched {
  const jobs = jobsOf(hub).map(({ id, every, fixed }) => ({ id, every, fixed }));
  return {
    stamp,
    seen: see(hub),
    gitDir: hub.gitDir,
    results: resultsPath(hub),
    jobs,
    needsShims: shimTroubles(hub).length > 0,
  };
}

async function dutiesOf(name: string, watched: Watched): Promise<Duty[]> {
  const stamp = watched.jobs.length > 0 ? stampOf([watched.results]) : undefined;
  if (stamp !== watched.resultsStamp) {
    watched.states = (await lastResultsOf(watched).read()).jobs;
    watched.resultsStamp = stamp;
  }
  const duties = watched.jobs.map((job): Duty => {
    const state = watched.states?.[job.id];
    return { kind: 'jobs', key: `${name} ${job.id} ${state?.time}`, dueAt: dueAt(job, state, Date.now()) };
  });
  // A worker repairs them, once for each change: after an upgrade it knows the new shims, and we do not.
  if (watched.needsShims) duties.push({ kind: 'jobs', key: `${name} shims ${watched.stamp}`, dueAt: 0 });
  watched.needsShims = false;
  return duties;
}

function stampOf(files: readonly string[]): string {
  return files
    .map((file) => statSync(file, { throwIfNoEntry: false }))
    .map((stats) => stats && `${stats.ino}:${stats.ctimeMs}`)
    .join();
}
