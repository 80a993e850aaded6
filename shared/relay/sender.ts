import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../errors/failure.ts';
import type { Refusals } from '../git/push.ts';
import { type Refs, withUpdates } from '../git/refs.ts';
import { clearStaleLocks, isLockError } from '../git/scripts.ts';
import { Unreachable } from '../process/silence.ts';
import type { Link } from '../transport/link.ts';
import type { Access } from '../transport/open.ts';
import type { Step } from './plan.ts';

/** Keeps a push's command line within every system's limit. */
const UPDATES_PER_PUSH = 1500;
const LOCK_RETRIES = 3;

export interface Sent {
  readonly accepted: readonly Step[];
  /** The peer's refs afterwards. */
  readonly refs: Refs;
  /** Whether somebody else changed the peer meanwhile. */
  readonly raced: boolean;
}

/** Gets steps through to a peer, so that one it refuses holds back no other. */
export class Sender {
  /** The refs that it has given up on, and why. */
  readonly refused = new Map<string, string>();
  readonly #link: Link;
  readonly #access: Access | undefined;
  /** After a failed atomic push we cannot tell which ref was at fault. */
  #oneByOne = false;
  #lockRetries = 0;
  #reconnected = false;

  constructor(link: Link, access: Access | undefined) {
    this.#link = link;
    this.#access = access;
  }

  /** Makes one push, of as many of the steps as can go together. */
  async send(steps: readonly Step[], refs: Refs): Promise<Sent> {
    const batch = this.#batchOf(steps);
    const updates = batch.flatMap((step) => step.updates);
    const atomic = batch.some(isCompound);
    let refusals: Refusals;
    try {
      refusals = await this.#link.push(updates, atomic);
    } catch (error) {
      if (error instanceof Unreachable) throw error;
      if (/does not support --atomic/.test(messageOf(error))) {
        refusals = new Map(updates.map(({ ref }) => [ref, messageOf(error)]));
      } else if (this.#reconnected) throw error;
      else {
        // A session that was opened early may have been dropped while it waited.
        this.#reconnected = true;
        return { accepted: [], refs: await this.#link.list(), raced: true };
      }
    }

    const reasonFor = (step: Step): string | undefined =>
      refusals.get(step.ref) ?? step.updates.map(({ ref }) => refusals.get(ref)).find(Boolean);
    const accepted = batch.filter((step) => reasonFor(step) === undefined);
    if (accepted.length === batch.length) return { accepted, refs: withUpdates(refs, updates), raced: false };

    const locked = [...refusals.values()].some(isLockError) && (await this.#waitForLocks());
    const fresh = await this.#link.list();
    const failed = batch.filter((step) => !accepted.includes(step));
    const raced = failed.some((step) => step.updates.some(({ ref }) => fresh.get(ref) !== refs.get(ref)));
    if (raced || locked) return { accepted, refs: fresh, raced };
    if (atomic && batch.length > 1) this.#oneByOne = true;
    else for (const step of failed) this.refused.set(step.ref, reasonFor(step) ?? '');
    return { accepted, refs: fresh, raced };
  }

  #batchOf(steps: readonly Step[]): readonly Step[] {
    const simple = steps.filter((step) => !isCompound(step));
    const candidates = !this.#oneByOne ? steps : simple.length > 0 ? simple : steps.slice(0, 1);
    let total = 0;
    return candidates.filter((step, index) => {
      total += step.updates.length;
      return index === 0 || total <= UPDATES_PER_PUSH;
    });
  }

  /** A lock belongs to another push at first sight; one that stays was left by a killed git. Returns whether to retry. */
  async #waitForLocks(): Promise<boolean> {
    this.#lockRetries++;
    if (this.#lockRetries < LOCK_RETRIES) await sleep(this.#lockRetries * 200 * (0.5 + Math.random()));
    if (this.#lockRetries === LOCK_RETRIES && this.#access)
      await clearStaleLocks(this.#access.shell, this.#access.path);
    return this.#lockRetries <= LOCK_RETRIES;
  }
}

/** A tip with its records has to move in one atomic update. */
function isCompound(step: Step): boolean {
  return step.how !== 'records' && step.updates.length > 1;
}
