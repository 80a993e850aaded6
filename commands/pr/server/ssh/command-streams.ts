import type { Readable, Writable } from 'node:stream';
import { Failure } from '../../../../shared/errors/failure.ts';
import { formatDuration } from '../../../../shared/text/duration.ts';
import type { SshClient } from './client-command.ts';

/** An SSH channel, or the pipes that sshd has in its place. */
export interface Ends {
  readonly input: Readable;
  readonly output: Writable;
  readonly errors: Writable;
  /** Asked when the input has ended, if nobody would have called `abandon` by then. */
  readonly isStillThere?: (() => Promise<boolean>) | undefined;
  close(code: number): void;
}

/** Written in pieces, so that a slow reader shows as moving. */
const PIECE = 32_768;

/** The streams of one command on an SSH channel. No wait for the client outlasts the client, or its idle time. */
export class Streams implements Pick<SshClient, 'stdin' | 'gone' | 'out' | 'err'> {
  readonly stdin: AsyncIterable<Buffer>;
  readonly #ends: Ends;
  readonly #terminal: boolean;
  readonly #controller = new AbortController();
  readonly #waits = new Set<(reason: unknown) => void>();
  readonly #idle: NodeJS.Timeout;
  #silent: Failure | undefined;
  #finished = false;

  constructor(ends: Ends, terminal: boolean, idleMs: number) {
    this.#ends = ends;
    this.#terminal = terminal;
    this.stdin = this.#read();
    for (const stream of new Set([ends.input, ends.output, ends.errors])) stream.on('error', () => this.abandon());
    this.#idle = setTimeout(() => {
      // With no wait under way, it is the server that is busy.
      if (this.#waits.size === 0) return;
      this.#silent = new Failure(`nothing was sent or read for ${formatDuration(idleMs)} (limits.idle)`);
      this.#abort(this.#silent);
    }, idleMs);
  }

  get gone(): AbortSignal {
    return this.#controller.signal;
  }

  out = (data: Buffer | string): Promise<void> => this.#write(this.#ends.output, data);

  err = (data: Buffer | string): Promise<void> => this.#write(this.#ends.errors, data);

  /** The client has closed the channel, or lost its connection. */
  abandon(): void {
    this.#silent = undefined;
    this.#abort(new Failure('the client went away'));
  }

  /** Every write has been waited for, so nothing is cut short. */
  finish(code: number): void {
    const reachable = !this.gone.aborted || this.#silent;
    this.#finished = true;
    clearTimeout(this.#idle);
    if (this.#silent) this.#ends.errors.write(`error: ${this.#silent.message}\n`);
    this.#abort(new Failure('the command has ended'));
    if (reachable) this.#ends.close(code);
  }

  #abort(reason: Failure): void {
    this.#controller.abort(reason);
    for (const fail of this.#waits) fail(this.gone.reason);
  }

  async *#read(): AsyncGenerator<Buffer> {
    const channel = this.#ends.input;
    while (!channel.readableEnded) {
      const chunk: Buffer | null = channel.read();
      if (chunk) yield chunk;
      else {
        await this.#wait((done) => {
          const wake = (): void => {
            channel.off('readable', wake).off('end', wake);
            done();
          };
          channel.on('readable', wake).on('end', wake);
        });
      }
    }
    // The stream of a client that vanished ends just like that of one that is done.
    if ((await this.#ends.isStillThere?.()) === false) this.abandon();
    this.gone.throwIfAborted();
  }

  async #write(stream: Writable, data: Buffer | string): Promise<void> {
    const given = typeof data === 'string' ? Buffer.from(data) : data;
    const bytes = this.#terminal ? Buffer.from(given.toString('latin1').replaceAll('\n', '\r\n'), 'latin1') : given;
    for (let start = 0; start < bytes.length; start += PIECE)
      await this.#wait((done) => stream.write(bytes.subarray(start, start + PIECE), () => done()));
  }

  #wait(start: (done: () => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.gone.throwIfAborted();
      const fail = (reason: unknown): void => {
        this.#waits.delete(fail);
        reject(reason);
      };
      this.#waits.add(fail);
      this.#idle.refresh();
      start(() => {
        this.#waits.delete(fail);
        if (!this.#finished) this.#idle.refresh();
        resolve();
      });
    });
  }
}
