import type { Child } from '../process/child.ts';
import type { Oid } from './refs.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

export interface GitObject {
  readonly oid: Oid;
  readonly bytes: Buffer;
}

const ARGS = ['cat-file', '--batch'];

/** Reads objects one after the other through one process, which starts when the first is wanted. */
export class ObjectReader {
  readonly #repository: Repository;
  #running: { readonly child: Child; readonly chunks: AsyncIterator<Buffer> } | undefined;
  #unread: Buffer = Buffer.alloc(0);

  constructor(repository: Repository) {
    this.#repository = repository;
  }

  /** Nothing if there is no such object. A call has to end before the next one starts. */
  async find(name: string): Promise<GitObject | undefined> {
    if (!this.#running) {
      const child = await startGit(this.#repository, ARGS);
      this.#running = { child, chunks: child.stdout[Symbol.asyncIterator]() };
    }
    this.#running.child.stdin.write(`${name}\n`);
    while (!this.#unread.includes('\n')) await this.#fill(this.#unread.length + 1);
    const [, oid, size] = /^(\w+) \w+ (\d+)\n/.exec(this.#take(this.#unread.indexOf('\n') + 1).toString()) ?? [];
    if (oid === undefined) return undefined;
    await this.#fill(Number(size) + 1);
    return { oid, bytes: this.#take(Number(size) + 1).subarray(0, -1) };
  }

  async read(name: string): Promise<Buffer> {
    const found = await this.find(name);
    if (!found) throw new GitFailure(ARGS, `the object ${name} is missing`);
    return found.bytes;
  }

  close(): void {
    this.#running?.child.dismiss();
  }

  async #fill(length: number): Promise<void> {
    const parts = [this.#unread];
    for (let size = this.#unread.length; size < length; ) {
      const next = await this.#running?.chunks.next();
      if (!next || next.done) {
        await this.#running?.child.exited;
        throw new GitFailure(ARGS, this.#running?.child.errors() ?? '');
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
