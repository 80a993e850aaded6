import type { Readable, Writable } from 'node:stream';
import { Failure } from '../../../../shared/errors/failure.ts';
import { formatDuration } from '../../../../shared/text/duration.ts';
import type { SshClient } from './client-command.ts';

/** The raw streams of a command: an SSH channel, or the pipes that sshd gives to a forced command. */
export interface ChannelStreams {
  readonly input: Readable;
  readonly output: Writable;
  readonly errors: Writable;
  /** Is called at the end of the input, where a lost connection is not reported through `markDisconnected`. */
  readonly isStillConnected?: (() => Promise<boolean>) | undefined;
  /** Sends the exit code, and closes the channel. */
  close(code: number): void;
}

/** Output is written in pieces of this size, so that a client that reads slowly does not count as idle. */
const MAX_WRITE_BYTES = 32_768;

/**
 * The input and output of one SSH command. Every read and write fails once the client has disconnected, or has neither
 * sent nor read for `idleMs`.
 */
export class CommandStreams implements Pick<SshClient, 'stdin' | 'gone' | 'out' | 'err'> {
  readonly stdin: AsyncIterable<Buffer>;
  readonly #channel: ChannelStreams;
  readonly #convertsNewlines: boolean;
  readonly #controller = new AbortController();
  /** The functions that reject the reads and writes in progress. */
  readonly #pendingWaits = new Set<(reason: unknown) => void>();
  readonly #idleTimer: NodeJS.Timeout;
  /** Is set if the client has timed out but is still connected, so that it can be told why. */
  #idleError: Failure | undefined;
  #hasFinished = false;

  /** `convertsNewlines` turns LF into CRLF in the output, which a client with a terminal needs. */
  constructor(channel: ChannelStreams, convertsNewlines: boolean, idleMs: number) {
    this.#channel = channel;
    this.#convertsNewlines = convertsNewlines;
    this.stdin = this.#read();
    for (const stream of new Set([channel.input, channel.output, channel.errors]))
      stream.on('error', () => this.markDisconnected());
    this.#idleTimer = setTimeout(() => {
      // If no read or write is in progress, the server is busy and the client is not idle.
      if (this.#pendingWaits.size === 0) return;
      this.#idleError = new Failure(`nothing was sent or read for ${formatDuration(idleMs)} (limits.idle)`);
      this.#abort(this.#idleError);
    }, idleMs);
  }

  get gone(): AbortSignal {
    return this.#controller.signal;
  }

  out = (data: Buffer | string): Promise<void> => this.#write(this.#channel.output, data);

  err = (data: Buffer | string): Promise<void> => this.#write(this.#channel.errors, data);

  /** Records that the client has closed the channel or lost its connection, and fails every read and write. */
  markDisconnected(): void {
    this.#idleError = undefined;
    this.#abort(new Failure('the client went away'));
  }

  /** Ends the command, and sends its exit code. Every write has been awaited, so no output is cut short. */
  finish(code: number): void {
    const isReachable = !this.gone.aborted || this.#idleError !== undefined;
    this.#hasFinished = true;
    clearTimeout(this.#idleTimer);
    if (this.#idleError) this.#channel.errors.write(`error: ${this.#idleError.message}\n`);
    this.#abort(new Failure('the command has ended'));
    if (isReachable) this.#channel.close(code);
  }

  #abort(reason: Failure): void {
    this.#controller.abort(reason);
    for (const fail of this.#pendingWaits) fail(this.gone.reason);
  }

  async *#read(): AsyncGenerator<Buffer> {
    const { input } = this.#channel;
    while (!input.readableEnded) {
      const chunk: Buffer | null = input.read();
      if (chunk) yield chunk;
      else {
        await this.#waitForClient((done) => {
          const wake = (): void => {
            input.off('readable', wake).off('end', wake);
            done();
          };
          input.on('readable', wake).on('end', wake);
        });
      }
    }
    // The stream of a client that vanished channel just like that of one that is done.
    if ((await this.#channel.isStillConnected?.()) === false) this.markDisconnected();
    this.gone.throwIfAborted();
  }

  async #write(stream: Writable, data: Buffer | string): Promise<void> {
    const original = typeof data === 'string' ? Buffer.from(data) : data;
    const bytes = this.#convertsNewlines
      ? Buffer.from(original.toString('latin1').replaceAll('\n', '\r\n'), 'latin1')
      : original;
    for (let start = 0; start < bytes.length; start += MAX_WRITE_BYTES)
      await this.#waitForClient((done) => stream.write(bytes.subarray(start, start + MAX_WRITE_BYTES), () => done()));
  }

  /** Starts a read or write, and waits until it calls `done`. Rejects if the client disconnects or times out first. */
  #waitForClient(start: (done: () => void) => void): Promise<void> {
    return new Promise((resolve, reject) => {
      this.gone.throwIfAborted();
      const fail = (reason: unknown): void => {
        this.#pendingWaits.delete(fail);
        reject(reason);
      };
      this.#pendingWaits.add(fail);
      this.#idleTimer.refresh();
      start(() => {
        this.#pendingWaits.delete(fail);
        if (!this.#hasFinished) this.#idleTimer.refresh();
        resolve();
      });
    });
  }
}
