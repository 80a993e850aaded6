import { Failure } from '../../errors/failure.ts';
import { explainRefusals, type PushRefusals } from '../push/push-refs.ts';
import type { RefUpdate } from '../refs/refs.ts';
import type { ByteReader } from './byte-reader.ts';
import { encodePacket, FLUSH_PACKET } from './pkt-line.ts';

// This is the sending side of a push, as in gitprotocol-pack(5). It replaces `git push`, which compares each refspec
// and each lease with every ref, so that its time grows with the square of their number. The protocol needs no such
// search, since each update names the old value that it expects.

/** What `git-receive-pack` answered. */
export interface PushReport {
  /** The refused refs, or undefined if the connection ended before every ref had a status. */
  readonly refusals: PushRefusals | undefined;
  /** The text that receive-pack and its hooks printed. */
  readonly messages: string;
}

const MAX_MESSAGE_LENGTH = 65_536;
/** The side band that carries the status of each ref. The others carry messages. */
const STATUS_BAND = 1;

/** Encodes the commands that start a push. Throws if the capabilities that the other side offers do not allow it. */
export function encodePushCommands(
  updates: readonly RefUpdate[],
  offered: ReadonlySet<string>,
  { atomic }: { readonly atomic: boolean },
): string {
  const oidLength = (updates[0]?.to ?? updates[0]?.from ?? '').length;
  const localFormat = oidLength === 64 ? 'sha256' : 'sha1';
  const remoteFormat = offered.has('object-format=sha256') ? 'sha256' : 'sha1';
  if (localFormat !== remoteFormat) throw new Failure(`it uses ${remoteFormat} ids, not ${localFormat}`);
  if (!offered.has('report-status')) throw new Failure('it does not report whether a push succeeded');
  const wanted = [
    'report-status',
    'side-band-64k',
    'quiet',
    `object-format=${localFormat}`,
    ...(atomic ? ['atomic'] : []),
  ];
  const capabilities = wanted.filter((name) => offered.has(name)).join(' ');
  const zeroOid = '0'.repeat(oidLength);
  const commands = updates.map(
    ({ ref, from = zeroOid, to = zeroOid }, index) => `${from} ${to} ${ref}${index === 0 ? `\0 ${capabilities}` : ''}`,
  );
  return commands.map(encodePacket).join('') + FLUSH_PACKET;
}

/** Returns the arguments for the `git pack-objects` whose output follows the commands. */
export function packObjectsArgs(offered: ReadonlySet<string>): string[] {
  const args = ['pack-objects', '--revs', '--stdout', '--all-progress'];
  if (!offered.has('no-thin')) args.push('--thin');
  if (offered.has('ofs-delta')) args.push('--delta-base-offset');
  return args;
}

/**
 * Reads the report on a push. Calls `onData` for every packet, since even an empty one shows that the other side is
 * alive.
 */
export async function readPushReport(
  reader: ByteReader,
  updates: readonly RefUpdate[],
  offered: ReadonlySet<string>,
  onData: () => void,
): Promise<PushReport> {
  const statusChunks: Buffer[] = [];
  let messages = '';
  for (;;) {
    const header = await reader.take(4);
    const length = Number.parseInt(header.toString('latin1'), 16);
    if (header.length < 4 || !(length >= 4)) break;
    const payload = await reader.take(length - 4);
    onData();
    if (!offered.has('side-band-64k')) statusChunks.push(header, payload);
    else if (payload[0] === STATUS_BAND) statusChunks.push(payload.subarray(1));
    else if (messages.length < MAX_MESSAGE_LENGTH) messages += payload.subarray(1).toString();
  }
  return { refusals: parseRefusals(splitPackets(Buffer.concat(statusChunks)), updates, messages), messages };
}

/** Parses the `unpack`, `ok` and `ng` lines of a report. Returns undefined unless every ref has a status. */
function parseRefusals(
  lines: readonly string[],
  updates: readonly RefUpdate[],
  messages: string,
): PushRefusals | undefined {
  const reasons = new Map<string, string | undefined>();
  for (const line of lines) {
    const [, statusChunks, ref = '', reason] = /^(ok|ng) ([^ ]+) ?(.*)$/s.exec(line) ?? [];
    if (statusChunks) reasons.set(ref, statusChunks === 'ok' ? undefined : reason || 'refused');
  }
  if (!updates.every(({ ref }) => reasons.has(ref))) return undefined;
  const summaries = new Map<string, string>();
  for (const [ref, reason] of reasons) {
    if (reason) summaries.set(ref, reason);
  }
  const unpackError = lines[0] === 'unpack ok' ? '' : `\n${lines[0]?.replace(/^unpack /, '')}`;
  return explainRefusals(summaries, messages + unpackError);
}

/** Splits bytes into the texts of their packets, up to a flush or an incomplete packet. */
function splitPackets(bytes: Buffer): string[] {
  const texts: string[] = [];
  for (let offset = 0; ; ) {
    const length = Number.parseInt(bytes.toString('latin1', offset, offset + 4), 16);
    if (!(length >= 4) || offset + length > bytes.length) return texts;
    texts.push(bytes.toString('utf8', offset + 4, offset + length).replace(/\n$/, ''));
    offset += length;
  }
}
