import { existsSync, mkdirSync, realpathSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { installShims } from '../../../hooks/install-shims.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { flushPath } from '../../../shared/files/read-write.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubNames, openHub } from '../../../shared/hub/hub.ts';
import { newRecordId } from '../../../shared/hub/refnames.ts';
import { RequestIndex } from '../../../shared/requests/index/request-index.ts';
import { log } from './log.ts';
import { findNameProblem } from './repository-name.ts';

interface CachedRepository {
  /** The inode and change time of the config file, which change when the repository or its config is replaced. */
  readonly configStamp: string;
  /** The repository's index, or the reason why the repository cannot be served. */
  readonly requestIndex: RequestIndex | Failure;
}

/**
 * The hubs in a server's `repos/`, with their request indexes. The folder is read anew for each use, since the server's
 * owner may copy a hub in, or give one a peer, while the server runs.
 */
export class ServedRepositories {
  readonly #serverDir: string;
  readonly #reposDir: string;
  readonly #cache = new Map<string, CachedRepository>();
  readonly #oneAtATime = pLimit(1);

  constructor(dir: string) {
    this.#serverDir = dir;
    mkdirSync(join(dir, 'repos'), { recursive: true });
    this.#reposDir = realpathSync(join(dir, 'repos'));
  }

  /**
   * Returns the up-to-date indexes of all repositories, or of the one named `only`. A repository that cannot be served
   * is an error if it is asked for by name, and is otherwise logged and left out.
   */
  async loadIndexes(only?: string): Promise<RequestIndex[]> {
    const names = this.#listNames().filter((name) => only === undefined || name === only);
    const requestIndexes: RequestIndex[] = [];
    for (const name of names) {
      try {
        const cached = this.#cache.get(name);
        const isCurrent = cached?.configStamp === this.#configStamp(name);
        const { requestIndex } = isCurrent ? cached : await this.#oneAtATime(() => this.#load(name));
        if (requestIndex instanceof Failure) throw requestIndex;
        await requestIndex.refresh();
        requestIndexes.push(requestIndex);
      } catch (error) {
        if (only !== undefined) throw error;
        const isLoggedAlready = this.#cache.get(name)?.requestIndex instanceof Failure;
        if (!isLoggedAlready) log(`cannot read '${name}': ${messageOf(error)}`);
      }
    }
    return requestIndexes;
  }

  has(name: string): boolean {
    return this.#listNames().includes(name);
  }

  /** Creates a repository. Returns false if it exists already. */
  create(name: string, objectFormat: string, head: string | undefined): Promise<boolean> {
    return this.#oneAtATime(async () => {
      if (existsSync(this.#gitDirOf(name))) return false;
      await createHub(this.#gitDirOf(name), objectFormat, head);
      return true;
    });
  }

  /** Moves a repository to `removed/`, and returns its new path, relative to the server's directory. */
  remove(name: string): Promise<string> {
    return this.#oneAtATime(async () => {
      const destination = join('removed', `${name}-${newRecordId()}.git`);
      mkdirSync(dirname(join(this.#serverDir, destination)), { recursive: true });
      renameSync(this.#gitDirOf(name), join(this.#serverDir, destination));
      this.#cache.delete(name);
      await Promise.all(
        [this.#gitDirOf(name), join(this.#serverDir, destination)].map((path) => flushPath(dirname(path))),
      );
      await flushPath(this.#serverDir);
      return destination;
    });
  }

  /** Opens a repository and caches the result, unless a call that was queued earlier has done so. */
  async #load(name: string): Promise<CachedRepository> {
    const cached = this.#cache.get(name);
    if (cached?.configStamp === this.#configStamp(name)) return cached;
    let requestIndex: CachedRepository['requestIndex'];
    try {
      const hub = await this.#openAsHub(name);
      // An index updates itself from the refs, so it can be reused whatever has happened to the repository.
      requestIndex =
        cached?.requestIndex instanceof RequestIndex
          ? Object.assign(cached.requestIndex, { hub })
          : new RequestIndex(hub);
    } catch (error) {
      requestIndex = new Failure(`'${name}' cannot be served: ${messageOf(error)}`).withCause(error);
      log(requestIndex.message);
    }
    const loaded = { configStamp: this.#configStamp(name), requestIndex };
    this.#cache.set(name, loaded);
    return loaded;
  }

  /** Opens a repository as a hub. A plain mirror clone is first given a hub's settings and shims. */
  async #openAsHub(name: string): Promise<Hub> {
    const path = this.#gitDirOf(name);
    const problem =
      realpathSync(path) === path ? findNameProblem(name) : 'it is a link, and could lead to a private hub';
    if (problem !== undefined) throw new Failure(problem);
    const existing = await openHub(path).catch(() => undefined);
    // `relay.id` is the last setting that `createHub` writes.
    const isCompleteHub = existing !== undefined && lastValue(existing.ownConfig, 'relay.id') !== undefined;
    const hub = isCompleteHub ? existing : await createHub(path, 'sha1', undefined).then(() => openHub(path));
    await installShims(hub);
    return { ...hub, name };
  }

  #listNames(): string[] {
    return hubNames([{ scope: 'command', key: 'relay.hubdir', value: this.#reposDir }]);
  }

  #gitDirOf(name: string): string {
    return join(this.#reposDir, `${name}.git`);
  }

  #configStamp(name: string): string {
    const stats = statSync(join(this.#gitDirOf(name), 'config'), { bigint: true, throwIfNoEntry: false });
    return `${stats?.ino} ${stats?.ctimeNs}`;
  }
}
