import { mkdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { listIfPresent, readIfPresent } from '../files/read-write.ts';
import { randomHex } from '../text/hash.ts';

/** What applies to a whole site. */
export interface SiteOptions {
  readonly out: string;
  readonly url?: string | undefined;
  readonly title?: string | undefined;
  /** Set for a patch server's site: its SSH address, and the folder of its hubs. */
  readonly server?: { readonly address: string; readonly repos: string } | undefined;
}

/** A wish to have a site rebuilt. */
export interface RebuildRequest extends SiteOptions {
  /** The one that has changed or gone. Without it, all of a server's. */
  readonly repository?: { readonly name: string; readonly gitDir: string } | undefined;
}

export const REBUILD_REQUEST_VERSION = 1;

/** A folder with a file for each wish, which stays until a build that started after it has ended. */
export class RebuildQueue {
  readonly folder: string;

  constructor(folder: string) {
    this.folder = folder;
  }

  add(wish: RebuildRequest): void {
    this.write(`${Date.now()}-${randomHex(8)}.wish`, JSON.stringify({ version: REBUILD_REQUEST_VERSION, ...wish }));
  }

  /** The files of the wishes, from the oldest on. */
  wishes(): string[] {
    return listIfPresent(this.folder)
      .filter((name) => name.endsWith('.wish'))
      .sort();
  }

  /** What went wrong in the last build, which nobody was watching. */
  get trouble(): string | undefined {
    return this.read('trouble');
  }

  set trouble(text: string | undefined) {
    if (text) this.write('trouble', text);
    else this.remove('trouble');
  }

  read(name: string): string | undefined {
    return readIfPresent(join(this.folder, name));
  }

  /** Whole, but not flushed: a push should not wait for the disk on behalf of a site. */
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
