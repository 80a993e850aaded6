import { Failure } from '../errors/failure.ts';
import { parseRefs, type Refs } from './refs.ts';

export const FLUSH = '0000';

/** Reads the list of refs with which git-upload-pack and git-receive-pack open a conversation. */
export class AdvertisementReader {
  readonly #chunks: Buffer[] = [];
  readonly #lines: string[] = [];
  #pending: Buffer = Buffer.alloc(0);

  /** Returns whether the list is complete. */
  feed(chunk: Buffer): boolean {
    this.#chunks.push(chunk);
    this.#pending = Buffer.concat([this.#pending, chunk]);
    while (this.#pending.length >= 4) {
      const header = this.#pending.toString('latin1', 0, 4);
      if (header === FLUSH) return true;
      const length = /^[0-9a-f]{4}$/.test(header) ? Number.parseInt(header, 16) : 0;
      if (length < 4) throw this.#notGit();
      if (this.#pending.length < length) break;
      const line = this.#pending.toString('utf8', 4, length).replace(/[\0\n].*/s, '');
      if (line.startsWith('ERR ')) throw new Failure(line.slice(4));
      this.#lines.push(line);
      this.#pending = this.#pending.subarray(length);
    }
    return false;
  }

  refs(): Refs {
    return parseRefs(this.#lines.join('\n'));
  }

  /** The bytes as they came, to replay to git. */
  bytes(): Buffer {
    return Buffer.concat(this.#chunks);
  }

  #notGit(): Failure {
    const text = this.#pending.toString('utf8', 0, 60).trim().split('\n')[0];
    return new Failure(
      `it answered '${text}' instead of git`,
      "make the shell's start-up files there print nothing for a command",
    );
  }
}
