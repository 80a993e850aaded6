import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import { getSetting } from '../config/settings.ts';
import { statePath } from '../files/paths.ts';
import type { Config } from '../git/config/config.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import { takeLock } from '../store/lock.ts';
import { hasSharedConnection, type SshCommand } from './command.ts';

/** A slot in the per-host connection limit. sshd drops connections when too many arrive at once. */
export interface ConnectionSlot {
  /** Reports that the login has ended, with its error if it failed. Waiting sessions then go ahead, or fail at once. */
  finishLogin(error?: unknown): void;
  /** Frees the slot. Calling it again does nothing. */
  release(): void;
}

/** This process's limits for one host, and the host's last failure. */
interface HostLimits {
  readonly sessions: LimitFunction;
  /** Lets one session at a time open the shared connection. */
  readonly logins: LimitFunction;
  outage?: { readonly error: UnreachableError; readonly until: number };
}

type ReleaseLimit = () => unknown;

/** How long a host counts as down after a failure, so that a command over many hubs does not wait for it each time. */
const OUTAGE_MS = 30_000;
/** How long to wait for another process to open the shared connection. */
const LOGIN_LOCK_TIMEOUT_MS = 2000;

const limitsByConnection = new Map<string, HostLimits>();

/**
 * Waits until fewer than `relay.maxConnections` sessions use a host, in this process and in others, and takes a slot.
 * If the host was unreachable a moment ago, it throws that error again instead.
 */
export async function takeConnectionSlot(ssh: SshCommand, config: Config): Promise<ConnectionSlot> {
  const maxConnections = getSetting(config, 'maxConnections');
  const host = limitsByConnection.get(ssh.connectionKey) ?? { sessions: pLimit(maxConnections), logins: pLimit(1) };
  limitsByConnection.set(ssh.connectionKey, host);

  const heldForSession = [await acquireInProcess(host.sessions)];
  const heldForLogin: ReleaseLimit[] = [];
  const finishLogin = (error?: unknown): void => {
    if (error instanceof UnreachableError) host.outage = { error, until: Date.now() + OUTAGE_MS };
    releaseAll(heldForLogin);
  };
  const release = (): void => {
    releaseAll(heldForLogin);
    releaseAll(heldForSession);
  };

  if (!isDown(host)) {
    const lockNames = Array.from({ length: maxConnections }, (_, slot) => `${ssh.connectionKey}.${slot}`);
    heldForSession.push(await acquireAcrossProcesses(lockNames, getSetting(config, 'timeout')));
  }
  // The first session opens the shared connection, and the others wait and then use it. It may open during each wait.
  const mustOpen = (): boolean => ssh.sharesConnection && !hasSharedConnection(ssh.connectionKey) && !isDown(host);
  if (mustOpen()) heldForLogin.push(await acquireInProcess(host.logins));
  if (mustOpen())
    heldForLogin.push(await acquireAcrossProcesses([`${ssh.connectionKey}.opening`], LOGIN_LOCK_TIMEOUT_MS));
  if (!mustOpen()) releaseAll(heldForLogin);
  if (host.outage && isDown(host)) {
    release();
    throw host.outage.error;
  }
  return { finishLogin, release };
}

function isDown({ outage }: HostLimits): boolean {
  return outage !== undefined && Date.now() < outage.until;
}

/** Releases the limits and empties the list, so that none is released twice. */
function releaseAll(held: ReleaseLimit[]): void {
  for (const release of held.splice(0)) release();
}

/** Waits for a place under a limit, and returns the function that frees it. */
function acquireInProcess(limit: LimitFunction): Promise<ReleaseLimit> {
  return new Promise((onAcquired) => {
    void limit(() => new Promise<void>((release) => onAcquired(release)));
  });
}

/**
 * Takes any one of these lock files, and returns the function that releases it.
 *
 * After the timeout it goes ahead without a lock: in a ring of hubs, the process that holds the lock can be waiting for
 * this one. It also goes ahead if the lock cannot be written, as on a full disk, which is when a backup matters most.
 */
async function acquireAcrossProcesses(lockNames: readonly string[], timeoutMs: number): Promise<ReleaseLimit> {
  try {
    const folder = statePath('connections');
    mkdirSync(folder, { recursive: true, mode: 0o700 });
    const paths = lockNames.map((name) => join(folder, name));
    const release = await takeLock(paths, timeoutMs);
    return () => release?.();
  } catch {
    return () => undefined;
  }
}
