import { readFileSync } from 'node:fs';
import { appendFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure } from '../../../../shared/errors/failure.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { readStream } from '../../../../shared/process/read-stream.ts';
import { formatJson } from '../../../../shared/terminal/output.ts';
import { plainText } from '../../../../shared/terminal/styled-text.ts';
import { randomHex } from '../../../../shared/text/hash.ts';
import type { OperationContext } from '../../operations/context.ts';
import { actorMay, describeWhoMay, type RestrictedAction } from '../../operations/permissions.ts';
import { tooLargeFailure } from '../../operations/too-large.ts';
import type { ResultOutput } from '../../render/write-result.ts';
import { ownerOf } from '../auth/people.ts';
import type { PeopleRecords, UserRecord } from '../auth/people-store.ts';
import type { ReleaseSlot, SlotPoolName } from '../limits/slots.ts';
import { UploadMeter } from '../limits/upload-meter.ts';
import { addressGroupOf, type WithWriteRates } from '../limits/write-rate.ts';
import { serverOperationContext } from '../operation-context.ts';
import { requireFreeSpace } from '../personal/quota.ts';
import type { ServerState } from '../server-state.ts';
import { runOrDelegate } from '../worker/delegate.ts';

/**
 * A client that has proven its key, with the streams of one command. The streams fail once the client has disconnected
 * or has been idle for too long.
 */
export interface SshClient {
  /** The fingerprint of the client's key. */
  readonly key: string;
  /** The client's IP address. */
  readonly address: string;
  /** The value of GIT_PROTOCOL, if the client has sent a valid one. */
  readonly gitProtocol: string | undefined;
  readonly hasTerminal: boolean;
  readonly stdin: AsyncIterable<Buffer>;
  /** Is aborted when the client disconnects or times out. */
  readonly gone: AbortSignal;
  /** Gives access to the counts of recent writes. */
  readonly withWriteRates: WithWriteRates;
  out(data: Buffer | string): Promise<void>;
  err(data: Buffer | string): Promise<void>;
}

/** An upload is written to disk in pieces of this size, so that many slow clients cannot fill the memory. */
const MAX_BUFFERED_BYTES = 2 ** 20;

/** One command of one SSH client: its input and output, the slots that it holds, and the context of its operations. */
export class ClientCommand {
  readonly server: ServerState;
  readonly client: SshClient;
  readonly context: OperationContext;
  /** Sends results to the client, as plain text. */
  readonly output: ResultOutput;
  /** The unread part of stdin, and its length if the client has announced one. */
  upload: { readonly chunks: AsyncIterable<Buffer>; readonly length?: number };
  /** How many bytes of patches have been received. */
  uploadSize = 0;
  readonly #records: PeopleRecords;
  #uploadFile: string | undefined;
  /** The received chunks that have not been written to `#uploadFile`. */
  #bufferedChunks: Buffer[] = [];
  #hasEnded = false;
  readonly #heldSlots: ReleaseSlot[] = [];

  constructor(server: ServerState, client: SshClient, records: PeopleRecords) {
    this.server = server;
    this.client = client;
    this.#records = records;
    this.upload = { chunks: client.stdin };
    this.context = serverOperationContext(server, records, client.key, {
      countWrite: async (repository) => {
        await this.checkRateLimit(repository);
        const owner = this.limitingOwnerOf(repository);
        if (owner) await requireFreeSpace(server, owner);
      },
      receivePatches: () => this.#receivePatches(),
      withSeriesSlot: (work) => this.withSlot('series', work),
      waitToTransfer: async () => {
        await this.holdSlot('transfer');
      },
      dispatch: (call, params, run) => runOrDelegate(this, { kind: 'call', call, params }, run),
    });
    this.output = {
      writeJson: (value) => client.out(formatJson(value)),
      writeLines: (lines) => client.out(lines.map((line) => `${line.map(plainText).join('')}\n`).join('')),
      writeMessages: (warnings, hints) =>
        client.err(formatMessages('warning', warnings) + formatMessages('hint', hints)),
    };
  }

  /** Throws unless the client's role allows the action. `description` completes the message "you may not ...". */
  requirePermission(action: RestrictedAction, description: string, repository?: string): void {
    if (actorMay(this.context.actor, action, repository)) return;
    const orOwner = action === 'configure' && this.server.settings.personal.repositories > 0 ? ' or its owner' : '';
    throw new Failure(`you may not ${description}: only ${describeWhoMay(action)}${orOwner} may`);
  }

  /**
   * Returns the owner of a personal repository, unless the client is an admin. Anybody can become a maintainer of such
   * a repository, so limits apply there from which other maintainers are exempt.
   */
  limitingOwnerOf(repository: string | undefined): UserRecord | undefined {
    if (repository === undefined || this.context.actor.isAdmin) return undefined;
    return this.#records.users[ownerOf(this.#records, repository) ?? ''];
  }

