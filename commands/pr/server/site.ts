import { existsSync, mkdirSync, realpathSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { messageOf } from '../../../shared/errors/failure.ts';
import { type Child, collectOutput, startProgram } from '../../../shared/process/child.ts';
import { type Endpoint, formatEndpointForClients } from '../../../shared/site/endpoint.ts';
import type { WebServer } from '../../../shared/site/http.ts';
import { requestFolder } from '../../../shared/site/page-folders.ts';
import { REBUILD_REQUEST_VERSION, type RebuildQueue } from '../../../shared/site/rebuild-queue.ts';
import {
  BUILDER_ENV,
  builderCommand,
  SITE_OPTIONS_FILE,
  serverQueue,
  startBuilder,
} from '../../../shared/site/request-rebuild.ts';
import { DebouncedTask } from './debounced-task.ts';
import { log } from './log.ts';
import type { ServerSiteSettings } from './settings.ts';

/**
 * The server's web site in `public/`. Other processes build it, so that no page can slow the server down or crash it.
 */
export class ServerSite {
  /** The site's public URL, if it is known. */
  url: string | undefined;
  readonly #dir: string;
  readonly #settings: ServerSiteSettings;
  /** Returns the server's SSH address, which the pages show. */
  #address: () => string;
  readonly #queue: RebuildQueue;
  readonly #building = new DebouncedTask<RebuildQueue>(
    () => 'the site',
    (queue) => this.#build(queue),
  );
  #builder: Child | undefined;

  constructor(dir: string, settings: ServerSiteSettings, address: () => string) {
    this.url = settings.url;
    this.#dir = dir;
    this.#settings = settings;
    this.#address = address;
    this.#queue = serverQueue(dir);
    if (!settings.build) this.#queue.remove(SITE_OPTIONS_FILE);
  }

  /** Returns the URL of the page of a request such as `noice/7`, or undefined if the site is off or has no URL. */
  requestPageUrl(request: string): string | undefined {
    return this.#settings.build && this.url ? this.url + requestFolder(request) : undefined;
  }

  /** Checks whether `public/` is left over from a time when the site was built. */
  isStale(): boolean {
    return !this.#settings.build && existsSync(join(this.#dir, 'public'));
  }

  /** Starts the web server, if `--http` or the settings ask for one. */
  async startWebServer(httpOption: Endpoint | undefined): Promise<WebServer | undefined> {
    const endpoint = httpOption ?? this.#settings.http;
    if (!endpoint) return undefined;
    const folder = join(this.#dir, 'public');
    mkdirSync(folder, { recursive: true });
    const { serveFolder } = await import('../../../shared/site/http.ts');
    const web = await serveFolder({ folder, endpoint, option: 'http' });
    this.url ??= `http://${formatEndpointForClients(web.endpoint)}/`;
    return web;
  }

  /** Sets the SSH address once the server listens. Anything may have changed while the server was down. */
  setAddressAndRebuild(address: string): void {
    this.#address = () => address;
    this.requestRebuild();
  }

  /** Queues a rebuild for a repository that was changed, created or removed. Without a name, it rebuilds them all. */
  requestRebuild(name?: string): void {
    if (!this.#settings.build) return;
    try {
      const server = { address: this.#address(), repos: realpathSync(join(this.#dir, 'repos')) };
      const siteOptions = { out: join(this.#dir, 'public'), url: this.url, title: this.#settings.title, server };
      const notice = JSON.stringify({ version: REBUILD_REQUEST_VERSION, ...siteOptions });
      // Every page may show the options, so a change of them rebuilds all repositories.
      const haveOptionsChanged = this.#queue.read(SITE_OPTIONS_FILE) !== notice;
      const repository =
        name === undefined || haveOptionsChanged ? undefined : { name, gitDir: join(server.repos, `${name}.git`) };
      this.#queue.add({ ...siteOptions, repository });
      if (haveOptionsChanged) this.#queue.write(SITE_OPTIONS_FILE, notice);
      this.#building.request(this.#queue);
    } catch (error) {
      log(`the site is not being rebuilt: ${messageOf(error)}`);
    }
  }

  /** Stops the background task, and leaves unfinished builds to processes that outlive the server. */
  async stop(): Promise<void> {
    this.#builder?.detach();
    for (const queue of this.#building.stop()) await startBuilder(queue);
  }

  async #build(queue: RebuildQueue): Promise<void> {
    this.#builder = await startProgram(...builderCommand(queue), { env: BUILDER_ENV });
    const { code, stderr } = await collectOutput(this.#builder);
    this.#builder = undefined;
    const exitError = code === 0 ? undefined : stderr.trim() || `its builder exited with ${code}`;
    const buildError = queue.lastBuildWarnings ?? exitError;
    if (buildError) log(`the site is not complete: ${buildError}`);
  }
}

/**
 * Replaces the host in `[user@]host[:port]` by this machine's name. Under sshd, a server without a configured address
 * knows only the one that the current client connected to, which may be private and must not be published.
 */
export function withHostName(address: string): string {
  return address.replace(/(\[.*\]|[^@:]+)(?=(:\d+)?$)/, hostname());
}
