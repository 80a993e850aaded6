import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { eraseAgain, tombstonesAmong } from '../attic/erase.ts';
import { getSetting } from '../config/settings.ts';
import { diskErrorHints, Failure } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { objectFormatIn } from '../git/config/config.ts';
import { GitFailure } from '../git/exec/run.ts';
import { joinLines } from '../git/exec/stdin-input.ts';
import { hasFullHistory } from '../git/objects/history-queries.ts';
import { existingObjects, runAutoGc } from '../git/objects/object-store.ts';
import { type Oid, type Refs, readHeadRef } from '../git/refs/refs.ts';
import { clearAbandonedLocks } from '../git/repository/lock-files.ts';
import { chooseHead, defaultBranch } from '../hub/head.ts';
import type { Hub } from '../hub/hub.ts';
import { peerCacheOf } from '../hub/peer-cache.ts';
import type { Store } from '../store/store.ts';
import { shortHash } from '../text/hash.ts';
import type { ShellAccess } from '../transport/open.ts';
import { type Contents, contentsAfter, contentsInCache, NO_CONTENTS, storeContents } from './contents.ts';
import { type Keys, requireKeys } from './keys.ts';
import { type LastUpdate, lastUpdateStore } from './last-update.ts';
import { isFullUpdate, MANIFEST_FILE, type SealedManifest, TamperedError } from './manifest.ts';
import { type FetchedUpdates, importLfsContent, importObjects } from './read-updates.ts';
import { EncryptedRemote, PushRefusedError, type RemoteOptions } from './remote.ts';
import { writeUpdate } from './write-update.ts';

/** The next state of an encrypted repository. */
export interface Change {
  readonly refs: Refs;
  /** The LFS objects to add or, if `isFull`, to keep. */
  readonly lfsIds: readonly string[];
  /** Whether the update replaces the history. */
  readonly isFull: boolean;
}

/** The options of `EncryptedRepository`. */
export interface EncryptedRepositoryOptions extends RemoteOptions {
  /** The name that its manifests must have. Without one, any is accepted. */
  readonly hubName: string | undefined;
  /** A shell beside it, for removing locks that a killed push has left. */
  readonly access?: ShellAccess | undefined;
}

const MAX_RACES = 30;
const MAX_REFUSALS = 3;

/** An encrypted repository, as one hub reads and updates it. Each call must finish before the next starts. */
export class EncryptedRepository {
  readonly #hub: Hub;
  readonly #options: EncryptedRepositoryOptions;
  readonly #remote: EncryptedRemote;
  readonly #cache: Store<LastUpdate>;
  #lastRead: Contents | undefined;

  constructor(hub: Hub, options: EncryptedRepositoryOptions) {
    this.#hub = hub;
    this.#options = options;
    this.#remote = new EncryptedRemote(options, join(hub.gitDir, 'relay', 'encrypted'));
    this.#cache = lastUpdateStore(hub, options.url);
  }

  /** Ends any open connection. The next call opens a new one. */
  close(): void {
    this.#remote.close();
  }

