import { posix } from 'node:path';
import { Failure } from '../errors/failure.ts';
import type { Config } from '../git/config/config.ts';
import { formatHost, parseAddress, parseHost } from '../git/config/parse-url.ts';
import { describeRepository, type RepositoryDescription } from '../git/host-scripts/run-scripts.ts';
import type { Hub } from '../hub/hub.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { shellOn } from '../ssh/connect.ts';
import { newBackupName } from './backup-name.ts';
import { writeSource } from './register-source.ts';

/** A path on an SSH host. */
export interface RemoteLocation {
  /** The host as the user writes it: `host`, `user@host` or `user@host:port`. */
  readonly host: string;
  readonly path: string;
}

/** A working repository on an SSH host. Its `path` is the absolute path of its folder. */
export interface RemoteRepository extends RemoteLocation {
  readonly found: RepositoryDescription;
}

/** Parses `host:path` or an `ssh://` URL. Returns undefined for a path on this machine, or any other URL. */
export function parseRemoteLocation(text: string): RemoteLocation | undefined {
  const address = parseAddress(text);
  return address.kind === 'ssh' ? { host: formatHost(address.host), path: address.path } : undefined;
}

/** Connects to a host and describes the repository at a path there. Throws if there is none. */
export async function describeRemoteRepository(
  { host, path }: RemoteLocation,
  config: Config,
): Promise<RemoteRepository> {
  const description = await describeRepository(shellOn(parseHost(host), { config }), path);
  if (!description) {
    throw new Failure(
      `there is no repository at '${path}' on ${host}`,
      `'git scan --host ${host}' lists the repositories on that host`,
    );
  }
  const gitDir = description.path;
  const folder = posix.basename(gitDir) === '.git' ? posix.dirname(gitDir) : gitDir;
  return { host, path: folder, found: description };
}

/** Makes a repository on a host one of the hub's sources, unless it is one already. Nothing is written on the host. */
export async function registerRemoteSource(hub: Hub, remote: RemoteRepository): Promise<Source> {
  const { host, path } = remote;
  const registered = findRemoteSource(hub, remote);
  if (registered) return registered;
  const hint = "give it a hub of its own, with '--hub <new-name>'";
  await requireSharedRoot(remote.found, `'${host}:${path}'`, [hub], hint);
  const source = { name: newBackupName(hub, remote), host, path };
  await writeSource(hub, source);
  return source;
}

/** Returns the hub's source at this location, if it has one. */
export function findRemoteSource(hub: Hub, { host, path }: RemoteLocation): Source | undefined {
  return sourcesOf(hub).find((source) => source.host === host && source.path === path);
}
