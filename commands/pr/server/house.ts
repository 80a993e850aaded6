import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { join, sep } from 'node:path';
import { setting } from '../../../shared/config/settings.ts';
import { Failure, hasCode } from '../../../shared/errors/failure.ts';
import { listIfPresent, unlessMissing } from '../../../shared/files/read-write.ts';
import { readConfig } from '../../../shared/git/config.ts';
import { registeredNames } from '../../../shared/requests/people.ts';
import { writerLock } from '../operations/lock.ts';
import type { Desk } from '../operations/session.ts';
import { everyone, findPerson } from './people.ts';
import { PeopleStore, type Records } from './people-store.ts';
import { Rate } from './rate.ts';
import { Repositories } from './repositories.ts';
import { type Limits, loadSettings, type Settings } from './settings.ts';
import { ServerSite, withHostName } from './site.ts';
import { type TakeTurn, turnsInMemory } from './turns.ts';
import { Upkeep } from './upkeep.ts';

/** A server's directory, opened. It knows nothing of how clients get in. */
export interface House {
  readonly dir: string;
  readonly settings: Settings;
  readonly store: PeopleStore;
  readonly repositories: Repositories;
  readonly desk: Desk;
  readonly upkeep: Upkeep;
  readonly site: ServerSite;
  readonly rates: Readonly<Record<Extract<keyof Limits, `writes${string}`>, Rate>>;
  /** The host and port in URLs. */
  address: string;
  takeTurn: TakeTurn;
  /** Whether large series go to another process. Under sshd every command has its own already. */
  hasWorkers: boolean;
  close(): Promise<void>;
}

/** `inherited` is the state of the server that a worker is started by. */
export async function openHouse(
  given: string,
  inherited?: { readonly settings: Settings; readonly records: Records },
): Promise<House> {
  mkdirSync(given, { recursive: true, mode: 0o700 });
  const dir = realpathSync(given);
  await refusePrivateHubs(dir);
  const settings = inherited?.settings ?? (await loadSettings(dir));
  const store = new PeopleStore(dir, inherited?.records);
  await store.read();
  const repositories = new Repositories(dir);
  const upkeep = new Upkeep();
  const { limits } = settings;
  const site = new ServerSite(dir, settings.site, () =>
    settings.address ? house.address : withHostName(house.address),
  );

  const desk: Desk = {
    limits,
    scratch: freshScratch(dir),
    whereToLook: "'pr ls' lists the requests",
    catalogs: (only) => repositories.catalogs(only),
    exclusively: writerLock(join(dir, 'requests')),
    // Each command has a desk of its own, which waits for its client's turn.
    inTurn: (work) => work(),
    retiredNumber: async () => (await store.read()).retiredNumber,
    findPerson: async (text) => {
      const records = await store.read();
      return findPerson(records, everyone(records, await repositories.catalogs()), text);
    },
    registeredNames: async () => registeredNames(await store.read()),
    urlOf: (name) => site.pageOf(name) ?? `ssh://${house.address}/${name}`,
    changed: (catalog) => {
      upkeep.changed(catalog);
      site.changed(catalog.hub.name);
    },
  };
  const house: House = {
    ...{ dir, settings, store, repositories, desk, upkeep, site },
    rates: { writesPerKey: new Rate(limits.writesPerKey), writesPerAddress: new Rate(limits.writesPerAddress) },
    address: settings.address ?? 'localhost',
    takeTurn: turnsInMemory(limits),
    hasWorkers: true,
    async close() {
      await site.stop();
      await upkeep.stop();
      for (const catalog of await repositories.catalogs()) await catalog.save();
      rmSync(desk.scratch, { recursive: true, force: true, maxRetries: 3 });
    },
  };
  return house;
}

/** Anybody may read what a server has, and the hubs of its owner hold backups of work that was never published. */
async function refusePrivateHubs(dir: string): Promise<void> {
  const real = (path: string): string => (unlessMissing(() => realpathSync(path)) ?? path) + sep;
  const [served, own] = [real(join(dir, 'repos')), real(setting(await readConfig('nowhere'), 'hubDir'))];
  if (served.startsWith(own) || own.startsWith(served))
    throw new Failure(
      `'${served}' is where your private hubs are, or overlaps with it (relay.hubDir)`,
      "give another '--dir'",
    );
}

/** Each process has its own, so what a killed one left behind can be told from work in progress. */
function freshScratch(dir: string): string {
  const folder = join(dir, 'scratch');
  for (const name of listIfPresent(folder).filter((entry) => /^\d+$/.test(entry))) {
    if (Number(name) === process.pid || !isRunning(Number(name)))
      rmSync(join(folder, name), { recursive: true, force: true, maxRetries: 3 });
  }
  const own = join(folder, String(process.pid));
  mkdirSync(own, { recursive: true, mode: 0o700 });
  return own;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return !hasCode(error, 'ESRCH');
  }
}
