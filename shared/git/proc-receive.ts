import type { Oid } from './refs.ts';
import { packets, readPackets, Wire } from './wire.ts';

export interface PushedRef {
  readonly ref: string;
  /** Missing for a deletion. */
  readonly to: Oid | undefined;
}

export interface Push {
  readonly refs: readonly PushedRef[];
  /** What was given with `git push -o`. */
  readonly options: readonly string[];
  readonly atomic: boolean;
}

/** What `git push` is to print for one ref. */
export type Receipt =
  | { readonly ref: string; readonly refusal: string }
  | { readonly ref: string; readonly shownAs?: string; readonly from?: Oid; readonly forced?: boolean };

const LONGEST_REFUSAL = 200;

/** The hook's side of git's proc-receive protocol. If git never calls the hook, `input` just ends. */
export async function answerProcReceive(
  input: AsyncIterable<Buffer>,
  write: (text: string) => void,
  decide: (push: Push) => Promise<Receipt[]>,
): Promise<void> {
  const wire = new Wire(input);
  const features = (await readPackets(wire))?.lines[0]?.split(/[\0 ]/);
  if (!features) return;
  const hasOptions = features.includes('push-options');
  write(packets([hasOptions ? 'version=1\0push-options' : 'version=1']));
  const commands = await readPackets(wire);
  const options = hasOptions ? (await readPackets(wire))?.lines : [];
  if (!commands || !options) return;
  const refs = commands.lines.map((line) => {
    const [, to = '', ...name] = line.split(' ');
    return { ref: name.join(' '), to: /^0+$/.test(to) ? undefined : to };
  });
  write(packets((await decide({ refs, options, atomic: features.includes('atomic') })).flatMap(linesOf)));
}

function linesOf(receipt: Receipt): string[] {
  if ('refusal' in receipt) return [`ng ${receipt.ref} ${receipt.refusal.slice(0, LONGEST_REFUSAL)}`];
  return [
    `ok ${receipt.ref}`,
    ...(receipt.shownAs ? [`option refname ${receipt.shownAs}`] : []),
    ...(receipt.from ? [`option old-oid ${receipt.from}`] : []),
    ...(receipt.forced ? ['option forced-update'] : []),
  ];
}
