import type { Oid } from '../../../shared/git/refs.ts';
import type { PatchGuard, ScratchRepository } from '../../../shared/git/scratch.ts';
import { meterCommits } from './commit-size.ts';
import { countNewlines, meterPatch, meterSeries } from './patch-size.ts';
import { type Cost, CostMeter } from './size-limit.ts';

/** Is told the cost so far, and the number of patches, whenever they have grown within the limits. It may throw. */
export type CostListener = (cost: Cost, patches: number) => void;

/** Refuses what somebody sends if it is past `limits.unpacked`, before git or we have unpacked it. */
export class SizeGuard implements PatchGuard {
  readonly #scratch: ScratchRepository;
  readonly #limit: number;
  readonly #listener: CostListener | undefined;
  readonly #mails: CostMeter;
  #mailCount = 0;

  constructor(scratch: ScratchRepository, limit: number, listener?: CostListener) {
    this.#scratch = scratch;
    this.#limit = limit;
    this.#listener = listener;
    this.#mails = new CostMeter(limit);
  }

  checkMail(message: Buffer, patch: Buffer): void {
    countNewlines(message, this.#mails);
    meterPatch(patch, this.#mails);
    this.#listener?.(this.#mails.total, ++this.#mailCount);
  }

  async checkSeries(mails: readonly { readonly patch: Buffer }[], onto: readonly (Oid | undefined)[]): Promise<void> {
    const meter = new CostMeter(this.#limit);
    const patches = mails.map(({ patch }) => patch);
    await meterSeries(this.#scratch, patches, [...new Set(onto.filter((oid) => oid !== undefined))], meter);
    this.#listener?.(meter.total, patches.length);
  }

  async checkCommits(tip: Oid, head: Oid, mostCommits: number): Promise<void> {
    const meter = new CostMeter(this.#limit, (cost) => this.#listener?.(cost, 0));
    const commits = await meterCommits(this.#scratch, { tip, head, mostCommits }, meter);
    this.#listener?.(meter.total, commits);
  }
}
