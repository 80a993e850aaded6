import { Failure, messageOf } from '../errors/failure.ts';
import { isErrorOfKind } from '../git/exec/error-output.ts';
import type { Repository } from '../git/exec/run.ts';
import { GitFailure } from '../git/exec/run.ts';
import { type Oid, objectFormatOfId, type Refs, type RefUpdate, refsUnder } from '../git/refs/refs.ts';
import { HEADS } from '../hub/refnames.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import { randomHex } from '../text/hash.ts';
import { type Link, type LinkOptions, PushInterruptedError } from '../transport/link.ts';
import { openLink } from '../transport/open.ts';
import type { Keys } from './keys.ts';
import { checkUpdates, type FetchedUpdates, type KnownUpdate } from './read-updates.ts';
import {
  ENCRYPTED_BRANCH,
  newScratch,
  type OuterCommit,
  removeKnownCommit,
  setUpScratch,
  withScratch,
  writeOuterCommits,
} from './scratch.ts';

/** How an encrypted repository is reached. */
export type RemoteOptions = Omit<LinkOptions, 'repository'>;

/** Thrown when the host has refused a push for another reason than a concurrent one. */
export class PushRefusedError extends Failure {}

/** Holds the commits of an update that is too large for one push, until its last commit is on the branch. */
const INCOMING_PREFIX = `${HEADS}incoming-`;
const FETCH_ATTEMPTS = 3;

/** Moves commits between an encrypted repository and a scratch repository. It knows nothing of their content. */
export class EncryptedRemote {
  readonly scratch: Repository;
  readonly #link: Link;
  readonly #url: string;
  #listing: Refs = new Map();
  /** That of the host's repository, which a forge has chosen. An empty one shows it only by refusing a push. */
  #objectFormat = 'sha1';

  /** The scratch repository will be in `scratchParent`. Each call but `close` must be inside `withScratch`. */
  constructor(options: RemoteOptions, scratchParent: string) {
    this.scratch = newScratch(scratchParent);
    this.#link = openLink({ ...options, repository: this.scratch });
    this.#url = options.url;
  }

  /** Runs `work` while the scratch repository exists. */
  withScratch<T>(work: () => Promise<T>): Promise<T> {
    return withScratch(this.scratch, this.#objectFormat, work);
  }

  close(): void {
    this.#link.close();
  }

  /** Returns the tip of the branch, or undefined if the repository is empty. Throws if it holds something else. */
  async readTip(): Promise<Oid | undefined> {
    this.#listing = await this.#link.list();
    const tip = this.#listing.get(ENCRYPTED_BRANCH);
    if (tip !== undefined) this.#objectFormat = objectFormatOfId(tip);
    const hasOtherRefs = [...this.#listing.keys()].some(
      (ref) => ref.startsWith('refs/') && !ref.startsWith(INCOMING_PREFIX),
    );
    if (tip !== undefined || !hasOtherRefs) return tip;
    throw new Failure(
      `'${this.#url}' has branches that are not encrypted`,
      'an encrypted peer needs an empty repository',
    );
  }

  /** Fetches and checks the updates after `known`, or all of them. `tip` is from `readTip`. */
  async fetchUpdates(tip: Oid, known: KnownUpdate | undefined, keys: Keys): Promise<FetchedUpdates> {
    setUpScratch(this.scratch, this.#objectFormat);
    // The repository may have been created again, in the other format.
    await writeOuterCommits(this.scratch, known?.commit.oid.length === tip.length ? known.commit : undefined);
    for (let attempt = 1, wanted = tip; ; attempt++) {
      try {
        await this.#link.fetch([wanted]);
      } catch (error) {
        if (known && isErrorOfKind(messageOf(error), 'missingObject')) {
          // An update has a file of an earlier one, which no honest update does. The whole history shows which.
          removeKnownCommit(this.scratch);
          return this.fetchUpdates(wanted, undefined, keys);
        }
        // A host may refuse a commit that is no longer the tip.
        const newTip = attempt < FETCH_ATTEMPTS && !(error instanceof UnreachableError) && (await this.readTip());
        if (!newTip || newTip === wanted) throw error;
        wanted = newTip;
        continue;
      }
      return checkUpdates(this.scratch, wanted, known, keys);
    }
  }

  /**
   * Moves the branch from `from` to the last of the commits. Returns false if the update must be written again: for
   * another parent, since somebody else has moved the branch first, or in the other object format. The
   * branch changes in one step, so an interruption leaves the old state or the new one.
   */
  async pushUpdate(commits: readonly OuterCommit[], from: Oid | undefined): Promise<boolean> {
    const tip = commits.at(-1)?.oid;
    const incomingRef = `${INCOMING_PREFIX}${randomHex(8)}`;
    // Any other such branch was left by a push that was interrupted, or that is about to lose its lease.
    const leftovers = refsUnder(this.#listing, INCOMING_PREFIX);
    let incomingTip: Oid | undefined;
    let refusal: string | undefined;
    for (const { oid } of commits.slice(0, -1)) {
      refusal ??= await this.#push({ ref: incomingRef, from: incomingTip, to: oid });
      if (refusal === undefined) incomingTip = oid;
    }
    refusal ??= await this.#push({ ref: ENCRYPTED_BRANCH, from, to: tip });
    if (from === undefined && this.#objectFormat === 'sha1' && isErrorOfKind(refusal ?? '', 'otherObjectFormat')) {
      this.#objectFormat = 'sha256';
      return false;
    }
    const tipNow = refusal === undefined ? tip : await this.readTip();

    const obsolete = [
      ...(tipNow === tip ? leftovers : []),
      ...(incomingTip ? [[incomingRef, incomingTip] as const] : []),
    ];
    for (const [ref, oid] of obsolete) await this.#push({ ref, from: oid, to: undefined }).catch(() => undefined);
    if (tipNow === tip || tipNow !== from) return tipNow === tip;
    throw new PushRefusedError(`it has refused the update: ${refusal}`);
  }

  /** Returns why the push has failed, or undefined if it has not. */
  async #push(update: RefUpdate): Promise<string | undefined> {
    try {
      const { refusals, refs } = await this.#link.push([update], { atomic: 'no' });
      const isUnchanged = refs !== undefined && refs.get(update.ref) === update.from;
      return refusals.get(update.ref) ?? (isUnchanged ? 'it accepted the push, but does not have it' : undefined);
    } catch (error) {
      // If the branch has moved since it was listed, git tries to pack the parent's files, which are not here.
      if (error instanceof GitFailure) return error.message;
      if (isErrorOfKind(messageOf(error), 'otherObjectFormat')) return messageOf(error);
      if (!(error instanceof PushInterruptedError)) throw error;
      return `the push was interrupted: ${error.message}`;
    }
  }
}
