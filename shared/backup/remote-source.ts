import { posix } from 'node:path';
import { Failure } from '../errors/failure.ts';
import type { Config } from '../git/config.ts';
import { describeRepository, type RepositoryDescription } from '../git/scripts.ts';
import { parseAddress, parseHost } from '../git/url.ts';
import { aliasForHost } from '../hub/hosts.ts';
import type { Hub } from '../hub/hub.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { shellOn } from '../ssh/connect.ts';
import { newName, writeSource } from './sources.ts';

/** A working repository on an SSH host. */
export interface RemoteRepository {
  readonly host: string;
  /** Its folder there, in full. */
  readonly path: string;
  readonly found: RepositoryDescription;
}

/** The host and path in `host:path` or an `ssh://` URL; nothing for a path on this machine. */
export function onHost(text: string): { host: string; path: string } | undefined {
  const address = parseAddress(text);
  if (address.kind !== 'ssh') return undefined;
  const { destination, port } = address.host;
  return { host: destination.replace(/[^@]*:[^@]*$/, '[$&]') + (port ? `:${port}` : ''), path: address.path };
}

export async function lookAt(
  { host, path }: { host: string; path: string },
  config: Config,
): Promise<RemoteRepository> {
  const found = await describeRepository(shellOn(parseHost(host), { config }), path);
  if (!found)
    throw new Failure(
      `there is no repository at '${path}' on ${host}`,
      `'git scan --host ${host}' lists those that it has`,
    );
  return { host, path: posix.basename(found.path) === '.git' ? posix.dirname(found.path) : found.path, found };
}

/** Makes it one of the hub's sources. Nothing is written on the host. */
export async function registerRemoteSource(hub: Hub, { host, path, found }: RemoteRepository): Promise<Source> {
  const known = sourcesOf(hub).find((source) => source.host === host && source.path === path);
  if (known) return known;
  await requireSharedRoot(found, `'${host}:${path}'`, [hub], "give it a hub of its own, with '--hub <new-name>'");
  const source = { name: newName(hub, aliasForHost(host), path), host, path };
  await writeSource(hub, source);
  return source;
}
