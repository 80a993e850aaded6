import { existsSync, mkdirSync, realpathSync, renameSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pLimit from 'p-limit';
import { installShims } from '../../../hooks/install.ts';
import { Failure, messageOf } from '../../../shared/errors/failure.ts';
import { flushPath } from '../../../shared/files/read-write.ts';
import { lastValue } from '../../../shared/git/config.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubNames, openHub } from '../../../shared/hub/hub.ts';
import { newRecordId } from '../../../shared/hub/refnames.ts';
import { RequestIndex } from '../../../shared/requests/request-index.ts';
import { log } from './log.ts';
import { objectionTo } from './repository-name.ts';

interface Served {
  /** Changes when the repository is replaced, or its config is. */
  readonly stamp: string;
  readonly requestIndex: RequestIndex | Failure;
}

/** The hubs in `repos/`. Its owner may copy one in, or give one a peer, while the server runs. */
export class ServedRepositories {
  readonly #dir: string;
  readonly #folder: string;
  readonly #served = new Map<string, Served>();
  readonly #turn = pLimit(1);

  constructor(dir: string) {
    this.#dir = dir;
    mkdirSync(join(dir, 'repos'), { recursive: true });
    this.#folder = realpathSync(join(dir, 'repos'));
  }

  /** Up to date. One that cannot be served is an error when it is asked for by name, and otherwise left out. */
  async loadIndexes(only?: string): Promise<RequestIndex[]> {
    const names = this.#names().filter((name) => only === undefined || name === only);
    const requestIndexes: RequestIndex[] = [];
    for (const name of names) {
      try {
        const known = this.#served.get(name);
        const { requestIndex } = known?.stamp === this.#stamp(name) ? known : await this.#turn(() => this.#adopt(name));
        if (requestIndex instanceof Failure) throw requestIndex;
        await requestIndex.refresh();
        requestIndexes.push(requestIndex);
      } catch (error) {
        if (only !== undefined) throw error;
        if (!(this.#served.get(name)?.requestIndex instanceof Failure))
          log(`cannot read '${name}': ${messageOf(error)}`);
      }
    }
    return requestIndexes;
  }

  has(name: string): boolean {
    return this.#names().includes(name);
  }

  /** Returns whether it is new. */
  create(name: string, objectFormat: string, head: string | undefined): Promise<boolean> {
    return this.#turn(async () => {
      if (existsSync(this.#path(name))) return false;
      await createHub(this.#path(name), objectFormat, head);
      return true;
    });
  }

  /** Moves it aside, and returns where to, from the server's directory. */
  remove(name: string): Promise<string> {
    return this.#turn(async () => {
      const destination = join('removed', `${name}-${newRecordId()}.git`);
      mkdirSync(dirname(join(this.#dir, destination)), { recursive: true });
      renameSync(this.#path(name), join(this.#dir, destination));
      this.#served.delete(name);
      await Promise.all([this.#path(name), join(this.#dir, destination)].map((path) => flushPath(dirname(path))));
      await flushPath(this.#dir);
      return destination;
    });
  }

  async #adopt(name: string): Promise<Served> {
    const known = this.#served.get(name);
    if (known?.stamp === this.#stamp(name)) return known;
    let requestIndex: Served['requestIndex'];
    try {
      const hub = await this.#makeHub(name);
      // The requestIndex follows the refs, so it stays good whatever has happened to the repository.
      requestIndex =
        known?.requestIndex instanceof RequestIndex
          ? Object.assign(known.requestIndex, { hub })
          : new RequestIndex(hub);
    } catch (error) {
      requestIndex = new Failure(`'${name}' cannot be served: ${messageOf(error)}`);
      log(requestIndex.message);
    }
    const served = { stamp: this.#stamp(name), requestIndex };
    this.#served.set(name, served);
    return served;
  }

  /** A plain mirror clone lacks a hub's settings and shims. */
  async #makeHub(name: string): Promise<Hub> {
    const path = this.#path(name);
    const objection = realpathSync(path) === path ? objectionTo(name) : 'it is a link, and could lead to a private hub';
    if (objection !== undefined) throw new Failure(objection);
    // The id is the last setting that a hub gets.
    const found = await openHub(path).catch(() => undefined);
    const isWhole = found !== undefined && lastValue(found.own, 'relay.id') !== undefined;
    const hub = isWhole ? found : await createHub(path, 'sha1', undefined).then(() => openHub(path));
    await installShims(hub);
    return { ...hub, name };
  }

  #names(): string[] {
    return hubNames([{ scope: 'command', key: 'relay.hubdir', value: this.#folder }]);
  }

  #path(name: string): string {
    return join(this.#folder, `${name}.git`);
  }

  #stamp(name: string): string {
    const stats = statSync(join(this.#path(name), 'config'), { bigint: true, throwIfNoEntry: false });
    return `${stats?.ino} ${stats?.ctimeNs}`;
  }
}
