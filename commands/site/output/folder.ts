import {
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmdirSync,
  rmSync,
  type Stats,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure, hasCode, messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';

/** What we keep beside the pages. Only its owner may enter it, and nothing in it is secret. */
export const STATE = '.git-site';

/** The output folder. It follows no link below its top, so no path can lead out of it. */
export class OutputFolder {
  readonly root: string;
  readonly #real = new Set<string>(['.']);
  readonly #listings = new Map<string, ReadonlySet<string>>();

  constructor(path: string) {
    try {
      mkdirSync(path, { recursive: true });
      this.root = realpathSync(path);
      mkdirSync(join(this.root, STATE), { recursive: true, mode: 0o700 });
    } catch (error) {
      const why = hasCode(error, 'EEXIST', 'ENOTDIR') ? 'a file is in the way' : messageOf(error);
      throw new Failure(`cannot write a site into '${withTilde(path)}': ${why}`);
    }
    if (!this.enter(STATE, false)) throw new Failure(`'${withTilde(join(path, STATE))}' is a link`, 'remove it');
  }

  /** Whether the path is made of real folders. With `create`, those that are missing are made. */
  enter(folder: string, create: boolean): boolean {
    if (this.#real.has(folder)) return true;
    if (!this.enter(dirname(folder), create)) return false;
    const stats = lstatSync(this.#at(folder), { throwIfNoEntry: false });
    if (stats ? !stats.isDirectory() : !create) return false;
    if (!stats) mkdirSync(this.#at(folder));
    this.#real.add(folder);
    return true;
  }

  stat(path: string): Stats | undefined {
    return this.enter(dirname(path), false) ? lstatSync(this.#at(path), { throwIfNoEntry: false }) : undefined;
  }

  /** Whether the path was there when its folder was first asked about. That is far cheaper than `stat` for each file. */
  had(path: string): boolean {
    const slash = path.lastIndexOf('/');
    const folder = slash < 0 ? '.' : path.slice(0, slash);
    let names = this.#listings.get(folder);
    if (!names) {
      names = new Set(this.enter(folder, false) ? readdirSync(join(this.root, folder)) : []);
      this.#listings.set(folder, names);
    }
    return names.has(path.slice(slash + 1));
  }

  read(path: string): Buffer | undefined {
    return this.stat(path)?.isFile() ? readFileSync(this.#at(path)) : undefined;
  }

  /** Readers see all of the old file or all of the new. Its folder must have been entered. */
  replace(path: string, content: Buffer | string): void {
    const temporary = this.#at(`${STATE}/next`);
    writeFileSync(temporary, content, { flag: 'wx' });
    renameSync(temporary, this.#at(path));
  }

  /** For whoever holds the lock: clears what a killed build was writing. */
  tidy(): void {
    rmSync(this.#at(`${STATE}/next`), { force: true });
  }

  /** Folders that this leaves empty go too. */
  remove(path: string): void {
    unlinkSync(this.#at(path));
    for (let folder = dirname(path); folder !== '.'; folder = dirname(folder)) {
      try {
        rmdirSync(this.#at(folder));
      } catch {
        return;
      }
      this.#real.delete(folder);
    }
  }

  #at(path: string): string {
    if (!isInside(path)) throw new Error(`'${path}' is not a path within the site`);
    return `${this.root}/${path}`;
  }
}

export function isInside(path: string): boolean {
  return !/(^|\/)\.{0,2}(\/|$)|[\0\t\n]/.test(path);
}
