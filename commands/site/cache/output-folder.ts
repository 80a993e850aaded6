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
  statSync,
  unlinkSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import { Failure, hasErrorCode, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { hashFile } from './hash-file.ts';

/** The folder, beside the pages, that holds the state of builds. Only its owner may enter it, but it has no secrets. */
export const STATE_ROOT = '.git-site';

/** Every file is written here first, and then renamed into place. */
const TEMPORARY_FILE = `${STATE_ROOT}/next`;

/** Holds the object view of the repository that is being built, and the packs and archives that git is writing. */
const WORK_FOLDER = `${STATE_ROOT}/work`;

/**
 * Reads and writes files in a site's folder, by paths that are relative to it. It follows no symbolic link below the
 * top, so no path can lead out of the folder.
 */
export class OutputFolder {
  readonly root: string;
  /** The paths that are known to be folders, with no link on the way. */
  readonly #checkedFolders = new Set<string>(['.']);
  readonly #listings = new Map<string, ReadonlySet<string>>();

  /** Creates the folder and its state folder if they are missing. */
  constructor(path: string) {
    try {
      mkdirSync(path, { recursive: true });
      this.root = realpathSync(path);
      mkdirSync(join(this.root, STATE_ROOT), { recursive: true, mode: 0o700 });
    } catch (error) {
      const reason = hasErrorCode(error, 'EEXIST', 'ENOTDIR') ? 'a file is in the way' : messageOf(error);
      throw new Failure(`cannot write a site into '${abbreviateHome(path)}': ${reason}`).withCause(error);
    }
    if (!this.hasFolder(STATE_ROOT))
      throw new Failure(`'${abbreviateHome(join(path, STATE_ROOT))}' is a link`, 'remove it');
  }

  /** Checks that every part of the path is a folder, and not a link to one. */
  hasFolder(folder: string): boolean {
    return this.#checkFolder(folder, { create: false });
  }

  /** Creates a folder and its missing parents. Returns false if a file or a link is in the way. */
  createFolder(folder: string): boolean {
    return this.#checkFolder(folder, { create: true });
  }

  /** Checks whether the disk takes names that differ only in letter case for the same file, as macOS usually does. */
  ignoresLetterCase(): boolean {
    const inodeOf = (name: string): number | undefined => statSync(this.#resolve(name), { throwIfNoEntry: false })?.ino;
    return inodeOf(STATE_ROOT.toUpperCase()) === inodeOf(STATE_ROOT);
  }

  stat(path: string): Stats | undefined {
    return this.hasFolder(dirname(path)) ? lstatSync(this.#resolve(path), { throwIfNoEntry: false }) : undefined;
  }

  /**
   * Checks whether the path existed when this method first listed its folder. One listing for each folder is far
   * cheaper than one `stat` for each file.
   */
  wasListed(path: string): boolean {
    const slash = path.lastIndexOf('/');
    const folder = slash < 0 ? '.' : path.slice(0, slash);
    let names = this.#listings.get(folder);
    if (!names) {
      names = new Set(this.hasFolder(folder) ? readdirSync(join(this.root, folder)) : []);
      this.#listings.set(folder, names);
    }
    return names.has(path.slice(slash + 1));
  }

  /** Returns a file's content, or undefined if the path is missing or is not a regular file. */
  read(path: string): Buffer | undefined {
    return this.stat(path)?.isFile() ? readFileSync(this.#resolve(path)) : undefined;
  }

  /** Writes a file so that a reader sees all of the old content or all of the new. Call `createFolder` first. */
  writeAtomically(path: string, content: Buffer | string): void {
    const temporary = this.#resolve(TEMPORARY_FILE);
    writeFileSync(temporary, content, { flag: 'wx' });
    renameSync(temporary, this.#resolve(path));
  }

  /** Returns the SHA-256 of a regular file. */
  hash(path: string): string {
    return hashFile(this.#resolve(path));
  }

  /** Returns the names in a folder, or none if it is missing. */
  list(folder: string): string[] {
    return this.hasFolder(folder) ? readdirSync(this.#resolve(folder)) : [];
  }

  /** Renames a file of the work folder into place. Call `createFolder` first. */
  moveIn(path: string, file: string): void {
    renameSync(file, this.#resolve(path));
  }

  /** A folder for temporary files on the site's own disk. It exists only until `removeTemporaryFiles` is called. */
  get workFolder(): string {
    return this.#resolve(WORK_FOLDER);
  }

  /** Removes the temporary files of this build, or of one that was killed. The caller must hold the build lock. */
  removeTemporaryFiles(): void {
    for (const path of [TEMPORARY_FILE, WORK_FOLDER]) rmSync(this.#resolve(path), { force: true, recursive: true });
  }

  /** Removes a file, and the folders that this leaves empty. */
  remove(path: string): void {
    unlinkSync(this.#resolve(path));
    for (let folder = dirname(path); folder !== '.'; folder = dirname(folder)) {
      try {
        rmdirSync(this.#resolve(folder));
      } catch {
        return;
      }
      this.#checkedFolders.delete(folder);
    }
  }

  #checkFolder(folder: string, options: { readonly create: boolean }): boolean {
    if (this.#checkedFolders.has(folder)) return true;
    if (!this.#checkFolder(dirname(folder), options)) return false;
    const stats = lstatSync(this.#resolve(folder), { throwIfNoEntry: false });
    if (!stats && options.create) mkdirSync(this.#resolve(folder));
    else if (!stats?.isDirectory()) return false;
    this.#checkedFolders.add(folder);
    return true;
  }

  #resolve(path: string): string {
    if (!isSitePath(path)) throw new Error(`'${path}' is not a path within the site`);
    return `${this.root}/${path}`;
  }
}

/** Checks that a path has no empty, `.` or `..` part, and no character that would break a line of the manifest. */
export function isSitePath(path: string): boolean {
  return !/(^|\/)\.{0,2}(\/|$)|[\0\t\n]/.test(path);
}
