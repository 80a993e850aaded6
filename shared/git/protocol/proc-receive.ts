import type { Oid } from '../refs/refs.ts';
import { ByteReader } from './byte-reader.ts';
import { encodePackets, readPackets } from './pkt-line.ts';

/** A ref that a push wants to update. */
export interface PushedRef {
  readonly ref: string;
  /** The new value, or undefined for a deletion. */
  readonly to: Oid | undefined;
}

/** A push as git hands it to the proc-receive hook. */
export interface ReceivedPush {
  readonly refs: readonly PushedRef[];
  /** The values given with `git push -o`. */
  readonly options: readonly string[];
  readonly atomic: boolean;
}

/**
 * The hook's result for one ref, which `git push` prints: a refusal, or success. A success may name another ref to show
 * (`shownAs`), that ref's old value (`from`), and whether the update was forced.
 */
export type PushedRefResult =
  | { readonly ref: string; readonly refusal: string }
  | { readonly ref: string; readonly shownAs?: string; readonly from?: Oid; readonly forced?: boolean };

const MAX_REFUSAL_LENGTH = 200;

/**
 * Runs the hook's side of git's proc-receive protocol (see githooks(5)): reads a push, passes it to `handlePush`, and
 * writes the results. If git never calls the hook, `input` ends and nothing is written.
 */
export async function answerProcReceive(
  input: AsyncIterable<Buffer>,
  write: (text: string) => void,
  handlePush: (push: ReceivedPush) => Promise<PushedRefResult[]>,
): Promise<void> {
  const reader = new ByteReader(input);
  const features = (await readPackets(reader))?.lines[0]?.split(/[\0 ]/);
  if (!features) return;
  const hasOptions = features.includes('push-options');
  write(encodePackets([hasOptions ? 'version=1\0push-options' : 'version=1']));
  const commands = await readPackets(reader);
  const options = hasOptions ? (await readPackets(reader))?.lines : [];
  if (!commands || !options) return;
  const refs = commands.lines.map((line) => {
    const [, to = '', ...name] = line.split(' ');
    return { ref: name.join(' '), to: /^0+$/.test(to) ? undefined : to };
  });
  const results = await handlePush({ refs, options, atomic: features.includes('atomic') });
  write(encodePackets(results.flatMap(formatResult)));
}

function formatResult(result: PushedRefResult): string[] {
  if ('refusal' in result) return [`ng ${result.ref} ${result.refusal.slice(0, MAX_REFUSAL_LENGTH)}`];
  const lines = [`ok ${result.ref}`];
  if (result.shownAs) lines.push(`option refname ${result.shownAs}`);
  if (result.from) lines.push(`option old-oid ${result.from}`);
  if (result.forced) lines.push('option forced-update');
  return lines;
}
