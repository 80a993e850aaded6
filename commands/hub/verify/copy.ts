import prelude from '../../../shared/git/scripts/verify-prelude.sh?raw';
import { runScript, runScriptHere } from '../../../shared/git/scripts.ts';
import { parseAddress, type SshHost } from '../../../shared/git/url.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { sshOptionsFor } from '../../../shared/hub/peer-ssh-options.ts';
import type { Peer } from '../../../shared/hub/peers.ts';
import { shellAccessToPeer } from '../../../shared/peers/kind-of.ts';
import type { SshOptions } from '../../../shared/ssh/command.ts';
import type { ShellAccess } from '../../../shared/transport/open.ts';

/** A copy of a project where we have a shell: the hub, a peer or a working repository. */
export interface Copy extends ShellAccess {
  /** What messages call it. */
  readonly name: string;
  /** Unset on this machine. */
  readonly host?: SshHost | undefined;
  readonly dial: SshOptions;
}

export function localCopy(hub: Hub, name: string, path: string): Copy {
  return { name, path, shell: runScriptHere, dial: { config: hub.config } };
}

/** Undefined for a peer where we have no shell. */
export function peerCopy(hub: Hub, peer: Peer): Copy | undefined {
  const access = shellAccessToPeer(hub, peer);
  if (!access || peer.url === undefined) return undefined;
  const address = parseAddress(peer.url);
  const host = address.kind === 'ssh' ? address.host : undefined;
  return { ...access, name: peer.alias, host, dial: sshOptionsFor(hub, peer) };
}

/** Runs one of the `verify-*.sh` scripts. Where there is no repository, it prints `absent`. */
export function runIn(copy: Copy, script: string, args: readonly string[] = []): Promise<string> {
  return runScript(copy.shell, `${prelude}\n${script}`, [copy.path, ...args]);
}
