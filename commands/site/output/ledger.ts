import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { uptime } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import type { OutputFolder } from './folder.ts';

/** What we know of one file that we wrote. */
export interface Entry {
  /** Stands for all that it was made from. Empty if it has to be made again. */
  readonly key: string;
  readonly size: number;
  /** Of its content. After a killed build it may have one of several, with commas between. */
  readonly hashes: string;
  /** What its making looked up, as a JSON list; empty for nothing. */
  readonly needs: string;
}

export const UNKNOWN: Entry = { key: '', size: 0, hashes: '', needs: '' };

/** The files of one part of a site. Each write is noted in a journal first, so a killed build leaves none unlisted. */
export class Ledger {
  /** Set if the machine has started since it was saved. Pages are not flushed, so a power cut may have emptied some. */
  readonly predatesBoot: boolean;
  readonly #folder: OutputFolder;
  readonly #home: string;
  /** As they are stored. Most are only ever compared by their key, and written back. */
  readonly #rows = new Map<string, string>();
  #changed: boolean;
  #journal: number | undefined;

  constructor(folder: OutputFolder, home: string) {
    this.#folder = folder;
    this.#home = home;
    this.predatesBoot = (folder.stat(`${home}/ledger`)?.mtimeMs ?? 0) < Date.now() - uptime() * 1000;
    this.#changed = this.predatesBoot;
    const linesOf = (name: string): string[] => folder.read(`${home}/${name}`)?.toString().split('\n') ?? [];
    for (const row of linesOf('ledger')) if (row !== '') this.#rows.set(row.slice(0, row.indexOf('\t')), row);
    for (const [path = '', hash] of linesOf('journal').map((line) => line.split('\t')))
      if (hash) this.set(path, { ...UNKNOWN, hashes: `${this.get(path)?.hashes ?? ''},${hash}` });
  }

  paths(): Iterable<string> {
    return this.#rows.keys();
  }

  has(path: string, key: string): boolean {
    return this.#rows.get(path)?.startsWith(`${key}\t`, path.length + 1) === true;
  }

  get(path: string): Entry | undefined {
    const [, key, hashes = '', size, needs = ''] = this.#rows.get(path)?.split('\t') ?? [];
    return key === undefined ? undefined : { key, hashes, size: Number(size), needs };
  }

  set(path: string, { key, hashes, size, needs }: Entry): void {
    this.#rows.set(path, [path, key, hashes, size, needs].join('\t'));
    this.#changed = true;
  }

  delete(path: string): void {
    this.#rows.delete(path);
    this.#changed = true;
  }

  announce(path: string, hash: string): void {
    if (this.#journal === undefined) {
      this.#enter();
      const { O_WRONLY, O_CREAT, O_APPEND, O_NOFOLLOW } = constants;
      this.#journal = openSync(
        join(this.#folder.root, this.#home, 'journal'),
        O_WRONLY | O_CREAT | O_APPEND | O_NOFOLLOW,
      );
      // A full disk may have cut the last line short.
      writeFileSync(this.#journal, '\n');
    }
    writeFileSync(this.#journal, `${path}\t${hash}\n`);
  }

  save(): void {
    this.close();
    if (this.#changed && this.#rows.size > 0) {
      this.#enter();
      this.#folder.replace(`${this.#home}/ledger`, `${[...this.#rows.values()].sort().join('\n')}\n`);
    }
    for (const name of this.#rows.size === 0 ? ['ledger', 'journal'] : ['journal'])
      if (this.#folder.stat(`${this.#home}/${name}`)) this.#folder.remove(`${this.#home}/${name}`);
  }

  close(): void {
    if (this.#journal !== undefined) closeSync(this.#journal);
    this.#journal = undefined;
  }

  #enter(): void {
    if (!this.#folder.enter(this.#home, true))
      throw new Failure(`'${withTilde(join(this.#folder.root, this.#home))}' is not a folder`, 'remove it');
  }
}
