import { Failure } from '../../errors/failure.ts';
import { type Oid, parseRefs, type Refs } from '../refs/refs.ts';
import type { ByteReader } from './byte-reader.ts';
import { FLUSH_PACKET } from './pkt-line.ts';

/** The list of refs that git-upload-pack and git-receive-pack send first. See gitprotocol-pack(5). */
export interface Advertisement {
  readonly refs: Refs;
  /** Every object id in the list, including the tips of the repository's alternates. */
  readonly oids: ReadonlySet<Oid>;
  readonly capabilities: ReadonlySet<string>;
  /** The branch that the repository's HEAD names. Only git-upload-pack reports it. */
  readonly head: string | undefined;
  /** The list exactly as it arrived, so that it can be replayed to `git fetch`. */
  readonly bytes: Buffer;
}

/** Reads a ref advertisement, calling `onData` for each line. Returns undefined if the stream ends before the list. */
export async function readAdvertisement(reader: ByteReader, onData: () => void): Promise<Advertisement | undefined> {
  const chunks: Buffer[] = [];
  const lines: string[] = [];
  for (;;) {
    const header = await reader.take(4);
    if (header.length < 4) return undefined;
    const headerText = header.toString('latin1');
    if (headerText === FLUSH_PACKET) return parseAdvertisement(lines, Buffer.concat([...chunks, header]));
    const length = /^[0-9a-f]{4}$/.test(headerText) ? Number.parseInt(headerText, 16) : 0;
    if (length < 4) {
      const nextChunk = (await reader.rest().next()).value ?? Buffer.alloc(0);
      throw notGitError(Buffer.concat([header, nextChunk]));
    }
    const payload = await reader.take(length - 4);
    const line = payload.toString().replace(/\n$/, '');
    if (line.startsWith('ERR '))
      throw new Failure(line.slice('ERR '.length).trim() || 'it refused, and gave no reason');
    chunks.push(header, payload);
    lines.push(line);
    onData();
  }
}

function parseAdvertisement(lines: readonly string[], bytes: Buffer): Advertisement {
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

/** Builds the error for output that is not git's protocol, which usually comes from a shell's start-up file. */
function notGitError(output: Buffer): Failure {
  const firstLine = output.toString('utf8', 0, 60).trim().split('\n')[0];
  return new Failure(
    `it answered '${firstLine}' instead of git`,
    "make the shell's start-up files on that host print nothing in a non-interactive session",
  );
}
