import { existsSync } from 'node:fs';
import type { Config } from '../../../shared/git/config/config.ts';
import { parseAddress, type SshHost } from '../../../shared/git/config/parse-url.ts';
import { runScript, runScriptHere } from '../../../shared/git/host-scripts/run-scripts.ts';
import prelude from '../../../shared/git/host-scripts/sh/verify-prelude.sh?raw';
import type { Hub } from '../../../shared/hub/hub.ts';
import { sshOptionsFor } from '../../../shared/hub/peer-ssh-options.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { sourcesOf } from '../../../shared/hub/sources.ts';
import { shellAccessToPeer } from '../../../shared/peers/kind-of.ts';
import type { SshOptions } from '../../../shared/ssh/command.ts';
import type { ShellAccess } from '../../../shared/transport/open.ts';

/** A repository of the project in which we can run shell scripts: the hub, a peer or a working repository. */
export interface RepositoryCopy extends ShellAccess {
  /** Its name in messages. */
  readonly name: string;
  /** Undefined if it is on this machine. */
  readonly host?: SshHost | undefined;
  readonly sshOptions: SshOptions;
}

/** Returns the repository at `path` on this machine as a `RepositoryCopy`. */
export function localCopy(name: string, path: string, config: Config): RepositoryCopy {
  return { name, path, shell: runScriptHere, sshOptions: { config } };
}

/** Returns the hub itself as a `RepositoryCopy`. */
export function hubCopy(hub: Hub): RepositoryCopy {
  return localCopy(hub.name, hub.gitDir, hub.config);
}

/** Returns a peer's repository as a `RepositoryCopy`, or undefined if we have no shell access to it. */
export function peerCopy(hub: Hub, peer: Peer): RepositoryCopy | undefined {
  const access = shellAccessToPeer(hub, peer);
  if (!access || peer.url === undefined) return undefined;
  const address = parseAddress(peer.url);
  const host = address.kind === 'ssh' ? address.host : undefined;
  return { ...access, name: peer.alias, host, sshOptions: sshOptionsFor(hub, peer) };
}

/** Returns the paths of the hub's working repositories that exist on this machine. */
export function localSourcePaths(hub: Hub): string[] {
  return sourcesOf(hub)
    .filter(({ host, path }) => !host && existsSync(path))
    .map(({ path }) => path);
}

/**
 * Runs a script in a repository after `verify-prelude.sh`, and returns its output. If there is no repository at the
 * path, the script does not run, and the output is `absent`.
 */
export function runVerifyScript(copy: RepositoryCopy, script: string, args: readonly string[] = []): Promise<string> {
  return runScript(copy.shell, `${prelude}\n${script}`, [copy.path, ...args]);
}