  /** Returns what the repository holds now. The objects and LFS content of new updates are added to the hub. */
  async read(): Promise<Contents> {
    const keys = requireKeys(this.#hub.config);
    return this.#remote.withScratch(async () => {
      // The cache is read before the listing. If it were the newer of the two, the host would seem to have gone back.
      const cached = await this.#cache.read();
      const [before, tip] = await this.#openCachedWhileListing(cached, keys);
      if (tip === before.known?.commit.oid) return this.#keep(before);
      if (tip === undefined) {
        this.#warnOfRollback('has lost all that it held');
        return this.#remember(before, { ...before, known: undefined, refs: new Map(), lfsIds: [] });
      }
      const updates = await this.#remote.fetchUpdates(tip, before.known, keys);
      const after = contentsAfter(before, updates);
      this.#checkSuccessor(before, updates, keys);
      // If a pack's base has been pruned from the hub, the import fails. `readAll` then gets the objects if they are needed.
      await this.#import(updates, after, keys).catch((error) => {
        if (!(error instanceof GitFailure) || diskErrorHints(error.message).length > 0) throw error;
      });
      return this.#remember(before, after);
    });
  }

  /** Fetches and checks the whole history, and adds all that the hub lacks of it to the hub. */
  async readAll(): Promise<void> {
    const keys = requireKeys(this.#hub.config);
    await this.#remote.withScratch(async () => {
      const tip = await this.#remote.readTip();
      if (tip === undefined) return;
      const updates = await this.#remote.fetchUpdates(tip, undefined, keys);
      this.#checkHubName(updates);
      await this.#import(updates, contentsAfter(NO_CONTENTS, updates), keys);
    });
  }

  /**
   * Pushes the change that `plan` returns for the present contents, and returns the contents after it. If another push
   * comes first, it calls `plan` again. `plan` returns undefined to change nothing.
   */
  async update(plan: (contents: Contents) => Promise<Change | undefined>): Promise<Contents> {
    const isCurrent = (await this.#cache.read()).commit === (this.#lastRead?.known?.commit.text ?? '');
    let contents = (isCurrent && this.#lastRead) || (await this.read());
    for (let races = 0, refusals = 0; races <= MAX_RACES; contents = await this.read()) {
      const change = await plan(contents);
      if (!change) return contents;
      try {
        const after = await this.#remote.withScratch(() => this.#push(contents, change));
        if (after) return await this.#remember(contents, after);
        await sleep(Math.random() * 50 * ++races);
      } catch (error) {
        if (!(error instanceof PushRefusedError) || !(await this.#prepareRetry(error, ++refusals))) throw error;
      }
    }
    throw new Failure(`gave up after ${MAX_RACES} tries: others keep pushing to this peer`);
  }

  async #openCachedWhileListing(cached: LastUpdate, keys: Keys): Promise<[Contents, Oid | undefined]> {
    const listing = this.#remote.readTip();
    try {
      return await Promise.all([contentsInCache(cached, keys, this.#options.url), listing]);
    } catch (error) {
      await listing.catch(() => undefined);
      this.close();
      throw error;
    }
  }

  /** Returns the contents after the push, or undefined if another push came first. */
  async #push(before: Contents, { refs, lfsIds, isFull }: Change): Promise<Contents | undefined> {
    const hub = this.#hub;
    const [key] = requireKeys(hub.config);
    const base = isFull ? undefined : before.known;
    const oldTips = new Set(base ? before.refs.values() : []);
    const tips = [...new Set(refs.values())].filter((oid) => !oldTips.has(oid));
    const excluded = tips.length > 0 ? await existingObjects(hub, [...oldTips]) : [];
    const oldHead = before.known?.manifest.head ?? '';
    const startOfHistory = { 'first-key': key.id, erased: hashTombstones(refs), size: 0, overhead: 0 };
    const manifest = {
      ...(base?.manifest ?? startOfHistory),
      hub: this.#options.hubName ?? hub.name,
      format: objectFormatIn(hub.ownConfig) === 'sha256' ? ('sha256' as const) : ('sha1' as const),
      head: chooseHead(refs, defaultBranch(hub), oldHead) ?? (oldHead || (await readHeadRef(hub)) || ''),
      sequence: before.sequence + 1,
      previous: base?.manifest.hash ?? '',
      refs,
      lfsIds,
    };
    const limits = {
      part: getSetting(hub.config, 'encryptedMaxFile'),
      push: getSetting(hub.config, 'encryptedMaxPush'),
    };
    const written = await writeUpdate(
      hub,
      this.#remote.scratch,
      { manifest, tips, excluded },
      { key, parent: base?.commit, limits },
    );
    const commit = written.commits.at(-1);
    if (!commit || !(await this.#remote.pushUpdate(written.commits, before.known?.commit.oid))) return undefined;
    const known = { commit, manifest: written.manifest };
    return { known, refs, lfsIds: [...(base ? before.lfsIds : []), ...lfsIds], sequence: manifest.sequence };
  }

  /** Waits for a lock, which usually belongs to another push, or removes an abandoned one. Returns whether to try again. */
  async #prepareRetry({ message }: PushRefusedError, refusalCount: number): Promise<boolean> {
    // A connection that was opened ahead may have been dropped while the update was being written.
    if (message.includes('interrupted')) return refusalCount === 1;
    if (refusalCount > MAX_REFUSALS || !/\block|failed to update/.test(message)) return false;
    this.close();
    const { access } = this.#options;
    if (refusalCount === MAX_REFUSALS) return access !== undefined && clearAbandonedLocks(access.shell, access.path);
    await sleep(refusalCount * 200);
    return true;
  }

  /** Throws if the updates are another hub's or under a replaced key, and warns if they lack what was there before. */
  #checkSuccessor({ known }: Contents, updates: FetchedUpdates, keys: Keys): void {
    this.#checkHubName(updates);
    const [first] = updates.manifests;
    if (!known || !first) return;
    const ageOf = ({ keyId }: SealedManifest): number => keys.findIndex(({ id }) => id === keyId);
    const newer = updates.manifests.slice(updates.manifests.findIndex(({ hash }) => hash === known.manifest.hash) + 1);
    if (newer.some((manifest) => ageOf(manifest) > ageOf(known.manifest)))
      throw new TamperedError('it has gone back to a key that you have replaced');
    const hasKnown = !isFullUpdate(first) || updates.manifests.some(({ hash }) => hash === known.manifest.hash);
    const isCompaction = first.sequence > known.manifest.sequence;
    if (!hasKnown && !isCompaction) this.#warnOfRollback('has gone back to an older state');
  }

  #checkHubName({ manifests }: FetchedUpdates): void {
    const { hubName } = this.#options;
    const found = manifests.at(-1)?.hub;
    if (hubName !== undefined && found !== hubName)
      throw new TamperedError(`its ${MANIFEST_FILE} belongs to the hub '${found}', not to '${hubName}'`);
  }

  #warnOfRollback(problem: string): void {
    reportWarning(`the encrypted peer at '${this.#options.url}' ${problem}; a sync sends what it lacks again`);
  }

  async #import(updates: FetchedUpdates, { refs }: Contents, keys: Keys): Promise<void> {
    const hub = this.#hub;
    await importLfsContent(hub, updates, keys);
    if (await hasFullHistory(hub, [...new Set(refs.values())])) return;
    // The packs may bring back objects that the hub has erased.
    if ((await peerCacheOf(hub).read()).erased.length > 0) await eraseAgain(peerCacheOf(hub));
    await importObjects(hub, updates, keys);
    await runAutoGc(hub);
  }

  #keep(contents: Contents): Contents {
    this.#lastRead = contents;
    return contents;
  }

  async #remember(before: Contents, after: Contents): Promise<Contents> {
    await this.#cache.update((cache) => {
      // Another process may have stored a newer update meanwhile.
      const isUnchanged = cache.commit === (before.known?.commit.text ?? '');
      if (isUnchanged || after.sequence > cache.sequence) storeContents(cache, after);
    });
    return this.#keep(after);
  }
}

/** Returns a hash of the names of the tombstones among some refs. It is empty if there are none. */
export function hashTombstones(refs: Refs): string {
  const tombstones = tombstonesAmong(refs).sort();
  return tombstones.length > 0 ? shortHash(joinLines(tombstones), 16) : '';
}