  /**
   * Counts a write, or throws if the client's key or address has made too many in the last minute. Admins and the
   * maintainers of a repository that is not a personal one have no limit.
   */
  async checkRateLimit(repository?: string): Promise<void> {
    if (actorMay(this.context.actor, 'push', repository) && !this.limitingOwnerOf(repository)) return;
    const counters = [
      ['writesPerKey', this.context.actor.person.id, 'by your key'],
      ['writesPerAddress', addressGroupOf(this.client.address), 'from your address'],
    ] as const;
    await this.client.withWriteRates((rates, now) => {
      for (const [limit, counted, origin] of counters) {
        const seconds = rates[limit].secondsUntilAllowed(counted, now);
        if (seconds === 0) continue;
        const maxWrites = this.server.settings.limits[limit];
        throw new Failure(
          `more than ${maxWrites} writes a minute ${origin} (limits.${limit})`,
          `try again in ${seconds}s`,
        );
      }
      for (const [limit, counted] of counters) rates[limit].recordWrite(counted, now);
    });
  }

  /**
   * Writes the patches that have been received to a file, and returns its path. Returns undefined if there are none.
   */
  async writeUploadToFile(): Promise<string | undefined> {
    if (this.uploadSize === 0) return undefined;
    this.#uploadFile ??= join(this.server.scratchDir, `upload-${randomHex(12)}`);
    await appendFile(this.#uploadFile, Buffer.concat(this.#bufferedChunks.splice(0)));
    return this.#uploadFile;
  }

  /** Reads a comment or a description from stdin. */
  async readText(): Promise<string> {
    const { limits } = this.server.settings;
    const bytes = await readStream(this.#requirePipedInput("'ssh ... < note.md'").chunks, (size) => {
      // The limit applies to the text as UTF-8, but the text may arrive as UTF-16.
      if (size > 2 * limits.comment + 2) throw tooLargeFailure(limits, 'comment');
    });
    return decodeText(bytes, 'the input');
  }

  /** Waits for a slot, and holds it until the command ends or the returned function is called. */
  async holdSlot(pool: SlotPoolName): Promise<ReleaseSlot> {
    const release = await this.#acquireSlot(pool);
    if (this.#hasEnded) release();
    this.#heldSlots.push(release);
    return release;
  }

  /** Waits for a slot, and holds it while `work` runs. */
  async withSlot<T>(pool: SlotPoolName, work: () => Promise<T>): Promise<T> {
    const release = await this.#acquireSlot(pool);
    return work().finally(release);
  }

  /** Releases the command's slots, and removes its upload. */
  async end(): Promise<void> {
    this.#hasEnded = true;
    for (const release of this.#heldSlots) release();
    if (this.#uploadFile) await rm(this.#uploadFile, { force: true });
  }

  /** Receives the patches on stdin within the size limits, and returns a function that loads them into memory. */
  async #receivePatches(): Promise<() => Buffer> {
    const { limits } = this.server.settings;
    const { chunks, length } = this.#requirePipedInput("'git format-patch origin/main --stdout | ssh ...'");
    if ((length ?? 0) > limits.series) throw tooLargeFailure(limits, 'series');
    const meter = new UploadMeter(limits.unpacked);
    let writtenSize = 0;
    for await (const chunk of chunks) {
      this.uploadSize += chunk.length;
      if (this.uploadSize > limits.series) throw tooLargeFailure(limits, 'series');
      meter.add(chunk);
      this.#bufferedChunks.push(chunk);
      if (this.uploadSize - writtenSize < MAX_BUFFERED_BYTES) continue;
      await this.writeUploadToFile();
      writtenSize = this.uploadSize;
    }
    if (length !== undefined && this.uploadSize !== length)
      throw new Failure('the upload was cut off', 'send it again');
    return () => {
      const written = this.#uploadFile ? [readFileSync(this.#uploadFile)] : [];
      return Buffer.concat([...written, ...this.#bufferedChunks]);
    };
  }

  #acquireSlot(pool: SlotPoolName): Promise<ReleaseSlot> {
    const { key, address, gone } = this.client;
    return this.server.acquireSlot(pool, { key, address: addressGroupOf(address) }, gone);
  }

  /** Returns the upload. Throws, with `example` as the hint, if stdin is a terminal. */
  #requirePipedInput(example: string): ClientCommand['upload'] {
    if (this.client.hasTerminal)
      throw new Failure('this command reads its input from a pipe or a file', `as in ${example}`);
    return this.upload;
  }
}

/** Formats messages for the client's stderr, one on each line, as in `warning: ...`. Control characters are escaped. */
export function formatMessages(label: string, messages: readonly string[]): string {
  return messages.map((message) => `${label}: ${plainText(message)}\n`).join('');
}
