import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { Failure } from '../../../../shared/errors/failure.ts';
import { listIfPresent, readIfPresent } from '../../../../shared/files/read-write.ts';
import { FileLock } from '../../../../shared/store/lock.ts';
import { Store } from '../../../../shared/store/store.ts';
import { digest } from '../../../../shared/text/hash.ts';
import { crowding, partyAt, Rate, type Tally } from '../rate.ts';
import type { ServerState } from '../server-state.ts';
import { type AcquireSlot, sharesOf } from '../turns.ts';

// Under sshd each command is a process of its own, so what the limits count is kept in scratch/.

const Turns = v.array(v.tuple([v.string(), v.array(v.number())]));
const LONGEST_WAIT_MS = 600_000;

export function sharedTally({ scratchDir, settings: { limits } }: ServerState): Tally {
  const store = new Store(join(dirname(scratchDir), 'writes.json'), {
    version: 1,
    schema: v.object({ writesPerKey: Turns, writesPerAddress: Turns }),
    empty: () => ({ writesPerKey: [], writesPerAddress: [] }),
  });
  return async (count) => {
    await store.update((data) => {
      const writesPerKey = new Rate(limits.writesPerKey, data.writesPerKey);
      const writesPerAddress = new Rate(limits.writesPerAddress, data.writesPerAddress);
      count({ writesPerKey, writesPerAddress }, Date.now());
      Object.assign(data, { writesPerKey: writesPerKey.turns(), writesPerAddress: writesPerAddress.turns() });
    });
  };
}

/** Counts this command among those that are running, or refuses it. Opening the server has cleared away dead ones. */
export function admit({ scratchDir, settings }: ServerState, address: string): void {
  const [folder, party] = [dirname(scratchDir), partyAt(address)];
  // In this order, two that come at once cannot both overlook the other.
  writeFileSync(join(scratchDir, 'party'), party);
  const others = listIfPresent(folder)
    .filter((name) => join(folder, name) !== scratchDir)
    .flatMap((name) => readIfPresent(join(folder, name, 'party')) ?? []);
  const refusal = crowding(settings.limits, others, party);
  if (refusal) throw new Failure(refusal);
}

/** A turn is one lock of its key's, one of its address's and one of the pool's. */
export function sharedSlots({ scratchDir, settings }: ServerState): AcquireSlot {
  return async (pool, party, gone) => {
    // `admit` counts the commands.
    if (pool === 'command') return () => undefined;
    const shares = sharesOf(settings.limits)[pool];
    const locks: FileLock[] = [];
    const end = (): void => {
      for (const lock of locks) lock.release();
    };
    const deadline = performance.now() + LONGEST_WAIT_MS;
    for (const share of ['key', 'address', 'total'] as const) {
      const name = `${pool}-${share === 'total' ? 'all' : digest(party[share], 16)}`;
      const paths = Array.from({ length: Math.min(shares[share], settings.limits.connections) }, (_, index) =>
        join(dirname(scratchDir), `${name}-${index}`),
      );
      let lock: FileLock | undefined;
      while (!lock && !gone.aborted && performance.now() < deadline) lock = await FileLock.take(paths, 1000);
      if (!lock) {
        end();
        throw new Failure('the server is too busy', 'try again later');
      }
      locks.push(lock);
    }
    return end;
  };
}
