import { closeSync, constants, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { withTilde } from '../../../shared/config/paths.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { isInside, type OutputFolder } from './folder.ts';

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
  readonly entries = new Map<string, Entry>();
  readonly #folder: OutputFolder;
  readonly #home: string;
  readonly #saved: string;
  #journal: number | undefined;

  constructor(folder: OutputFolder, home: string) {
    this.#folder = folder;
    this.#home = home;
    this.#saved = folder.read(`${home}/ledger`)?.toString() ?? '';
    for (const [path = '', hashes = '', size, key = '', needs = ''] of rowsOf(this.#saved))
      if (isInside(path)) this.entries.set(path, { key, size: Number(size), hashes, needs });
    for (const [path = '', hash] of rowsOf(folder.read(`${home}/journal`)?.toString() ?? ''))
      if (isInside(path))
        this.entries.set(path, { ...UNKNOWN, hashes: `${this.entries.get(path)?.hashes ?? ''},${hash}` });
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
    const rows = [...this.entries].map(([path, { hashes, size, key, needs }]) =>
      [path, hashes, size, key, `${needs}\n`].join('\t'),
    );
    const text = rows.sort().join('');
    if (text !== '' && text !== this.#saved) {
      this.#enter();
      this.#folder.replace(`${this.#home}/ledger`, text);
    }
    for (const name of text === '' ? ['ledger', 'journal'] : ['journal'])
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

function* rowsOf(text: string): Generator<string[]> {
  for (const line of text.split('\n')) if (line.includes('\t')) yield line.split('\t');
}
