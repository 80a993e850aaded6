import { getSetting } from '../config/settings.ts';
import { extractErrorReason } from '../git/exec/error-output.ts';
import { GitFailure, startGit } from '../git/exec/run.ts';
import { revisionInput } from '../git/exec/stdin-input.ts';
import { existingObjects } from '../git/objects/object-store.ts';
import { readAdvertisement } from '../git/protocol/advertisement.ts';
import { FLUSH_PACKET } from '../git/protocol/pkt-line.ts';
import { encodePushCommands, packObjectsArgs, readPushReport } from '../git/protocol/send-pack.ts';
import type { Oid, RefUpdate } from '../git/refs/refs.ts';
import type { Child } from '../process/child.ts';
import { countStreamedBytes } from '../process/garbage-collection.ts';
import { type IdleTimer, withIdleTimeout } from '../process/idle-timeout.ts';
import { CONNECTION_LOST } from '../ssh/connect.ts';
import {
  type LinkOptions,
  lastProgressLine,
  NO_ATOMIC_PUSH,
  PushInterruptedError,
  type PushOptions,
  type PushResult,
  STALL_FACTOR,
} from './link.ts';
import type { GitSession } from './session.ts';

/**
 * The most that ssh and the network can hold unsent. Each such byte extends the timeout by a millisecond, which allows
 * for a connection as slow as a kilobyte a second.
 */
const MAX_BUFFERED_BYTES = 3 * 2 ** 20;
/** Extends the timeout, since the remote side is silent while it writes refs, which is slow on some disks. */
const MS_PER_UPDATE = 100;

/** Pushes exactly these updates, each on condition that the ref is still at its `from`. This ends the session. */
export async function pushInSession(
  session: GitSession,
  updates: readonly RefUpdate[],
  { atomic, alsoSend = [], present = new Set() }: PushOptions,
  options: LinkOptions,
): Promise<PushResult> {
  const { remote, reader, advertisement } = session;
  const offered = advertisement.capabilities;
  if (atomic === 'required' && !offered.has('atomic')) {
    session.close();
    return { refusals: new Map(updates.map(({ ref }) => [ref, NO_ATOMIC_PUSH])) };
  }
  let packer: Child | undefined;
  const killBoth = (): void => {
    packer?.kill();
    remote.kill();
  };
  const timeoutMs = STALL_FACTOR * getSetting(options.config, 'timeout') + MS_PER_UPDATE * updates.length;
  try {
    remote.stdin.write(encodePushCommands(updates, offered, { atomic: atomic !== 'no' }));
    const newTips = updates.map(({ to }) => to).filter((oid) => oid !== undefined);
    packer = await startPacker(session, new Set([...newTips, ...alsoSend]), present, options);
    return await withIdleTimeout(timeoutMs, killBoth, async (watch) => {
      const packing = packer && sendPack(packer, remote, watch, options);
      const { refusals, messages } = await readPushReport(reader, updates, offered, watch.reportProgress);
      // A remote side that refuses a pack for its size answers before it has read the whole pack.
      packer?.kill();
      const packError = await packing;
      if (packError) throw packError;
      if (!refusals) {
        remote.stdin.end();
        await remote.exited;
        throw new PushInterruptedError(extractErrorReason(`${remote.stderrTail()}\n${messages}`, CONNECTION_LOST));
      }
      if (!session.listsAgain || refusals.size > 0) return { refusals };
      const secondListing = await readAdvertisement(reader, watch.reportProgress);
      if (!secondListing) throw new PushInterruptedError(extractErrorReason(remote.stderrTail(), CONNECTION_LOST));
      remote.stdin.write(FLUSH_PACKET);
      return { refusals, refs: secondListing.refs };
    });
  } finally {
    packer?.kill();
    remote.detach();
  }
}

/** Starts packing the objects that the other side lacks. A push that only deletes has no pack. */
async function startPacker(
  { advertisement }: GitSession,
  tips: ReadonlySet<Oid>,
  present: ReadonlySet<Oid>,
  { repository }: LinkOptions,
): Promise<Child | undefined> {
  if (tips.size === 0) return undefined;
  const wanted = [...tips].filter((oid) => !advertisement.oids.has(oid));
  const remoteTips = wanted.length > 0 ? [...advertisement.oids] : [];
  const known = remoteTips.filter((oid) => present.has(oid));
  const unknown = remoteTips.filter((oid) => !present.has(oid));
  const [packer, found] = await Promise.all([
    startGit(repository, packObjectsArgs(advertisement.capabilities)),
    existingObjects(repository, unknown),
  ]);
  packer.stdin.end(revisionInput(wanted, [...known, ...found]));
  return packer;
}

/**
 * Streams the pack to the remote side. If git cannot finish the pack, closes the remote side's input and returns the
 * error.
 */
async function sendPack(
  packer: Child,
  remote: Child,
  { reportProgress, extend }: IdleTimer,
  { onProgress }: LinkOptions,
): Promise<GitFailure | undefined> {
  let sentBytes = 0;
  packer.stdout.pipe(remote.stdin, { end: false });
  packer.stdout.on('data', (chunk: Buffer) => {
    sentBytes += chunk.length;
    countStreamedBytes(chunk.length);
    extend(Math.min(sentBytes, MAX_BUFFERED_BYTES));
    reportProgress();
  });
  packer.stderr.on('data', (text: string) => {
    reportProgress();
    const progress = lastProgressLine(text);
    if (progress) onProgress?.(progress);
  });
  const exitCode = await Promise.race([packer.exited, remote.exited.then(() => 0)]);
  if (exitCode === 0 || packer.wasKilled()) return undefined;
  remote.stdin.end();
  return new GitFailure(['pack-objects'], packer.stderrTail());
}
