import { existsSync, mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { afterHubChange } from '../../../shared/after-change/after-hub-change.ts';
import { getSetting } from '../../../shared/config/settings.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { listIfPresent, unlessMissing } from '../../../shared/files/read-write.ts';
import { hasOwnerEnded } from '../../../shared/files/temporary-folder.ts';
import { readConfig } from '../../../shared/git/config/config.ts';
import type { OperationContext } from '../operations/context.ts';
import { createWriteLock } from '../operations/store/write-lock.ts';
import { type PeopleRecords, PeopleStore } from './auth/people-store.ts';
import { ServerTasks } from './background-tasks.ts';
import { RECOVERY_MARKER } from './backup/format.ts';
import { BackupScheduler } from './backup/scheduler.ts';
import { type AcquireSlot, slotsInMemory } from './limits/slots.ts';
import { WriteRateLimiter, type WriteRates } from './limits/write-rate.ts';
import { ServedRepositories } from './repositories.ts';
import { loadServerSettings, type ServerSettings } from './settings.ts';
import { ServerSite, withHostName } from './site.ts';

/** A server's directory, opened: the state that all of its commands share, however their clients have logged in. */
export interface ServerState {
  readonly dir: string;
  /** This process's own folder for temporary files. */
  readonly scratchDir: string;
  readonly settings: ServerSettings;
  readonly people: PeopleStore;
  readonly repositories: ServedRepositories;
  readonly site: ServerSite;
  readonly tasks: ServerTasks;
  readonly backups: BackupScheduler;
  /** The recent writes of each key and each address, for a server that is a single process. */
  readonly rates: WriteRates;
  /** Runs work with every other writer of requests locked out, in all repositories. */
  readonly withWriteLock: OperationContext['withWriteLock'];
  /** Starts the work that follows a change of a repository. A worker replaces this, and reports changes instead. */
  afterChange: OperationContext['afterChange'];
  /** The host and port in URLs. */
  address: string;
  acquireSlot: AcquireSlot;
  /** Whether large series go to a worker process. Under sshd, every command has a process of its own already. */
  hasWorkers: boolean;
  /** Leaves unfinished background work to detached processes, saves the indexes and removes temporary files. */
  close(): Promise<void>;
}

/** Opens a server's directory, and creates what is missing. A worker passes the state of its server as `inherited`. */
export async function openServerState(
  path: string,
  inherited?: { readonly settings: ServerSettings; readonly records: PeopleRecords },
): Promise<ServerState> {
  mkdirSync(path, { recursive: true, mode: 0o700 });
  const dir = realpathSync(path);
  await refusePrivateHubs(dir);
  if (existsSync(join(dir, RECOVERY_MARKER)))
    throw new Failure(`the recovery of '${dir}' has not finished`, "run the command with '--recover-from' again");
  const settings = inherited?.settings ?? (await loadServerSettings(dir));
  const backups = new BackupScheduler(dir, settings.backup);
  const people = new PeopleStore(dir, inherited?.records, () => backups.request());
  await people.read();
  const repositories = new ServedRepositories(dir);
  const { limits } = settings;
  const site = new ServerSite(dir, settings.site, () =>
    settings.address ? server.address : withHostName(server.address),
  );
  const tasks = new ServerTasks(site);
  const scratchDir = createScratchDir(dir);

  const server: ServerState = {
    dir,
    scratchDir,
    settings,
    people,
    repositories,
    site,
    tasks,
    backups,
    rates: {
      writesPerKey: new WriteRateLimiter(limits.writesPerKey),
      writesPerAddress: new WriteRateLimiter(limits.writesPerAddress),
    },
    withWriteLock: createWriteLock(join(dir, 'requests')),
    async afterChange(requestIndex) {
      tasks.packRefsIfNeeded(requestIndex);
      backups.request();
      await afterHubChange(requestIndex.hub, { relay: true, tasks });
    },
    address: settings.address ?? 'localhost',
    acquireSlot: slotsInMemory(limits),
    hasWorkers: true,
    async close() {
      await backups.stop();
      await site.stop();
      await tasks.stop();
      for (const requestIndex of await repositories.loadIndexes()) await requestIndex.save();
      rmSync(scratchDir, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  return server;
}

/**
 * Throws if a served folder overlaps with that of the owner's private hubs. Other people read what a server has, and
 * those hubs hold backups of work that was never published.
 */
export async function refusePrivateHubs(dir: string): Promise<void> {
  const realFolder = (path: string): string => (unlessMissing(() => realpathSync(path)) ?? path) + sep;
  const privateHubs = realFolder(getSetting(await readConfig('nowhere'), 'hubDir'));
  for (const served of ['repos', 'private'].map((name) => realFolder(join(dir, name)))) {
    if (served.startsWith(privateHubs) || privateHubs.startsWith(served))
      throw new Failure(
        `'${served}' is where your private hubs are, or overlaps with it (relay.hubDir)`,
        "give another '--dir'",
      );
  }
}

/**
 * Creates `scratch/<pid>`, and removes the folders of processes that have ended. Each process has a folder of its own,
 * so that what a killed process left behind can be told from work in progress.
 */
function createScratchDir(dir: string): string {
  const folder = join(dir, 'scratch');
  for (const name of listIfPresent(folder).filter((entry) => /^\d+$/.test(entry))) {
    if (Number(name) === process.pid || hasOwnerEnded(Number(name)))
      rmSync(join(folder, name), { recursive: true, force: true, maxRetries: 3 });
  }
  const own = join(folder, String(process.pid));
  mkdirSync(own, { recursive: true, mode: 0o700 });
  return own;
}
