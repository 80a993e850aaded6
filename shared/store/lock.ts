import { mkdirSync, rmdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, hasErrorCode } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { readIfPresent, unlessMissing } from '../files/read-write.ts';
import { currentProcessIdentity, isProcessRunning } from '../process/identity.ts';

/** Releases a lock that `takeLock` took. */
export type ReleaseLock = () => Promise<void>;

/**
 * The age at which a lock counts as abandoned if its owner cannot be looked up, because the owner runs on another
 * machine or left no record. A running owner touches its lock every second.
 */
export const STALE_LOCK_MS = 8000;

const TOUCH_INTERVAL_MS = 1000;

/**
 * A lock that was touched more recently than this is kept, even if its recorded owner has ended. git-relay 0.1 takes a
 * lock without replacing the owner file, so the record may name an earlier owner.
 */
const MIN_ABANDONED_AGE_MS = 2 * TOUCH_INTERVAL_MS;

const heldLocks = new Set<FileLock>();

/**
 * A lock between processes: the folder `<path>.lock`, with its owner named in `<path>.lock-owner`. A lock whose owner
 * is running is never taken over, however old it is.
 */
export class FileLock {
  readonly #folder: string;
  readonly #touchTimer: NodeJS.Timeout;
  /** The folder's modification time as this process last set it. Any other time means that the lock was replaced. */
  #touchedAt: number | undefined;

  private constructor(folder: string) {
    this.#folder = folder;
    this.#touchedAt = modifiedAt(folder);
    writeFileSync(ownerFile(folder), `${currentProcessIdentity()}\n`);
    this.#touchTimer = setInterval(() => this.#touch(), TOUCH_INTERVAL_MS).unref();
    if (!process.listeners('exit').includes(releaseAll)) process.on('exit', releaseAll);
    heldLocks.add(this);
  }

  /** Takes the lock of the first of these paths that is free. Returns undefined if none is free within `timeoutMs`. */
  static async take(paths: readonly string[], timeoutMs: number): Promise<FileLock | undefined> {
    const deadline = performance.now() + timeoutMs;
    for (let attempt = 1; ; attempt++) {
      for (const folder of paths.map((path) => `${path}.lock`)) {
        const isAcquired = tryCreateFolder(folder) || (removeIfAbandoned(folder) && tryCreateFolder(folder));
        if (!isAcquired) continue;
        try {
          return new FileLock(folder);
        } catch (error) {
          removeLock(folder);
          throw error;
        }
      }
      if (performance.now() >= deadline) return undefined;
      await sleep(retryDelayMs(attempt));
    }
  }

  /** Throws if the lock has been removed or taken over. Call this just before the write that the lock protects. */
  assertHeld(): void {
    if (!this.#isHeld()) throw new Failure(`the lock '${this.#folder}' was removed while we held it`, 'try again');
  }

  /** Releases the lock. Returns false if it had been removed or taken over in the meantime. */
  release(): boolean {
    if (!heldLocks.delete(this)) return true;
    clearInterval(this.#touchTimer);
    try {
      if (!this.#isHeld()) return false;
      removeLock(this.#folder);
    } catch {
      // The next process that wants the lock removes it, once this process has ended.
    }
    return true;
  }

  #isHeld(): boolean {
    return readOwner(this.#folder) === currentProcessIdentity() && modifiedAt(this.#folder) === this.#touchedAt;
  }

  #touch(): void {
    try {
      if (!this.#isHeld()) return;
      utimesSync(this.#folder, new Date(), new Date());
      this.#touchedAt = modifiedAt(this.#folder);
    } catch {
      // `assertHeld` and `release` report a lock that was lost.
    }
  }
}

/**
 * Takes a lock as `FileLock.take` does, for work that has no single write to protect with `assertHeld`. The returned
 * function releases the lock, and warns if it was lost in the meantime.
 */
export async function takeLock(paths: readonly string[], timeoutMs: number): Promise<ReleaseLock | undefined> {
  const lock = await FileLock.take(paths, timeoutMs);
  if (!lock) return undefined;
  return async () => {
    if (!lock.release()) reportWarning(`the lock of '${paths[0]}' was removed while we held it`);
  };
}

/**
 * Returns a delay that grows with each attempt. It is partly random, so that waiting processes do not retry together.
 */
function retryDelayMs(attempt: number): number {
  return Math.min(attempt * 4, 80) * (0.5 + Math.random());
}

function releaseAll(): void {
  for (const lock of heldLocks) lock.release();
}

/** Removes a lock if it is abandoned, and returns whether it did. */
function removeIfAbandoned(folder: string): boolean {
  if (!isAbandoned(folder)) return false;
  // Only one process may remove the lock at a time. Otherwise a second one could remove the lock that the first has
  // just taken.
  const removalLock = `${folder}-removal`;
  if (!tryCreateFolder(removalLock)) {
    if (isUntouchedFor(removalLock, STALE_LOCK_MS)) unlessMissing(() => rmdirSync(removalLock));
    return false;
  }
  try {
    const abandoned = isAbandoned(folder);
    if (abandoned) removeLock(folder);
    return abandoned;
  } finally {
    unlessMissing(() => rmdirSync(removalLock));
  }
}

function isAbandoned(folder: string): boolean {
  if (!isUntouchedFor(folder, MIN_ABANDONED_AGE_MS)) return false;
  const isOwnerRunning = isProcessRunning(readOwner(folder) ?? '');
  if (isOwnerRunning) return false;
  // The age is read again, since another process may have taken the lock while its owner was being looked up.
  return isUntouchedFor(folder, isOwnerRunning === undefined ? STALE_LOCK_MS : MIN_ABANDONED_AGE_MS);
}

/** Returns the identity of the lock's owner, or undefined if the owner file is missing or only partly written. */
function readOwner(folder: string): string | undefined {
  return readIfPresent(ownerFile(folder))?.match(/^.+(?=\n)/)?.[0];
}

function modifiedAt(folder: string): number | undefined {
  return unlessMissing(() => statSync(folder).mtimeMs);
}

/**
 * Checks whether a folder was last modified more than `ms` ago. A time that far in the future counts too, since it
 * means that the clock was set back after the last touch.
 */
function isUntouchedFor(folder: string, ms: number): boolean {
  return Math.abs(Date.now() - (modifiedAt(folder) ?? Date.now())) > ms;
}

/** Creates a folder. Returns false if it exists already. */
function tryCreateFolder(folder: string): boolean {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if (hasErrorCode(error, 'EEXIST')) return false;
    throw error;
  }
}

function removeLock(folder: string): void {
  rmSync(ownerFile(folder), { force: true });
  unlessMissing(() => rmdirSync(folder));
}

function ownerFile(folder: string): string {
  return `${folder}-owner`;
}
