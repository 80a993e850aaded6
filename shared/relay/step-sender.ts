import { setTimeout as sleep } from 'node:timers/promises';
import { isErrorOfKind } from '../git/exec/error-output.ts';
import { causeOfRefusal, type PushRefusals } from '../git/push/push-refs.ts';
import { addPackedRefs, canAddPackedRefs } from '../git/refs/packed-refs.ts';
import { MANY_REFS } from '../git/refs/ref-transaction.ts';
import { type Refs, type RefUpdate, withUpdates } from '../git/refs/refs.ts';
import { clearAbandonedLocks, LockHeldError } from '../git/repository/lock-files.ts';
import { type Link, PushInterruptedError, type PushOptions, type PushResult } from '../transport/link.ts';
import type { ShellAccess } from '../transport/open.ts';
import { firstBatches, needsAtomicPush, onlyCreates, splitBatch } from './plan/batches.ts';
import type { Step } from './plan/plan.ts';

/** How often we wait briefly for another push's lock, before we check whether its owner still runs. */
const SHORT_WAITS = 2;
/** Starts the reason that we give for each ref of a push whose connection was lost. */
const INTERRUPTED = 'the push was interrupted: ';
/** After this many refused pushes we stop splitting batches, and report every ref that is left as refused. */
const MAX_REFUSED_PUSHES = 64;

/** The result of `StepSender.send`. */
export interface SendResult {
  readonly accepted: readonly Step[];
  /** The peer's refs afterwards. */
  readonly refs: Refs;
  /** Whether somebody else changed the peer meanwhile. */
  readonly raced: boolean;
}

/** Pushes steps to a peer. It splits a refused push into smaller ones, so that one refused ref blocks no other. */
export class StepSender {
  /** The refs that the peer has refused for good, each with the reason. */
  readonly refused = new Map<string, string>();
  readonly #link: Link;
  readonly #access: ShellAccess | undefined;
  /** The refs whose update the peer accepted once without storing it. */
  readonly #notStoredOnce = new Set<string>();
  #refusedPushes = 0;
  #lockWaits = 0;
  #heldLock: string | undefined;
  #reconnected = false;

  constructor(link: Link, access: ShellAccess | undefined) {
    this.#link = link;
    this.#access = access;
  }

