import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { Failure } from '../../../../shared/errors/failure.ts';
import { listIfPresent, readIfPresent } from '../../../../shared/store/files.ts';
import { takeLock } from '../../../../shared/store/lock.ts';
import { Store } from '../../../../shared/store/store.ts';
import type { Desk } from '../../operations/session.ts';
import type { House } from '../house.ts';
import { crowding, partyAt, Rate, type Tally } from '../rate.ts';

// Under sshd each command is a process of its own, so what the limits count is kept in scratch/.

const Turns = v.array(v.tuple([v.string(), v.array(v.number())]));
const AT_WORK = 4;
const PATIENCE_MS = 600_000;

export function sharedTally({ desk, settings: { limits } }: House): Tally {
  const store = new Store(join(dirname(desk.scratch), 'writes.json'), {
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

/** Counts this command among those that are running, or refuses it. Opening the house has cleared away dead ones. */
export function admit({ desk, settings }: House, address: string): void {
  const [folder, party] = [dirname(desk.scratch), partyAt(address)];
  // In this order, two that come at once cannot both overlook the other.
  writeFileSync(join(desk.scratch, 'party'), party);
  const others = listIfPresent(folder)
    .filter((name) => join(folder, name) !== desk.scratch)
    .flatMap((name) => readIfPresent(join(folder, name, 'party')) ?? []);
  const refusal = crowding(settings.limits, others, party);
  if (refusal) throw new Failure(refusal);
}

export function sharedTurns({ desk }: House): Desk['inTurn'] {
  const places = Array.from({ length: AT_WORK }, (_, index) => join(dirname(desk.scratch), `turn-${index}`));
  return async (work) => {
    const release = await takeLock(places, PATIENCE_MS);
    if (!release) throw new Failure('the server is too busy', 'try again later');
    return work().finally(release);
  };
}
