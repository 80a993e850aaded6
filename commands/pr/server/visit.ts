import { readFileSync } from 'node:fs';
import { appendFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { decodeText } from '../../../shared/files/decode.ts';
import type { Ident } from '../../../shared/git/am.ts';
import { collect } from '../../../shared/process/bytes.ts';
import { formatJson } from '../../../shared/terminal/output.ts';
import { plainText } from '../../../shared/terminal/text.ts';
import { randomHex } from '../../../shared/text/hash.ts';
import type { Call } from '../operations/calls.ts';
import { type Action, type Actor, may, roleOf, whoMay } from '../operations/permissions.ts';
import { type Desk, type Session, tooLarge } from '../operations/session.ts';
import type { Report } from '../render/parts.ts';
import type { House } from './house.ts';
import { identityOf } from './people.ts';
import type { Records } from './people-store.ts';
import { partyAt, type Tally } from './rate.ts';
import type { EndTurn, PoolName } from './turns.ts';
import { UploadMeter } from './upload-meter.ts';
import { runOrDelegate } from './worker/delegate.ts';

/** A client that has proven its key, and the streams of one command. They fail once it has gone or fallen silent. */
export interface Caller {
  readonly key: string;
  readonly address: string;
  readonly gitProtocol: string | undefined;
  readonly hasTerminal: boolean;
  readonly stdin: AsyncIterable<Buffer>;
  readonly gone: AbortSignal;
  readonly tally: Tally;
  out(data: Buffer | string): Promise<void>;
  err(data: Buffer | string): Promise<void>;
}

/** More than this of an upload waits on disk, so that many slow clients cannot fill the memory. */
const IN_MEMORY = 2 ** 20;

/** One command of one caller. */
export class Visit implements Session {
  readonly house: House;
  readonly caller: Caller;
  readonly desk: Desk;
  readonly actor: Actor;
  readonly ident: Ident;
  /** What is left of stdin, and its length if the client has said. */
  upload: { readonly chunks: AsyncIterable<Buffer>; readonly length?: number };
  /** The size of the patches that have been received. */
  uploadSize = 0;
  #spool: string | undefined;
  /** What has been received and is not in the spool file. */
  #held: Buffer[] = [];
  #hasEnded = false;
  readonly #turns: EndTurn[] = [];

  constructor(house: House, caller: Caller, records: Records) {
    const { actor, ident } = identityOf(records, caller.key);
    this.house = house;
    this.caller = caller;
    this.desk = {
      ...house.desk,
      inTurn: (work) => this.inTurn('series', work),
      waitToTransfer: async () => void (await this.holdTurn('transfer')),
    };
    this.actor = actor;
    this.ident = ident;
    this.upload = { chunks: caller.stdin };
  }

  demand(action: Action, what: string, repository?: string): void {
    if (!may(roleOf(this.actor, repository), action))
      throw new Failure(`you may not ${what}: only ${whoMay(action)} may`);
  }

  async spend(repository?: string): Promise<void> {
    if (may(roleOf(this.actor, repository), 'push')) return;
    const parties = [
      ['writesPerKey', this.caller.key, 'by your key'],
      ['writesPerAddress', partyAt(this.caller.address), 'from your address'],
    ] as const;
    await this.caller.tally((rates, now) => {
      for (const [limit, party, whose] of parties) {
        const seconds = rates[limit].wait(party, now);
        if (seconds === 0) continue;
        const most = this.house.settings.limits[limit];
        throw new Failure(`more than ${most} writes a minute ${whose} (limits.${limit})`, `try again in ${seconds}s`);
      }
      for (const [limit, party] of parties) rates[limit].spend(party, now);
    });
  }

  supervise<T>(call: Call, params: object, run: (session: Session) => Promise<T>): Promise<T> {
    return runOrDelegate(this, { kind: 'call', call, params }, run);
  }

  async input(): Promise<() => Buffer> {
    const { limits } = this.house.settings;
    const { chunks, length } = this.#piped("'git format-patch origin/main --stdout | ssh ...'");
    if ((length ?? 0) > limits.series) throw tooLarge(limits, 'series');
    const meter = new UploadMeter(limits.unpacked);
    let spooled = 0;
    for await (const chunk of chunks) {
      this.uploadSize += chunk.length;
      if (this.uploadSize > limits.series) throw tooLarge(limits, 'series');
      meter.add(chunk);
      this.#held.push(chunk);
      if (this.uploadSize - spooled < IN_MEMORY) continue;
      await this.uploadAsFile();
      spooled = this.uploadSize;
    }
    if (length !== undefined && this.uploadSize !== length)
      throw new Failure('the upload was cut off', 'send it again');
    return () => Buffer.concat([...(this.#spool ? [readFileSync(this.#spool)] : []), ...this.#held]);
  }

  /** Writes out the patches that have been received, if any, and returns their file. */
  async uploadAsFile(): Promise<string | undefined> {
    if (this.uploadSize === 0) return undefined;
    this.#spool ??= join(this.desk.scratch, `upload-${randomHex(12)}`);
    await appendFile(this.#spool, Buffer.concat(this.#held.splice(0)));
    return this.#spool;
  }

  /** A comment or a description from stdin. */
  async text(): Promise<string> {
    const { limits } = this.desk;
    const bytes = await collect(this.#piped("'ssh ... < note.md'").chunks, (size) => {
      // The limit is on the text as UTF-8, and it may come as UTF-16.
      if (size > 2 * limits.comment + 2) throw tooLarge(limits, 'comment');
    });
    return decodeText(bytes, 'the input');
  }

  async reply<T>(result: T, json: boolean | undefined, report: (result: T) => Report): Promise<void> {
    if (json) return this.caller.out(formatJson(result));
    const { lines, warnings = [], hints = [] } = report(result);
    await this.caller.out(lines.map((line) => `${line.map(plainText).join('')}\n`).join(''));
    await this.caller.err(labelled('warning', warnings) + labelled('hint', hints));
  }

  /** Waits for a turn, and holds it until the command ends, unless the returned function ends it earlier. */
  async holdTurn(pool: PoolName): Promise<EndTurn> {
    const end = await this.#takeTurn(pool);
    if (this.#hasEnded) end();
    this.#turns.push(end);
    return end;
  }

  async inTurn<T>(pool: PoolName, work: () => Promise<T>): Promise<T> {
    const end = await this.#takeTurn(pool);
    return work().finally(end);
  }

  async end(): Promise<void> {
    this.#hasEnded = true;
    for (const end of this.#turns) end();
    if (this.#spool) await rm(this.#spool, { force: true });
  }

  #takeTurn(pool: PoolName): Promise<EndTurn> {
    const { key, address, gone } = this.caller;
    return this.house.takeTurn(pool, { key, address: partyAt(address) }, gone);
  }

  #piped(example: string): Visit['upload'] {
    if (this.caller.hasTerminal)
      throw new Failure('this command reads its input from a pipe or a file', `as in ${example}`);
    return this.upload;
  }
}

export function labelled(label: string, messages: readonly string[]): string {
  return messages.map((message) => `${label}: ${plainText(message)}\n`).join('');
}
