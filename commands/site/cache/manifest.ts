import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import type { OutputFolder } from './output-folder.ts';

/** What the manifest records about one file that a build wrote. */
export interface ManifestEntry {
  /** A hash of everything that the file was made from, or an `incompleteKey`, or `NO_KEY`. */
  readonly key: string;
  readonly size: number;
  /** The hash of the content. After a killed build, the hashes that the content may have, separated by commas. */
  readonly hashes: string;
  /** The names that were looked up to make the file, as a JSON list. Empty if there were none. */
  readonly lookups: string;
}

/** The key of a file that the next build must make again. */
export const NO_KEY = '';

/** Returns the key of a file that `attempts` builds have left incomplete, each from the data with `dataKey`. */
export function incompleteKey(dataKey: string, attempts: number): string {
  return `${dataKey}!${attempts}`;
}

/** The inverse of `incompleteKey`. Returns undefined for any other key. */
export function parseIncompleteKey(key: string): { dataKey: string; attempts: number } | undefined {
  const [dataKey = '', attempts] = key.split('!');
  return attempts === undefined ? undefined : { dataKey, attempts: Number(attempts) };
}

/**
 * The list of files that builds have written for one repository, or for the top level of the site. Each write goes
 * into a journal first, so a build that is killed leaves no file unlisted.
 */
export class BuildManifest {
  /** Whether the machine has started since the last save. Pages are not flushed, so a power cut may have emptied some. */
  readonly predatesBoot: boolean;
  readonly #output: OutputFolder;
  readonly #stateFolder: string;
  readonly #manifestPath: string;
  readonly #journalPath: string;
  /** The stored line of each path. Lines are parsed on demand, since most are only compared by key and written back. */
  readonly #lines = new Map<string, string>();
  #needsSaving: boolean;
  #journalDescriptor: number | undefined;

  constructor(output: OutputFolder, stateFolder: string) {
    this.#output = output;
    this.#stateFolder = stateFolder;
    this.#manifestPath = `${stateFolder}/ledger`;
    this.#journalPath = `${stateFolder}/journal`;
    const bootTime = Date.now() - uptime() * 1000;
    this.predatesBoot = (output.stat(this.#manifestPath)?.mtimeMs ?? 0) < bootTime;
    this.#needsSaving = this.predatesBoot;

    for (const line of this.#readLines(this.#manifestPath)) {
      if (line !== '') this.#lines.set(line.slice(0, line.indexOf('\t')), line);
    }
    for (const line of this.#readLines(this.#journalPath)) {
      const [path = '', hash] = line.split('\t');
      if (hash) this.invalidate(path, `${this.get(path)?.hashes ?? ''},${hash}`);
    }
  }

  paths(): Iterable<string> {
    return this.#lines.keys();
  }

  /** Checks whether the path is recorded with this key. */
  hasKey(path: string, key: string): boolean {
    return this.#lines.get(path)?.startsWith(`${key}\t`, path.length + 1) === true;
  }

  get(path: string): ManifestEntry | undefined {
    const line = this.#lines.get(path);
    if (line === undefined) return undefined;
    const [, key, hashes = '', size, lookups = ''] = line.split('\t');
    return key === undefined ? undefined : { key, hashes, size: Number(size), lookups };
  }

  set(path: string, { key, hashes, size, lookups }: ManifestEntry): void {
    this.#lines.set(path, [path, key, hashes, size, lookups].join('\t'));
    this.#needsSaving = true;
  }

  /** Records that a file must be made again. `hashes` are those by which a build recognises the file as its own. */
  invalidate(path: string, hashes: string): void {
    this.set(path, { key: NO_KEY, size: 0, hashes, lookups: '' });
  }

  delete(path: string): void {
    this.#lines.delete(path);
    this.#needsSaving = true;
  }

  /** Records on disk that a file is about to get the content with this hash. */
  appendToJournal(path: string, hash: string): void {
    if (this.#journalDescriptor === undefined) {
      this.#createStateFolder();
      const flags = constants.O_WRONLY | constants.O_CREAT | constants.O_APPEND | constants.O_NOFOLLOW;
      this.#journalDescriptor = openSync(join(this.#output.root, this.#journalPath), flags);
      // A full disk may have cut the last line short.
      writeFileSync(this.#journalDescriptor, '\n');
    }
    writeFileSync(this.#journalDescriptor, `${path}\t${hash}\n`);
  }

  /** Writes the manifest, or removes it if it is empty. Then removes the journal. */
  save(): void {
    this.closeJournal();
    if (this.#lines.size === 0) {
      this.#removeIfPresent(this.#manifestPath);
    } else if (this.#needsSaving) {
      this.#createStateFolder();
      this.#output.writeAtomically(this.#manifestPath, `${[...this.#lines.values()].sort().join('\n')}\n`);
    }
    this.#removeIfPresent(this.#journalPath);
  }

  closeJournal(): void {
    if (this.#journalDescriptor !== undefined) closeSync(this.#journalDescriptor);
    this.#journalDescriptor = undefined;
  }

  #readLines(path: string): string[] {
    return this.#output.read(path)?.toString().split('\n') ?? [];
  }

  #removeIfPresent(path: string): void {
    if (this.#output.stat(path)) this.#output.remove(path);
  }

  #createStateFolder(): void {
    if (!this.#output.createFolder(this.#stateFolder))
      throw new Failure(`'${abbreviateHome(join(this.#output.root, this.#stateFolder))}' is not a folder`, 'remove it');
  }
}
