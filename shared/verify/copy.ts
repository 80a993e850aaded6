import prelude from '../git/scripts/verify-prelude.sh?raw';
import { runScript, runScriptHere } from '../git/scripts.ts';
import { parseAddress, type SshHost } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import type { Peer } from '../hub/peers.ts';
import { dialFor, peerAccess } from '../hub/provision.ts';
import type { Dial } from '../ssh/command.ts';
import type { Access } from '../transport/open.ts';

/** A copy of a project where we have a shell: the hub, a peer or a working repository. */
export interface Copy extends Access {
  /** What messages call it. */
  readonly name: string;
  /** Unset on this machine. */
  readonly host?: SshHost | undefined;
  readonly dial: Dial;
}

export function localCopy(hub: Hub, name: string, path: string): Copy {
  return { name, path, shell: runScriptHere, dial: { config: hub.config } };
}

/** Undefined for a peer where we have no shell. */
export function peerCopy(hub: Hub, peer: Peer): Copy | undefined {
  const access = peerAccess(hub, peer);
  if (!access || peer.url === undefined) return undefined;
  const address = parseAddress(peer.url);
  const host = address.kind === 'ssh' ? address.host : undefined;
  return { ...access, name: peer.alias, host, dial: dialFor(hub, peer) };
}

/** Runs one of the `verify-*.sh` scripts. Where there is no repository, it prints `absent`. */
export function runIn(copy: Copy, script: string, args: readonly string[] = []): Promise<string> {
  return runScript(copy.shell, `${prelude}\n${script}`, [copy.path, ...args]);
}
