import { existsSync } from 'node:fs';
import { lookAt, registerRemoteSource } from '../../shared/backup/remote-source.ts';
import { registerSource } from '../../shared/backup/sources.ts';
import { Failure } from '../../shared/errors/failure.ts';
import { withTilde } from '../../shared/files/paths.ts';
import { type Config, readConfig } from '../../shared/git/config.ts';
import { repositoryAt } from '../../shared/git/working.ts';
import { allHubs, linkedHubPath } from '../../shared/hub/context.ts';
import { createHub } from '../../shared/hub/create.ts';
import { type Hub, hubNames, hubPath, openHub } from '../../shared/hub/hub.ts';
import { findMovedHub } from '../../shared/hub/moved.ts';
import { freeName, nameLimits } from '../../shared/hub/name.ts';
import { type Source, sourcesOf } from '../../shared/hub/sources.ts';
import { initHub } from '../../shared/setup/init-hub.ts';
import { judgeHub } from '../../shared/setup/join-hub.ts';
import { withNamedLock } from '../../shared/store/named-lock.ts';
import type { Pairing } from './pairing.ts';

export interface Linked {
  readonly source: Source;
  /** The hub's. */
  readonly path: string;
}

/** Makes a repository a source of its hub, creating the hub if need be. */
export function link(pairing: Pairing, config: Config): Promise<Linked> {
  const { host } = pairing.found;
  return host ? linkRemote(pairing, host, config) : linkLocal(pairing, config);
}

async function linkLocal(pairing: Pairing, config: Config): Promise<Linked> {
  const repository = await repositoryAt(pairing.found.path);
  if (!repository) throw new Failure('it is no longer a repository');
  const own = (await readConfig(repository)).filter(
    ({ scope, key }) => scope === 'local' && /^(remote\.|relay\.backupname$)/.test(key),
  );
  const use = async (name?: string): Promise<Linked> => {
    const { hub } = await initHub(repository, [...config, ...own], name);
    return { path: hub.gitDir, source: await registerSource(hub, repository) };
  };
  const linked = linkedHubPath(repository, own);
  // Under an empty mount point, a new hub would pass for the one on the drive, without its peers.
  if (linked && !existsSync(linked) && !(await findMovedHub(linked, [...config, ...own]))) {
    throw new Failure(
      `its hub '${withTilde(linked)}' is missing`,
      "if that is on a drive, plug it in; if it is lost, run 'git hub init' in the repository",
    );
  }
  if (linked) return use();
  return withHubName(pairing, config, async (hub) => (await judgeHub(repository, hub)) === 'joins', use);
}

async function linkRemote(pairing: Pairing, host: string, config: Config): Promise<Linked> {
  const remote = await lookAt({ host, path: pairing.found.path }, config);
  for (const hub of await allHubs(config, () => undefined)) {
    const source = sourcesOf(hub).find((known) => known.host === host && known.path === remote.path);
    if (source) return { path: hub.gitDir, source };
  }
  const use = async (name: string): Promise<Linked> => {
    const path = hubPath(name, config);
    await createHub(path, remote.found.objectFormat, remote.found.head);
    return { path, source: await registerRemoteSource(await openHub(path), remote) };
  };
  return withHubName(pairing, config, async (hub) => sourcesOf(hub).length === 0, use);
}

/** Calls `use` with the planned name, or with the next free one if another process has taken that meanwhile. */
async function withHubName(
  { found, joins, name: planned }: Pairing,
  config: Config,
  mayJoin: (hub: Hub) => Promise<boolean>,
  use: (name: string) => Promise<Linked>,
): Promise<Linked> {
  const tried = new Set<string>();
  for (let name = planned; ; ) {
    const linked = await withNamedLock(`the hub '${name.toLowerCase()}'`, async () => {
      const path = hubPath(name, config);
      const isFree = !existsSync(path) || (joins && name === planned && (await mayJoin(await openHub(path))));
      return isFree ? use(name) : undefined;
    });
    if (linked) return linked;
    for (const taken of [name, ...hubNames(config)]) tried.add(taken.toLowerCase());
    name = freeName(found.path, tried, nameLimits(config));
  }
}
