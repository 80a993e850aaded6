import type { Oid } from '../../../../shared/git/refs/refs.ts';
import type { PatchGuard, ScratchRepository } from '../../../../shared/git/temp-repo/scratch-repository.ts';
import { meterCommits } from './commit-cost.ts';
import { CostMeter, type SeriesCost } from './cost-meter.ts';
import { meterLines, meterPatch, meterSeries } from './patch-cost.ts';

/**
 * Receives the cost so far and the number of patches, whenever they have grown and are within the limits. It may throw.
 */
export type CostListener = (cost: SeriesCost, patchCount: number) => void;

/**
 * Refuses patches and commits that would cost more than `limits.unpacked` allows, before anything unpacks them. A small
 * upload can expand to gigabytes, through compressed binary hunks, copies of large files or repeated trees.
 */
export class SizeGuard implements PatchGuard {
  readonly #scratch: ScratchRepository;
  readonly #unpackedLimit: number;
  readonly #listener: CostListener | undefined;
  /** Adds up the cost of all mails that are read in the scratch repository. */
  readonly #mailMeter: CostMeter;
  #mailCount = 0;

  constructor(scratch: ScratchRepository, unpackedLimit: number, listener?: CostListener) {
    this.#scratch = scratch;
    this.#unpackedLimit = unpackedLimit;
    this.#listener = listener;
    this.#mailMeter = new CostMeter(unpackedLimit);
  }

  /** Checks one more mail, once git has decoded it and before its diff is parsed. */
  checkMail(message: Buffer, patch: Buffer): void {
    meterLines(message, this.#mailMeter);
    meterPatch(patch, this.#mailMeter);
    this.#mailCount++;
    this.#listener?.(this.#mailMeter.total, this.#mailCount);
  }

  /** Checks the cost of applying the mails to any one of `bases`. */
  async checkSeries(mails: readonly { readonly patch: Buffer }[], bases: readonly (Oid | undefined)[]): Promise<void> {
    const meter = new CostMeter(this.#unpackedLimit);
    const patches = mails.map(({ patch }) => patch);
    const uniqueBases = [...new Set(bases.filter((oid) => oid !== undefined))];
    await meterSeries(this.#scratch, patches, uniqueBases, meter);
    this.#listener?.(meter.total, patches.length);
  }

  /** Checks the cost of the pushed commits `tip..head`. */
  async checkCommits(tip: Oid, head: Oid, maxCommits: number): Promise<void> {
    const meter = new CostMeter(this.#unpackedLimit, (cost) => this.#listener?.(cost, 0));
    const commitCount = await meterCommits(this.#scratch, { tip, head, maxCommits }, meter);
    this.#listener?.(meter.total, commitCount);
  }
}
