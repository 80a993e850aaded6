import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import pLimit, { type LimitFunction } from 'p-limit';
import { setting } from '../config/settings.ts';
import { statePath } from '../files/paths.ts';
import type { Config } from '../git/config.ts';
import { Unreachable } from '../process/idle-timeout.ts';
import { type Release, takeLock } from '../store/lock.ts';
import { isShared, type SshCommand } from './command.ts';

/** Leave to use a host. sshd drops connections when too many arrive at once. */
export interface ConnectionSlot {
  /** Says that the host has answered, or why it has not, so that others need not find out for themselves. */
  connected(failure?: unknown): void;
  end(): void;
}

interface Host {
  readonly sessions: LimitFunction;
  readonly openings: LimitFunction;
  down?: { readonly failure: Unreachable; readonly until: number };
}

/** Long enough that one command over many hubs waits for a dead host only now and then. */
const DOWN_MS = 30_000;
const OPENING_PATIENCE_MS = 2000;
const hosts = new Map<string, Host>();

export async function takeConnectionSlot(ssh: SshCommand, config: Config): Promise<ConnectionSlot> {
  const cap = setting(config, 'maxConnections');
  const host = hosts.get(ssh.key) ?? { sessions: pLimit(cap), openings: pLimit(1) };
  hosts.set(ssh.key, host);

  const session = [await enter(host.sessions)];
  const opening: (() => unknown)[] = [];
  const connected = (failure?: unknown): void => {
    if (failure instanceof Unreachable) host.down = { failure, until: Date.now() + DOWN_MS };
    for (const release of opening.splice(0)) release();
  };
  const end = (): void => {
    connected();
    for (const release of session.splice(0)) release();
  };

  // The first session opens the shared connection; the others wait, then use it.
  const mustOpen = (): boolean => ssh.shares && !isShared(ssh.key) && !isDown(host);
  if (!isDown(host)) {
    const slots = Array.from({ length: cap }, (_, slot) => `${ssh.key}.${slot}`);
    session.push(await amongProcesses(slots, setting(config, 'timeout')));
  }
  if (mustOpen()) opening.push(await enter(host.openings));
  if (mustOpen()) opening.push(await amongProcesses([`${ssh.key}.opening`], OPENING_PATIENCE_MS));
  if (!mustOpen()) connected();
  if (host.down && isDown(host)) {
    end();
    throw host.down.failure;
  }
  return { connected, end };
}

function isDown({ down }: Host): boolean {
  return down !== undefined && Date.now() < down.until;
}

function enter(limit: LimitFunction): Promise<() => unknown> {
  return new Promise((entered) => void limit(() => new Promise<void>((leave) => entered(leave))));
}

/**
 * Goes ahead without the lock after a while: in a ring of hubs, the process that holds it can be waiting for this one.
 * It also goes ahead if the lock cannot be written, as on a full disk, which is when a backup matters most.
 */
async function amongProcesses(names: readonly string[], patienceMs: number): Promise<() => unknown> {
  let release: Release | undefined;
  try {
    mkdirSync(statePath('connections'), { recursive: true, mode: 0o700 });
    release = await takeLock(
      names.map((name) => join(statePath('connections'), name)),
      patienceMs,
    );
  } catch {
    release = undefined;
  }
  return () => release?.();
}
