import { statSync } from 'node:fs';
import { join } from 'node:path';
import { SHIM_NAMES, shimTroubles } from '../../../hooks/install.ts';
import { fromHome, scanCachePath, xdgHome } from '../../../shared/config/paths.ts';
import { setting } from '../../../shared/config/settings.ts';
import { messageOf } from '../../../shared/errors/failure.ts';
import { type Config, readConfig } from '../../../shared/git/config.ts';
import { allHubs } from '../../../shared/hub/context.ts';
import { type Hub, hubNames, hubPath } from '../../../shared/hub/hub.ts';
import { jobsOf } from '../../../shared/jobs/jobs.ts';
import { dueAt, type JobState, type Rhythm } from '../../../shared/jobs/schedule.ts';
import { resultsOf, resultsPath } from '../../../shared/relay/results.ts';
import { log } from '../job/log.ts';
import { notify } from '../job/notify.ts';
import type { Duties, Duty } from './scheduler.ts';

/** The little that the daemon keeps of a hub between looks. */
interface Watched {
  /** Changes with its config and its shims. */
  readonly stamp: string;
  readonly gitDir: string;
  readonly results: string;
  readonly jobs: readonly (Rhythm & { readonly id: string })[];
  needsShims: boolean;
  resultsStamp?: string;
  states?: Readonly<Record<string, JobState>>;
}

/** For what no stamp shows, such as a file that the global config includes. */
const REREAD_MS = 600_000;

/** Finds the daemon's duties. While nothing changes it starts no process, and only looks at the times of files. */
export class Lookout implements Pick<Duties, 'look'> {
  readonly #hubs = new Map<string, Watched>();
  readonly #troubles = new Map<string, string>();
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
      await this.#readHubs();
      for (const [name, watched] of this.#hubs) {
        duties.push(...(await dutiesOf(name, watched).catch((error) => this.#report(name, error).then(() => []))));
      }
      const every = setting(this.#config, 'scanEvery');
      const scanned = statSync(scanCachePath('local-repos.jsonl'), { throwIfNoEntry: false })?.mtimeMs ?? 0;
      if (every > 0) duties.push({ kind: 'scan', key: `scan ${scanned}`, dueAt: scanned + every });
      await this.#report('settings');
    } catch (error) {
      await this.#report('settings', error);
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

  async #readHubs(): Promise<void> {
    const watched = ['config', ...SHIM_NAMES.map((name) => `hooks/${name}`)];
    const stamps = new Map(
      hubNames(this.#config).map((name) => {
        const path = hubPath(name, this.#config);
        return [name, stampOf(watched.map((file) => `${path}/${file}`))];
      }),
    );
    const hadJobs = [...this.#hubs.values()].some(({ jobs }) => jobs.length > 0);
    for (const name of this.#hubs.keys()) if (!stamps.has(name)) this.#hubs.delete(name);
    // With the hubs' drive unplugged there are no jobs left to fail.
    if (stamps.size > 0) await this.#report('hubs');
    else if (hadJobs) await this.#report('hubs', `there are none left in ${setting(this.#config, 'hubDir')}`);

    const changed = [...stamps.keys()].filter((name) => stamps.get(name) !== this.#hubs.get(name)?.stamp);
    const AT_ONCE = 50;
    for (let start = 0; start < changed.length; start += AT_ONCE) {
      const names = changed.slice(start, start + AT_ONCE);
      const errors = new Map<string, unknown>();
      const hubs = await allHubs(this.#config, (name, error) => errors.set(name, error), names);
      for (const name of names) {
        const stamp = stamps.get(name) ?? '';
        this.#hubs.set(name, { stamp, gitDir: '', results: '', jobs: [], needsShims: false });
        const hub = hubs.find((opened) => opened.name === name);
        try {
          if (hub) this.#hubs.set(name, watch(hub, stamp));
        } catch (error) {
          errors.set(name, error);
        }
        await this.#report(name, errors.get(name));
      }
    }
  }

  /** Trouble that keeps jobs from running at all is told once, like a job's own, and so is its end. */
  async #report(name: string, error?: unknown): Promise<void> {
    const message = error === undefined ? undefined : messageOf(error);
    if (this.#troubles.has(name) === (message !== undefined)) return;
    if (message === undefined) this.#troubles.delete(name);
    else this.#troubles.set(name, message);
    log(`${name}: ${message ?? 'can be read again'}`);
    await notify(
      { name, config: this.#config },
      'the daemon',
      message === undefined ? 'recovered' : 'failing',
      message,
    );
  }
}

function watch(hub: Hub, stamp: string): Watched {
  const jobs = jobsOf(hub).map(({ id, every, fixed }) => ({ id, every, fixed }));
  return { stamp, gitDir: hub.gitDir, results: resultsPath(hub), jobs, needsShims: shimTroubles(hub).length > 0 };
}

async function dutiesOf(name: string, watched: Watched): Promise<Duty[]> {
  const stamp = watched.jobs.length > 0 ? stampOf([watched.results]) : undefined;
  if (stamp !== watched.resultsStamp) {
    watched.states = (await resultsOf(watched).read()).jobs;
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
