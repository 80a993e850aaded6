import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { Failure } from '../../../../shared/errors/failure.ts';
import { listIfPresent, readIfPresent } from '../../../../shared/files/read-write.ts';
import { FileLock } from '../../../../shared/store/lock.ts';
import { Store } from '../../../../shared/store/store.ts';
import { shortHash } from '../../../../shared/text/hash.ts';
import { findExceededConnectionLimit } from '../limits/connection-limits.ts';
import { type AcquireSlot, slotLimitsByPool } from '../limits/slots.ts';
import { addressGroupOf, type WithWriteRates, WriteRateLimiter } from '../limits/write-rate.ts';
import type { ServerState } from '../server-state.ts';

// Under sshd each command is a process of its own, so the counts behind the limits are kept in files in scratch/.

const RecentWritesSchema = v.array(v.tuple([v.string(), v.array(v.number())]));
const MAX_SLOT_WAIT_MS = 600_000;
/** The file in a command's scratch folder that holds its client's address group. */
const ADDRESS_GROUP_FILE = 'party';

/** Keeps the recent writes of each key and each address in `scratch/writes.json`. */
export function writeRatesOnDisk({ scratchDir, settings: { limits } }: ServerState): WithWriteRates {
  const store = new Store(join(dirname(scratchDir), 'writes.json'), {
    version: 1,
    schema: v.object({ writesPerKey: RecentWritesSchema, writesPerAddress: RecentWritesSchema }),
    empty: () => ({ writesPerKey: [], writesPerAddress: [] }),
  });
  return async (use) => {
    await store.update((data) => {
      const writesPerKey = new WriteRateLimiter(limits.writesPerKey, data.writesPerKey);
      const writesPerAddress = new WriteRateLimiter(limits.writesPerAddress, data.writesPerAddress);
      use({ writesPerKey, writesPerAddress }, Date.now());
      data.writesPerKey = writesPerKey.recentWrites();
      data.writesPerAddress = writesPerAddress.recentWrites();
    });
  };
}

/**
 * Registers this command as running, and throws if that exceeds a limit on connections. Each running command has a
 * scratch folder, and `openServerState` has removed those of processes that have ended.
 */
export function checkConnectionLimits({ scratchDir, settings }: ServerState, address: string): void {
  const scratchRoot = dirname(scratchDir);
  const addressGroup = addressGroupOf(address);
  // Writing before reading ensures that two commands that start at once cannot both overlook the other.
  writeFileSync(join(scratchDir, ADDRESS_GROUP_FILE), addressGroup);
  const otherGroups = listIfPresent(scratchRoot)
    .map((name) => join(scratchRoot, name))
    .filter((folder) => folder !== scratchDir)
    .map((folder) => readIfPresent(join(folder, ADDRESS_GROUP_FILE)))
    .filter((group) => group !== undefined);
  const refusal = findExceededConnectionLimit(settings.limits, otherGroups, addressGroup);
  if (refusal) throw new Failure(refusal);
}

/** Implements the pools of slots with lock files. A slot is three locks: for the key, the address and the whole pool. */
export function slotsOnDisk({ scratchDir, settings }: ServerState): AcquireSlot {
  return async (pool, client, gone) => {
    // `checkConnectionLimits` limits the number of commands already.
    if (pool === 'command') return () => undefined;
    const slotLimits = slotLimitsByPool(settings.limits)[pool];
    const locks: FileLock[] = [];
    const release = (): void => {
      for (const lock of locks) lock.release();
    };
    const deadline = performance.now() + MAX_SLOT_WAIT_MS;
    for (const scope of ['key', 'address', 'total'] as const) {
      const name = `${pool}-${scope === 'total' ? 'all' : shortHash(client[scope], 16)}`;
      const lockCount = Math.min(slotLimits[scope], settings.limits.connections);
      const paths = Array.from({ length: lockCount }, (_, index) => join(dirname(scratchDir), `${name}-${index}`));
      let lock: FileLock | undefined;
      while (!lock && !gone.aborted && performance.now() < deadline) lock = await FileLock.take(paths, 1000);
      if (!lock) {
        release();
        throw new Failure('the server is too busy', 'try again later');
      }
      locks.push(lock);
    }
    return release;
  };
}
