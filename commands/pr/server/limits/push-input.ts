import { Failure } from '../../../../shared/errors/failure.ts';
import { ByteReader } from '../../../../shared/git/protocol/byte-reader.ts';
import { readPackets } from '../../../../shared/git/protocol/pkt-line.ts';
import { scanPack } from '../../../../shared/git/protocol/scan-pack.ts';
import { FOR_PREFIX } from '../../../../shared/hub/refnames.ts';
import { CostLimitError, CostMeter } from '../../series/limits/cost-meter.ts';

/** What `checkPushInput` needs to know about a push. */
export interface PushChecks {
  readonly repository: string;
  readonly isMaintainer: boolean;
  /** The length of a binary object id in the repository. */
  readonly oidBytes: number;
  /** The value of `limits.unpacked`. */
  readonly unpackedLimit: number;
  /** Is awaited before git gets the end of the pack, which is when git starts to resolve the deltas. */
  beforeUnpacking(): Promise<void>;
}

const MAX_PUSHED_REFS = 1000;

/**
 * Passes a client's push on to git, and throws as soon as it exceeds a limit. Only a maintainer's push that updates a
 * ref outside `refs/for/` may unpack to any size.
 */
export async function* checkPushInput(input: AsyncIterable<Buffer>, checks: PushChecks): AsyncGenerator<Buffer> {
  const reader = new ByteReader(input);
  const commands = await readPackets(reader);
  if (!commands) return;
  const refs = commands.lines
    .map((line) => /^[0-9a-f]+ [0-9a-f]+ ([^\0]*)/i.exec(line)?.[1])
    .filter((ref) => ref !== undefined);
  const requestRefs = refs.filter((ref) => ref.startsWith(FOR_PREFIX));
  if (checks.isMaintainer && requestRefs.length < refs.length) {
    yield commands.bytes;
    return yield* reader.rest();
  }
  const permissionError = new Failure(
    `you may not push to '${checks.repository}': only a maintainer may`,
    `to open a request, run 'git push origin HEAD:${FOR_PREFIX}<branch>/<topic>'`,
  );
  if (refs.length > MAX_PUSHED_REFS)
    throw requestRefs.length === 0 ? permissionError : new Failure(`the push names more than ${MAX_PUSHED_REFS} refs`);
  yield commands.bytes;

  // Push options start with a packet's length in hex, and a pack starts with "PACK".
  const hasPushOptions = /^[0-9a-f]{4}$/i.test((await reader.peek(4)).toString('latin1'));
  if (hasPushOptions) {
    const options = await readPackets(reader);
    if (!options) return;
    yield options.bytes;
  }
  // A push that only deletes has no pack.
  if ((await reader.peek(1)).length === 0) return;
  const meter = new CostMeter(checks.unpackedLimit);
  try {
    yield* scanPack(reader, checks.oidBytes, {
      count: (files) => meter.add({ files }),
      entry: (bytes) => meter.add({ bytes }),
      delta: ({ base, result }) =>
        meter.add({ bytes: result > base ? result - base : 0, rewritten: Math.max(base, result) }),
      beforeEnd: checks.beforeUnpacking,
    });
  } catch (error) {
    if (!(error instanceof CostLimitError)) throw error;
    if (requestRefs.length === 0) throw permissionError;
    throw new Failure(
      error.message,
      ...error.hints,
      'if you are far behind, fetch first, so that git sends your own commits alone',
    ).withCause(error);
  }
}