  /**
   * Pushes until each step is accepted or refused, or until the peer has changed and the steps are out of date.
   * `present` is as in `PushOptions`.
   */
  async send(steps: readonly Step[], before: Refs, present?: PushOptions['present']): Promise<SendResult> {
    const queue = firstBatches(steps, this.#link.maxUpdates);
    let accepted: Step[] = [];
    let refs = before;
    for (let batch = queue.shift(); batch; batch = queue.shift()) {
      const { refusals, refs: listed } = await this.#push(batch, present);
      const updates = batch.flatMap((step) => step.updates);
      const after = listed ?? (refusals.size > 0 ? await this.#link.list() : withUpdates(refs, updates));
      refs = after;
      const failed = batch.filter((step) => reasonFor(step, refusals) !== undefined);
      const taken = batch.filter((step) => reasonFor(step, refusals) === undefined);
      accepted = accepted.concat(taken.filter((step) => this.#hasTakenEffect(step, after)));
      const raced =
        taken.some((step) => step.updates.some(({ ref, to }) => after.get(ref) !== to)) ||
        failed.some((step) => step.updates.some(({ ref, from }) => after.get(ref) !== from));
      if (raced) return { accepted, refs, raced };
      if (failed.length > 0) queue.push(...(await this.#nextBatches(batch, failed, refusals)));
    }
    return { accepted, refs, raced: false };
  }

  async #push(batch: readonly Step[], present: PushOptions['present']): Promise<PushResult> {
    const updates = batch.flatMap((step) => step.updates);
    const isLarge = updates.length >= MANY_REFS;
    const isFirstLargeTry = isLarge && this.#refusedPushes === 0;
    let atomic: PushOptions['atomic'] = isFirstLargeTry ? 'preferred' : 'no';
    if (batch.some(needsAtomicPush)) atomic = 'required';
    try {
      const createsMany = isFirstLargeTry && batch.every(onlyCreates);
      const created = createsMany ? await this.#createMany(updates, { atomic }) : undefined;
      return created ?? (await this.#link.push(updates, { atomic, present }));
    } catch (error) {
      if (!(error instanceof PushInterruptedError)) throw error;
      // Some servers hang up on a push that is too large. If the peer has gone instead, the next listing fails.
      return { refusals: new Map(updates.map(({ ref }) => [ref, `${INTERRUPTED}${error.message}`])) };
    }
  }

  /**
   * Creates many refs quickly: pushes one with the objects of all, then adds the others to `packed-refs` through the
   * shell. Returns undefined if the peer does not allow that.
   */
  async #createMany([first, ...rest]: readonly RefUpdate[], options: PushOptions): Promise<PushResult | undefined> {
    if (!this.#access || !first) return undefined;
    // The open link holds one of the host's connection slots, which the shell may need.
    this.#link.close();
    if (!(await canAddPackedRefs(this.#access))) return undefined;
    const pushed = await this.#link.push([first], { atomic: 'no', alsoSend: rest.flatMap(({ to }) => to ?? []) });
    if (pushed.refusals.size > 0) return undefined;
    this.#link.close();
    if (await addPackedRefs(this.#access, rest)) return { refusals: new Map(), refs: await this.#link.list() };
    return this.#link.push(rest, options);
  }

  /** Marks the steps that caused a refusal as refused, and returns the other failed steps as batches to push again. */
  async #nextBatches(
    batch: readonly Step[],
    failed: readonly Step[],
    refusals: PushRefusals,
  ): Promise<(readonly Step[])[]> {
    const reasons = [...new Set(refusals.values())];
    if (reasons[0]?.startsWith(INTERRUPTED) && !this.#reconnected) {
      // A connection that was opened ahead may have been dropped while it was idle.
      this.#reconnected = true;
      return [failed];
    }
    const mayBeLocked = (reason: string): boolean => causeOfRefusal(reason) === 'ref-update';
    if (reasons.some(mayBeLocked) && (await this.#waitForLocks(reasons))) return [failed];

    const isLastTry = batch.length === 1 || ++this.#refusedPushes >= MAX_REFUSED_PUSHES;
    const undecided = failed.filter((step) => {
      const reason = reasonFor(step, refusals) ?? '';
      // If the peer accepted part of the push, it judged each ref by itself, so splitting further would not help.
      if (!isLastTry && failed.length === batch.length && causeOfRefusal(reason) !== 'this-ref') return true;
      this.refused.set(step.ref, (mayBeLocked(reason) && this.#heldLock) || reason);
      return false;
    });
    if (undecided.length === 0) return [];
    return undecided.length < batch.length ? [undecided] : splitBatch(undecided);
  }

  /**
   * Waits for a lock on the peer, which usually belongs to another push and goes at once. Then removes abandoned locks.
   * Returns whether to push again.
   */
  async #waitForLocks(reasons: readonly string[]): Promise<boolean> {
    if (this.#lockWaits < SHORT_WAITS && reasons.some((reason) => isErrorOfKind(reason, 'locked'))) {
      await sleep(++this.#lockWaits * 200 * (0.5 + Math.random()));
      return true;
    }
    if (this.#lockWaits > SHORT_WAITS || !this.#access) return false;
    this.#lockWaits = SHORT_WAITS + 1;
    // Our own open session would count as a possible owner of the lock.
    this.#link.close();
    try {
      return await clearAbandonedLocks(this.#access.shell, this.#access.path);
    } catch (error) {
      if (!(error instanceof LockHeldError)) throw error;
      this.#heldLock = [error.message, ...error.hints].join('; ');
      return false;
    }
  }

  /**
   * Whether an accepted step has changed the peer's refs. The second time that it has not, the ref is marked as
   * refused.
   */
  #hasTakenEffect({ ref, updates }: Step, refs: Refs): boolean {
    if (!updates.every((update) => refs.get(update.ref) === update.from)) return true;
    if (this.#notStoredOnce.has(ref)) this.refused.set(ref, 'the peer accepted the update, but does not have it');
    this.#notStoredOnce.add(ref);
    return false;
  }
}

/**
 * Returns why the peer refused a step. It prefers the reason of the update at fault to those of updates that failed
 * with it.
 */
function reasonFor({ updates }: Step, refusals: PushRefusals): string | undefined {
  const reasons = updates.flatMap(({ ref }) => refusals.get(ref) ?? []);
  return reasons.find((reason) => causeOfRefusal(reason) === 'this-ref') ?? reasons.at(-1);
}
