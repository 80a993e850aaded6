import { Failure } from '../../../../shared/errors/failure.ts';
import { scanPack } from '../../../../shared/git/pack-scan.ts';
import { readPackets, Wire } from '../../../../shared/git/wire.ts';
import { FOR } from '../../../../shared/hub/refnames.ts';
import { CostMeter, TooLarge } from '../../series/size-limit.ts';

export interface PushChecks {
  readonly repository: string;
  readonly isMaintainer: boolean;
  readonly oidBytes: number;
  readonly unpackedLimit: number;
  /** Awaited before git starts on the pack's deltas. */
  beforeUnpacking(): Promise<void>;
}

const MOST_REFS = 1000;

/** What a client pushes, as git may see it. Only a maintainer's push to branches and tags can unpack to any size. */
export async function* checkedPush(input: AsyncIterable<Buffer>, checks: PushChecks): AsyncGenerator<Buffer> {
  const wire = new Wire(input);
  const commands = await readPackets(wire);
  if (!commands) return;
  const refs = commands.lines.flatMap((line) => /^[0-9a-f]+ [0-9a-f]+ ([^\0]*)/i.exec(line)?.[1] ?? []);
  const requests = refs.filter((ref) => ref.startsWith(FOR));
  if (checks.isMaintainer && requests.length < refs.length) {
    yield commands.bytes;
    return yield* wire.rest();
  }
  const notAllowed = new Failure(
    `you may not push to '${checks.repository}': only a maintainer may`,
    `to open a request, run 'git push origin HEAD:${FOR}<branch>/<topic>'`,
  );
  if (refs.length > MOST_REFS)
    throw requests.length === 0 ? notAllowed : new Failure(`the push names more than ${MOST_REFS} refs`);
  yield commands.bytes;

  if (/^[0-9a-f]{4}$/i.test((await wire.peek(4)).toString('latin1'))) {
    const options = await readPackets(wire);
    if (!options) return;
    yield options.bytes;
  }
  // A push that only deletes has no pack.
  if ((await wire.peek(1)).length === 0) return;
  const meter = new CostMeter(checks.unpackedLimit);
  try {
    yield* scanPack(wire, checks.oidBytes, {
      count: (files) => meter.add({ files }),
      entry: (bytes) => meter.add({ bytes }),
      delta: ({ base, result }) =>
        meter.add({ bytes: result > base ? result - base : 0, rewritten: Math.max(base, result) }),
      beforeEnd: checks.beforeUnpacking,
    });
  } catch (error) {
    if (!(error instanceof TooLarge)) throw error;
    if (requests.length === 0) throw notAllowed;
    throw new Failure(
      error.message,
      ...error.hints,
      'if you are far behind, fetch first, so that git sends your own commits alone',
    );
  }
}
