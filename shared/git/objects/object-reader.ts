import type { Child } from '../../process/child.ts';
import { GitFailure, type Repository, startGit } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/** An object's id and its content. */
export interface GitObject {
  readonly oid: Oid;
  readonly bytes: Buffer;
}

const CAT_FILE_ARGS = ['cat-file', '--batch'];

/** Reads objects one at a time through a single `git cat-file --batch`, which starts with the first read. */
export class ObjectReader {
  readonly #repository: Repository;
  #running: { readonly child: Child; readonly chunks: AsyncIterator<Buffer> } | undefined;
  #unread: Buffer = Buffer.alloc(0);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /** Reads an object, or returns undefined if it is missing. Each call must finish before the next starts. */
  async find(name: string): Promise<GitObject | undefined> {
    if (!this.#running) {
      const child = await startGit(this.#repository, CAT_FILE_ARGS);
      this.#running = { child, chunks: child.stdout[Symbol.asyncIterator]() };
    }
    this.#running.child.stdin.write(`${name}\n`);
    while (!this.#unread.includes('\n')) await this.#fill(this.#unread.length + 1);
    const header = this.#take(this.#unread.indexOf('\n') + 1).toString();
    const [, oid, size] = /^(\w+) \w+ (\d+)\n/.exec(header) ?? [];
    if (oid === undefined) return undefined;
    const sizeWithNewline = Number(size) + 1;
    await this.#fill(sizeWithNewline);
    return { oid, bytes: this.#take(sizeWithNewline).subarray(0, -1) };
  }

  /** Reads an object's content, and throws if the object is missing. */
  async read(name: string): Promise<Buffer> {
    const object = await this.find(name);
    if (!object) throw new GitFailure(CAT_FILE_ARGS, `the object ${name} is missing`);
    return object.bytes;
  }

  close(): void {
    this.#running?.child.detach();
  }

  /** Waits until at least `length` bytes of git's output are buffered. */
  async #fill(length: number): Promise<void> {
    const parts = [this.#unread];
    for (let size = this.#unread.length; size < length; ) {
      const next = await this.#running?.chunks.next();
      if (!next || next.done) {
        await this.#running?.child.exited;
        throw new GitFailure(CAT_FILE_ARGS, this.#running?.child.stderrTail() ?? '');
      }
      parts.push(next.value);
      size += next.value.length;
    }
    if (parts.length > 1) this.#unread = Buffer.concat(parts);
  }

  #take(length: number): Buffer {
    const taken = this.#unread.subarray(0, length);
    this.#unread = this.#unread.subarray(length);
    return taken;
  }
}
