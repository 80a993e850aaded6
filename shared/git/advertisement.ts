import { Failure } from '../errors/failure.ts';
import { type Oid, parseRefs, type Refs } from './refs.ts';
import type { Wire } from './wire.ts';

export const FLUSH = '0000';

/** The list of refs with which git-upload-pack and git-receive-pack open a conversation. */
export interface Advertisement {
  readonly refs: Refs;
  /** Every object that it names, those of its alternates too. */
  readonly oids: ReadonlySet<Oid>;
  readonly capabilities: ReadonlySet<string>;
  /** The branch that its HEAD names. Only git-upload-pack tells. */
  readonly head: string | undefined;
  /** The bytes as they came, to replay to git. */
  readonly bytes: Buffer;
}

/** Returns nothing if the stream ends before the list does. `onData` is called for each line. */
export async function readAdvertisement(wire: Wire, onData: () => void): Promise<Advertisement | undefined> {
  const chunks: Buffer[] = [];
  const lines: string[] = [];
  for (;;) {
    const header = await wire.take(4);
    if (header.length < 4) return undefined;
    const text = header.toString('latin1');
    if (text === FLUSH) return parse(lines, Buffer.concat([...chunks, header]));
    const length = /^[0-9a-f]{4}$/.test(text) ? Number.parseInt(text, 16) : 0;
    if (length < 4) throw notGit(Buffer.concat([header, (await wire.rest().next()).value ?? Buffer.alloc(0)]));
    const payload = await wire.take(length - 4);
    const line = payload.toString().replace(/\n$/, '');
    if (line.startsWith('ERR ')) throw new Failure(line.slice(4));
    chunks.push(header, payload);
    lines.push(line);
    onData();
  }
}

function parse(lines: readonly string[], bytes: Buffer): Advertisement {
  const capabilities = lines.find((line) => line.includes('\0'))?.split('\0')[1] ?? '';
  const listing = lines.join('\n').replace(/\0.*/, '');
  return {
    refs: parseRefs(listing),
    oids: new Set(listing.match(/^(?!0+ )[0-9a-f]{40,64}(?= )/gm)),
    capabilities: new Set(capabilities.split(' ')),
    head: /(?:^| )symref=HEAD:(refs\/heads\/[^ ]+)/.exec(capabilities)?.[1],
    bytes,
  };
}

function notGit(answer: Buffer): Failure {
  const text = answer.toString('utf8', 0, 60).trim().split('\n')[0];
  return new Failure(
    `it answered '${text}' instead of git`,
    "make the shell's start-up files there print nothing for a command",
  );
}
