import { existsSync, mkdirSync, realpathSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { installShims } from '../../../hooks/install-shims.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { flushPath } from '../../../shared/files/read-write.ts';
import { lastValue, setConfig } from '../../../shared/git/config/config.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubNames, openHub } from '../../../shared/hub/hub.ts';
import { newRecordId } from '../../../shared/hub/refnames.ts';
import { RequestIndex } from '../../../shared/requests/index/request-index.ts';
import type { ListedRepository } from '../operations/permissions.ts';
import { log } from './log.ts';
import { findNameProblem } from './repository-name.ts';

interface CachedRepository {
  /** The path, inode and change time of the config file, which change when the repository is moved or replaced. */
  readonly configStamp: string;
  /** The repository's index, or the reason why the repository cannot be served. */
  readonly requestIndex: RequestIndex | Failure;
}

/**
 * The hubs in a server's `repos/` and `private/`, with their request indexes. The folders are read anew for each use,
 * since the server's owner may copy a hub in, or give one a peer, while the server runs.
 *
 * Only its folder makes a repository private. The site's builder and earlier releases read `repos/` alone, and no lost
 * or damaged setting can publish it.
 */
export class ServedRepositories {
  readonly #serverDir: string;
  readonly #publicDir: string;
  readonly #privateDir: string;
  readonly #cache = new Map<string, CachedRepository>();
  readonly #oneAtATime = pLimit(1);

  constructor(dir: string) {
    this.#serverDir = dir;
    mkdirSync(join(dir, 'repos'), { recursive: true });
    mkdirSync(join(dir, 'private'), { recursive: true, mode: 0o700 });
    this.#publicDir = realpathSync(join(dir, 'repos'));
    this.#privateDir = realpathSync(join(dir, 'private'));
  }

  /**
   * Returns the up-to-date indexes of all repositories, or of the one named `only`. A repository that cannot be served
   * is an error if it is asked for by name, and is otherwise logged and left out.
   */
  async loadIndexes(
    only?: string,
    isVisible: (repository: ListedRepository) => boolean = () => true,
  ): Promise<RequestIndex[]> {
    const wanted = this.list().filter((listed) => (only === undefined || listed.name === only) && isVisible(listed));
    const requestIndexes: RequestIndex[] = [];
    for (const listed of wanted) {
      const { name } = listed;
      try {
        const cached = this.#cache.get(name);
        const isCurrent = cached?.configStamp === this.#configStamp(listed);
        const { requestIndex } = isCurrent ? cached : await this.#oneAtATime(() => this.#load(listed));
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

  /** Lists all repositories by name. If both folders have a name, it stands for the private repository. */
  list(): ListedRepository[] {
    const privateNames = new Set(namesIn(this.#privateDir));
    const names = [...new Set([...namesIn(this.#publicDir), ...privateNames])].sort();
    return names.map((name) => ({ name, isPrivate: privateNames.has(name) }));
  }

  /** Lists the names in `repos/` that are not served, because a private repository has the same name. */
  listDuplicates(): string[] {
    return namesIn(this.#publicDir).filter((name) => this.isPrivate(name));
  }

  isPrivate(name: string): boolean {
    return isGitDir(this.gitDirOf({ name, isPrivate: true }));
  }

  gitDirOf({ name, isPrivate }: ListedRepository): string {
    return join(isPrivate ? this.#privateDir : this.#publicDir, `${name}.git`);
  }

  /** Creates a repository. Returns false if one of that name exists already. */
  create(repository: ListedRepository, objectFormat: string, head: string | undefined): Promise<boolean> {
    return this.#oneAtATime(async () => {
      const other = this.gitDirOf({ ...repository, isPrivate: !repository.isPrivate });
      if (existsSync(this.gitDirOf(repository)) || isGitDir(other)) return false;
      await createHub(this.gitDirOf(repository), objectFormat, head);
      return true;
    });
  }

  /** Moves a repository to the folder for private or for public ones, unless it is there. */
  setPrivate(name: string, isPrivate: boolean): Promise<void> {
    return this.#oneAtATime(async () => {
      if (this.isPrivate(name) === isPrivate) return;
      const destination = this.gitDirOf({ name, isPrivate });
      if (isGitDir(destination))
        throw new Failure(`the server has both a public and a private '${name}'`, 'its owner must move one away');
      // A process that was running during an earlier move may have written files to the old place.
      if (existsSync(destination)) await moveFolder(destination, join(this.#serverDir, removedPathFor(name)));
      await moveFolder(this.gitDirOf({ name, isPrivate: !isPrivate }), destination);
      this.#cache.delete(name);
    });
  }

  /** Moves a repository to `removed/`, and returns its new path, relative to the server's directory. */
  remove(name: string): Promise<string> {
    return this.#oneAtATime(async () => {
      const destination = removedPathFor(name);
      await moveFolder(this.gitDirOf({ name, isPrivate: this.isPrivate(name) }), join(this.#serverDir, destination));
      this.#cache.delete(name);
      await flushPath(this.#serverDir);
      return destination;
    });
  }

  /** Opens a repository as a hub. A plain mirror clone is first given a hub's settings and shims. */
  async openAsHub(listed: ListedRepository): Promise<Hub> {
    const { name, isPrivate } = listed;
    const path = this.gitDirOf(listed);
    const problem =
      realpathSync(path) === path ? findNameProblem(name) : 'it is a link, and could lead to a private hub';
    if (problem !== undefined) throw new Failure(problem);
    const existing = await openHub(path).catch(() => undefined);
    // `createHub` would otherwise make an empty repository in the old place.
    if (!isGitDir(path)) throw new Failure('it has just been moved');
    // `relay.id` is the last setting that `createHub` writes.
    const isCompleteHub = existing !== undefined && lastValue(existing.ownConfig, 'relay.id') !== undefined;
    let hub = isCompleteHub ? existing : await createHub(path, 'sha1', undefined).then(() => openHub(path));
    // After a push, the shim would otherwise add the hub to a site that the global config names.
    if (isPrivate && lastValue(hub.ownConfig, 'relay.siteDir') !== '') {
      await setConfig(hub, 'relay.siteDir', '');
      hub = await openHub(path);
    }
    await installShims(hub);
    return { ...hub, name };
  }

  /** Opens a repository and caches the result, unless a call that was queued earlier has done so. */
  async #load(listed: ListedRepository): Promise<CachedRepository> {
    const { name } = listed;
    const cached = this.#cache.get(name);
    if (cached?.configStamp === this.#configStamp(listed)) return cached;
    let requestIndex: CachedRepository['requestIndex'];
    try {
      const hub = await this.openAsHub(listed);
      // An index updates itself from the refs, so it can be reused whatever has happened in the same folder.
      requestIndex =
        cached?.requestIndex instanceof RequestIndex && cached.requestIndex.hub.gitDir === hub.gitDir
          ? Object.assign(cached.requestIndex, { hub })
          : new RequestIndex(hub);
    } catch (error) {
      requestIndex = new Failure(`'${name}' cannot be served: ${messageOf(error)}`).withCause(error);
      log(requestIndex.message);
    }
    const loaded = { configStamp: this.#configStamp(listed), requestIndex };
    this.#cache.set(name, loaded);
    return loaded;
  }

  #configStamp(listed: ListedRepository): string {
    const path = join(this.gitDirOf(listed), 'config');
    const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
    return `${path} ${stats?.ino} ${stats?.ctimeNs}`;
  }
}

function namesIn(folder: string): string[] {
  return hubNames([{ scope: 'command', key: 'relay.hubdir', value: folder }]);
}

function removedPathFor(name: string): string {
  return join('removed', `${name}-${newRecordId()}.git`);
}

async function moveFolder(from: string, to: string): Promise<void> {
  mkdirSync(dirname(to), { recursive: true });
  renameSync(from, to);
  await Promise.all([from, to, dirname(to)].map((path) => flushPath(dirname(path))));
}
