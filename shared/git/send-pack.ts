import { Failure } from '../errors/failure.ts';
import type { Refusals } from './push.ts';
import { explainRefusals } from './push.ts';
import type { RefUpdate } from './refs.ts';
import type { Wire } from './wire.ts';

// The sending side of a push, as in gitprotocol-pack(5). `git push` compares each refspec and each lease with every ref,
// so its time grows with the square of their number. In the protocol itself, every update names the value it expects.

/** What `git-receive-pack` answered. */
export interface PushReport {
  /** Undefined if the conversation broke off before each ref had its answer. */
  readonly refusals: Refusals | undefined;
  /** What it and its hooks printed. */
  readonly messages: string;
}

const FLUSH = '0000';
const KEPT_MESSAGE_TEXT = 65_536;

/** The commands that open a push. Throws if the other side's capabilities do not allow it. */
export function encodeCommands(
  updates: readonly RefUpdate[],
  offered: ReadonlySet<string>,
  { atomic }: { readonly atomic: boolean },
): string {
  const oidLength = (updates[0]?.to ?? updates[0]?.from ?? '').length;
  const ours = oidLength === 64 ? 'sha256' : 'sha1';
  const theirs = offered.has('object-format=sha256') ? 'sha256' : 'sha1';
  if (ours !== theirs) throw new Failure(`it uses ${theirs} ids, not ${ours}`);
  if (!offered.has('report-status')) throw new Failure('it does not report whether a push succeeded');
  const wanted = ['report-status', 'side-band-64k', 'quiet', `object-format=${ours}`, ...(atomic ? ['atomic'] : [])];
  const capabilities = wanted.filter((name) => offered.has(name)).join(' ');
  const none = '0'.repeat(oidLength);
  const commands = updates.map(
    ({ ref, from = none, to = none }, index) => `${from} ${to} ${ref}${index === 0 ? `\0 ${capabilities}` : ''}`,
  );
  return commands.map((text) => (Buffer.byteLength(text) + 4).toString(16).padStart(4, '0') + text).join('') + FLUSH;
}

/** The arguments of the `git pack-objects` whose output follows the commands. */
export function packObjectsArgs(offered: ReadonlySet<string>): string[] {
  return [
    ...['pack-objects', '--revs', '--stdout', '--all-progress'],
    ...(offered.has('no-thin') ? [] : ['--thin']),
    ...(offered.has('ofs-delta') ? ['--delta-base-offset'] : []),
  ];
}

/** Reads the answer to a push. `onData` is called for each packet, since an empty one is a sign of life too. */
export async function readPushReport(
  wire: Wire,
  updates: readonly RefUpdate[],
  offered: ReadonlySet<string>,
  onData: () => void,
): Promise<PushReport> {
  const STATUS_BAND = 1;
  const status: Buffer[] = [];
  let messages = '';
  for (;;) {
    const header = await wire.take(4);
    const length = Number.parseInt(header.toString('latin1'), 16);
    if (header.length < 4 || !(length >= 4)) break;
    const payload = await wire.take(length - 4);
    onData();
    if (!offered.has('side-band-64k')) status.push(header, payload);
    else if (payload[0] === STATUS_BAND) status.push(payload.subarray(1));
    else if (messages.length < KEPT_MESSAGE_TEXT) messages += payload.subarray(1).toString();
  }
  return { refusals: refusalsIn(splitPackets(Buffer.concat(status)), updates, messages), messages };
}

function refusalsIn(status: readonly string[], updates: readonly RefUpdate[], messages: string): Refusals | undefined {
  const answers = new Map<string, string | undefined>();
  for (const line of status) {
    const [, verdict, ref = '', reason] = /^(ok|ng) ([^ ]+) ?(.*)$/s.exec(line) ?? [];
    if (verdict) answers.set(ref, verdict === 'ok' ? undefined : reason || 'refused');
  }
  if (!updates.every(({ ref }) => answers.has(ref))) return undefined;
  const summaries = [...answers].flatMap(([ref, reason]): [string, string][] => (reason ? [[ref, reason]] : []));
  const unpackError = status[0] === 'unpack ok' ? '' : `\n${status[0]?.replace(/^unpack /, '')}`;
  return explainRefusals(new Map(summaries), messages + unpackError);
}

function splitPackets(bytes: Buffer): string[] {
  const texts: string[] = [];
  for (let offset = 0; ; ) {
    const length = Number.parseInt(bytes.toString('latin1', offset, offset + 4), 16);
    if (!(length >= 4) || offset + length > bytes.length) return texts;
    texts.push(bytes.toString('utf8', offset + 4, offset + length).replace(/\n$/, ''));
    offset += length;
  }
}
