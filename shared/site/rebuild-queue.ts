import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent, readIfPresent } from '../files/read-write.ts';
import { randomHex } from '../text/hash.ts';

/** The settings of a whole site. They are stored in queued requests under these field names. */
export interface SiteOptions {
  /** The site's folder. */
  readonly out: string;
  readonly url?: string | undefined;
  readonly title?: string | undefined;
  /** The paths of the owner's stylesheet and logo. */
  readonly style?: string | undefined;
  readonly logo?: string | undefined;
  /** Set for a patch server's site: its SSH address, and the folder of its hubs. */
  readonly server?: { readonly address: string; readonly repos: string } | undefined;
}

/** A queued request to rebuild a site. */
export interface RebuildRequest extends SiteOptions {
  /** The repository that has changed or is gone. Without one, all repositories of a server are rebuilt. */
  readonly repository?: { readonly name: string; readonly gitDir: string } | undefined;
}

/** The format version of a stored request. */
export const REBUILD_REQUEST_VERSION = 1;

const REQUEST_EXTENSION = '.wish';
const WARNINGS_FILE = 'trouble';

/** A folder with a file for each rebuild request. A file stays until a build that started after it has ended. */
export class RebuildQueue {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  add(request: RebuildRequest): void {
    const name = `${Date.now()}-${randomHex(8)}${REQUEST_EXTENSION}`;
    this.write(name, JSON.stringify({ version: REBUILD_REQUEST_VERSION, ...request }));
  }

  /** Returns the file names of the queued requests, the oldest first. */
  listRequestFiles(): string[] {
    return listIfPresent(this.folder)
      .filter((name) => name.endsWith(REQUEST_EXTENSION))
      .sort();
  }

  /** The warnings or the error of the last background build, which had no terminal to print them on. */
  get lastBuildWarnings(): string | undefined {
    return this.read(WARNINGS_FILE);
  }

  set lastBuildWarnings(text: string | undefined) {
    if (text) this.write(WARNINGS_FILE, text);
    else this.remove(WARNINGS_FILE);
  }

  read(name: string): string | undefined {
    return readIfPresent(join(this.folder, name));
  }

  /** Writes a file atomically. It is not flushed, because a push should not wait for the disk for the sake of a site. */
  write(name: string, text: string): void {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    const temporary = join(this.folder, `${name}.${process.pid}.tmp`);
    writeFileSync(temporary, text);
    renameSync(temporary, join(this.folder, name));
  }

  remove(name: string): void {
    rmSync(join(this.folder, name), { force: true });
  }
}
