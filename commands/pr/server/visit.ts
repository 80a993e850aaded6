import { readFileSync } from 'node:fs';
import { appendFile, rm } from 'node:fs/promises';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import type { Ident } from '../../../shared/git/am.ts';
import { collect } from '../../../shared/process/bytes.ts';
import { type Action, type Actor, may, roleOf, whoMay } from '../../../shared/requests/permissions.ts';
import { decodeText } from '../../../shared/store/decode.ts';
import { randomHex } from '../../../shared/store/files.ts';
import { jsonText } from '../../../shared/terminal/output.ts';
import { plain } from '../../../shared/terminal/text.ts';
import { type Desk, type Session, tooLarge } from '../operations/session.ts';
import type { Report } from '../render/parts.ts';
import type { House } from './house.ts';
import { personOf, type Records, userOf } from './people.ts';
import { partyAt, type Tally } from './rate.ts';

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
  #spool: string | undefined;

  constructor(house: House, caller: Caller, records: Records) {
    const { admin, maintains, name } = userOf(records, caller.key);
    this.house = house;
    this.caller = caller;
    this.desk = house.desk;
    this.actor = { person: personOf(records, caller.key), admin, maintains };
    this.ident = { name: this.actor.person.name, email: `${name ?? 'anonymous'}@users.invalid` };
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

  async input(): Promise<() => Buffer> {
    const { limits, scratch } = this.desk;
    const { chunks, length } = this.#piped("'git format-patch origin/main --stdout | ssh ...'");
    if ((length ?? 0) > limits.series) throw tooLarge(limits, 'series');
    let [held, size, spooled] = [[] as Buffer[], 0, 0];
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > limits.series) throw tooLarge(limits, 'series');
      held.push(chunk);
      if (size - spooled < IN_MEMORY) continue;
      this.#spool ??= join(scratch, `upload-${randomHex(12)}`);
      await appendFile(this.#spool, Buffer.concat(held));
      [held, spooled] = [[], size];
    }
    if (length !== undefined && size !== length) throw new Failure('the upload was cut off', 'send it again');
    return () => Buffer.concat([...(this.#spool ? [readFileSync(this.#spool)] : []), ...held]);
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
    if (json) return this.caller.out(jsonText(result));
    const { lines, warnings = [], hints = [] } = report(result);
    await this.caller.out(lines.map((line) => `${line.map(plain).join('')}\n`).join(''));
    await this.caller.err(labelled('warning', warnings) + labelled('hint', hints));
  }

  async end(): Promise<void> {
    if (this.#spool) await rm(this.#spool, { force: true });
  }

  #piped(example: string): Visit['upload'] {
    if (this.caller.hasTerminal)
      throw new Failure('this command reads its input from a pipe or a file', `as in ${example}`);
    return this.upload;
  }
}

export function labelled(label: string, messages: readonly string[]): string {
  return messages.map((message) => `${label}: ${plain(message)}\n`).join('');
}
