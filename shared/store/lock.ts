import { mkdirSync, rmdirSync, rmSync, statSync, utimesSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, hasCode } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { readIfPresent, unlessMissing } from '../files/read-write.ts';
import { isRunning, thisProcess } from '../process/identity.ts';

export type Release = () => Promise<void>;

/**
 * An owner touches its lock every second. Where we cannot look the owner up, because it runs on another machine or left
 * no record, a lock this old counts as abandoned.
 */
export const STALE_LOCK_MS = 8000;

const TOUCH_EVERY_MS = 1000;
const held = new Set<FileLock>();

/**
 * A lock between processes: the folder `<path>.lock`, with its owner named in `<path>.lock-owner`. A lock whose owner is
 * running is never taken over, however old it is.
 */
export class FileLock {
  readonly #folder: string;
  readonly #timer: NodeJS.Timeout;
  #touchedAt: number | undefined;

  private constructor(folder: string) {
    this.#folder = folder;
    this.#touchedAt = touchedAt(folder);
    writeFileSync(ownerFile(folder), `${thisProcess()}\n`);
    this.#timer = setInterval(() => this.#touch(), TOUCH_EVERY_MS).unref();
    if (!process.listeners('exit').includes(releaseAll)) process.on('exit', releaseAll);
    held.add(this);
  }

  /** Takes the first free one of these locks. Returns nothing if none is free within `timeoutMs`. */
  static async take(paths: readonly string[], timeoutMs: number): Promise<FileLock | undefined> {
    const deadline = performance.now() + timeoutMs;
    for (let attempt = 1; ; attempt++) {
      for (const folder of paths.map((path) => `${path}.lock`)) {
        if (!createFolder(folder) && !(removeIfAbandoned(folder) && createFolder(folder))) continue;
        try {
          return new FileLock(folder);
        } catch (error) {
          removeLock(folder);
          throw error;
        }
      }
      if (performance.now() >= deadline) return undefined;
      await sleep(Math.min(attempt * 4, 80) * (0.5 + Math.random()));
    }
  }

  /** Throws if the lock has been removed or taken over. Call it just before the write that it guards. */
  assertHeld(): void {
    if (!this.#isHeld()) throw new Failure(`the lock '${this.#folder}' was removed while we held it`, 'try again');
  }

  /** Removes the lock if it is still ours, and returns whether it was. */
  release(): boolean {
    if (!held.delete(this)) return true;
    clearInterval(this.#timer);
    try {
      if (!this.#isHeld()) return false;
      removeLock(this.#folder);
    } catch {
      // The next process removes it, once this one has ended.
    }
    return true;
  }

  #isHeld(): boolean {
    return ownerOf(this.#folder) === thisProcess() && touchedAt(this.#folder) === this.#touchedAt;
  }

  #touch(): void {
    try {
      if (!this.#isHeld()) return;
      utimesSync(this.#folder, new Date(), new Date());
      this.#touchedAt = touchedAt(this.#folder);
    } catch {
      // `assertHeld` and `release` report a lock that has gone.
    }
  }
}

/** As `FileLock.take`, for work with no single write to guard. Releasing warns if the lock was lost meanwhile. */
export async function takeLock(paths: readonly string[], timeoutMs: number): Promise<Release | undefined> {
  const lock = await FileLock.take(paths, timeoutMs);
  if (!lock) return undefined;
  return async () => {
    if (!lock.release()) reportWarning(`the lock of '${paths[0]}' was removed while we held it`);
  };
}

function releaseAll(): void {
  for (const lock of held) lock.release();
}

function removeIfAbandoned(folder: string): boolean {
  if (!isAbandoned(folder)) return false;
  // One waiter at a time, or a second one would remove the lock that the first has just taken.
  const guard = `${folder}-removal`;
  if (!createFolder(guard)) {
    if (isUntouchedFor(guard, STALE_LOCK_MS)) unlessMissing(() => rmdirSync(guard));
    return false;
  }
  try {
    const abandoned = isAbandoned(folder);
    if (abandoned) removeLock(folder);
    return abandoned;
  } finally {
    unlessMissing(() => rmdirSync(guard));
  }
}

function isAbandoned(folder: string): boolean {
  // Even an owner that has ended gets two touches: git-relay 0.1 takes a lock without replacing the owner's name.
  if (!isUntouchedFor(folder, 2 * TOUCH_EVERY_MS)) return false;
  const running = isRunning(ownerOf(folder) ?? '');
  return running !== true && isUntouchedFor(folder, running === false ? 2 * TOUCH_EVERY_MS : STALE_LOCK_MS);
}

function ownerOf(folder: string): string | undefined {
  return readIfPresent(ownerFile(folder))?.match(/^.+(?=\n)/)?.[0];
}

function touchedAt(folder: string): number | undefined {
  return unlessMissing(() => statSync(folder).mtimeMs);
}

/** A time in the future counts too: the clock has been set back since the owner last touched it. */
function isUntouchedFor(folder: string, ms: number): boolean {
  return Math.abs(Date.now() - (touchedAt(folder) ?? Date.now())) > ms;
}

function createFolder(folder: string): boolean {
  try {
    mkdirSync(folder);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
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
