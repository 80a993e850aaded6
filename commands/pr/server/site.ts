import { mkdirSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../../shared/errors/failure.ts';
import { type Child, finish, start } from '../../../shared/process/child.ts';
import { requestFolder } from '../../../shared/site/addresses.ts';
import { type Endpoint, reachableAt } from '../../../shared/site/endpoint.ts';
import type { WebServer } from '../../../shared/site/http.ts';
import { REBUILD_REQUEST_VERSION, type RebuildQueue } from '../../../shared/site/queue.ts';
import {
  BUILDER_ENV,
  builderCommand,
  NOTICE,
  serverQueue,
  startBuilder,
} from '../../../shared/site/request-rebuild.ts';
import { DebouncedTask } from './debounced-task.ts';
import { log } from './log.ts';
import type { SiteSettings } from './settings.ts';

/** The site in `public/`. Other processes build it, so that no page can slow the server down or end it. */
export class ServerSite {
  /** Where visitors find it, if that is known. */
  url: string | undefined;
  readonly #dir: string;
  readonly #settings: SiteSettings;
  #address: () => string;
  readonly #queue: RebuildQueue;
  readonly #building = new DebouncedTask<RebuildQueue>(
    () => 'the site',
    (queue) => this.#build(queue),
  );
  #builder: Child | undefined;

  constructor(dir: string, settings: SiteSettings, address: () => string) {
    this.url = settings.url;
    this.#dir = dir;
    this.#settings = settings;
    this.#address = address;
    this.#queue = serverQueue(dir);
    if (!settings.build) this.#queue.remove(NOTICE);
  }

  /** The web page of a request that is named like `noice/7`. */
  pageOf(request: string): string | undefined {
    return this.#settings.build && this.url ? this.url + requestFolder(request) : undefined;
  }

  /** Starts the web server, if `--http` or the settings ask for one. */
  async serve(given: Endpoint | undefined): Promise<WebServer | undefined> {
    const endpoint = given ?? this.#settings.http;
    if (!endpoint) return undefined;
    const folder = join(this.#dir, 'public');
    mkdirSync(folder, { recursive: true });
    const { serveFolder } = await import('../../../shared/site/http.ts');
    const web = await serveFolder({ folder, endpoint, option: 'http' });
    this.url ??= `http://${reachableAt(web.endpoint)}/`;
    return web;
  }

  /** For a server that has started to listen at this SSH address. Anything may have changed while it was down. */
  open(address: string): void {
    this.#address = () => address;
    this.requestRebuild();
  }

  /** Told of a repository that has changed, come or gone. Without a name, any may have. */
  requestRebuild(name?: string): void {
    if (!this.#settings.build) return;
    try {
      const server = { address: this.#address(), repos: realpathSync(join(this.#dir, 'repos')) };
      const facts = { out: join(this.#dir, 'public'), url: this.url, title: this.#settings.title, server };
      const notice = JSON.stringify({ version: REBUILD_REQUEST_VERSION, ...facts });
      // Every page may show these facts.
      const isNews = this.#queue.read(NOTICE) !== notice;
      const repository = name === undefined || isNews ? undefined : { name, gitDir: join(server.repos, `${name}.git`) };
      this.#queue.add({ ...facts, repository });
      if (isNews) this.#queue.write(NOTICE, notice);
      this.#building.request(this.#queue);
    } catch (error) {
      log(`the site is not being rebuilt: ${messageOf(error)}`);
    }
  }

  /** What is still to be built is left to processes that outlive this one. */
  async stop(): Promise<void> {
    this.#builder?.dismiss();
    for (const queue of this.#building.stop()) await startBuilder(queue);
  }

  async #build(queue: RebuildQueue): Promise<void> {
    this.#builder = await start(...builderCommand(queue), { env: BUILDER_ENV });
    const { code, stderr } = await finish(this.#builder);
    this.#builder = undefined;
    const trouble = queue.trouble ?? (code === 0 ? undefined : stderr.trim() || `its builder exited with ${code}`);
    if (trouble) log(`the site is not complete: ${trouble}`);
  }
}

/** Under sshd, an address that is not set is the one that this client connected to, which may be a private one. */
export function withHostName(address: string): string {
  return address.replace(/(\[.*\]|[^@:]+)(?=(:\d+)?$)/, hostname());
}
