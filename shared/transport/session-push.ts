import { setting } from '../config/settings.ts';
import { FLUSH, readAdvertisement } from '../git/advertisement.ts';
import { reasonIn } from '../git/errors.ts';
import { existingObjects, joinLines } from '../git/objects.ts';
import type { Oid, RefUpdate } from '../git/refs.ts';
import { GitFailure, startGit } from '../git/run.ts';
import { encodeCommands, packObjectsArgs, readPushReport } from '../git/send-pack.ts';
import type { Child } from '../process/child.ts';
import { type Watch, withIdleTimeout } from '../process/idle-timeout.ts';
import { streamed } from '../process/memory.ts';
import { LOST } from '../ssh/connect.ts';
import {
  type LinkOptions,
  lastProgress,
  NO_ATOMIC_PUSH,
  PushInterrupted,
  type PushOptions,
  type PushResult,
  STALL_FACTOR,
} from './link.ts';
import type { Session } from './session.ts';

/** What ssh and the network can hold unsent. At a kilobyte a second, each byte of it takes a millisecond. */
const BUFFERED_BYTES = 3 * 2 ** 20;
/** The other side says nothing while it writes its refs, which on a slow disk takes this long for each. */
const MS_PER_UPDATE = 100;

/** Pushes exactly these updates, each on condition that the ref is still at its `from`. This ends the session. */
export async function pushInSession(
  session: Session,
  updates: readonly RefUpdate[],
  { atomic, alsoSend = [] }: PushOptions,
  options: LinkOptions,
): Promise<PushResult> {
  const { remote, wire, advertisement } = session;
  const offered = advertisement.capabilities;
  if (atomic === 'required' && !offered.has('atomic')) {
    session.close();
    return { refusals: new Map(updates.map(({ ref }) => [ref, NO_ATOMIC_PUSH])) };
  }
  let packer: Child | undefined;
  const giveUp = (): void => {
    packer?.kill();
    remote.kill();
  };
  const timeout = STALL_FACTOR * setting(options.config, 'timeout') + MS_PER_UPDATE * updates.length;
  try {
    remote.stdin.write(encodeCommands(updates, offered, { atomic: atomic !== 'no' }));
    packer = await startPacker(session, new Set([...updates.flatMap(({ to }) => to ?? []), ...alsoSend]), options);
    return await withIdleTimeout(timeout, giveUp, async (watch) => {
      const packing = packer && sendPack(packer, remote, watch, options);
      const { refusals, messages } = await readPushReport(wire, updates, offered, watch.heard);
      // A side that refuses a pack for its size answers before it has read all of it.
      packer?.kill();
      const packFailure = await packing;
      if (packFailure) throw packFailure;
      if (!refusals) {
        remote.stdin.end();
        await remote.exited;
        throw new PushInterrupted(reasonIn(`${remote.errors()}\n${messages}`, LOST));
      }
      if (!session.listsAgain || refusals.size > 0) return { refusals };
      const after = await readAdvertisement(wire, watch.heard);
      if (!after) throw new PushInterrupted(reasonIn(remote.errors(), LOST));
      remote.stdin.write(FLUSH);
      return { refusals, refs: after.refs };
    });
  } finally {
    packer?.kill();
    remote.dismiss();
  }
}

/** Starts packing the objects that the other side lacks. A push that only deletes has no pack. */
async function startPacker(
  { advertisement }: Session,
  tips: ReadonlySet<Oid>,
  { repository }: LinkOptions,
): Promise<Child | undefined> {
  if (tips.size === 0) return undefined;
  const wanted = [...tips].filter((oid) => !advertisement.oids.has(oid));
  const [packer, common] = await Promise.all([
    startGit(repository, packObjectsArgs(advertisement.capabilities)),
    wanted.length > 0 ? existingObjects(repository, [...advertisement.oids]) : [],
  ]);
  packer.stdin.end(joinLines([...wanted, ...common.map((oid) => `^${oid}`)]));
  return packer;
}

/** Returns the failure of a pack that git could not finish. The other side is then told that no more is coming. */
async function sendPack(
  packer: Child,
  remote: Child,
  { heard, extend }: Watch,
  { onProgress }: LinkOptions,
): Promise<GitFailure | undefined> {
  let sent = 0;
  packer.stdout.pipe(remote.stdin, { end: false });
  packer.stdout.on('data', (chunk: Buffer) => {
    sent += chunk.length;
    streamed(chunk.length);
    extend(Math.min(sent, BUFFERED_BYTES));
    heard();
  });
  packer.stderr.on('data', (text: string) => {
    heard();
    const progress = lastProgress(text);
    if (progress) onProgress?.(progress);
  });
  const ended = await Promise.race([packer.exited, remote.exited.then(() => 0)]);
  if (ended === 0 || packer.wasKilled()) return undefined;
  remote.stdin.end();
  return new GitFailure(['pack-objects'], packer.errors());
}
