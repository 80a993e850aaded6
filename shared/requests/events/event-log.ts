import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { lastValue } from '../../git/config/config.ts';
import { readCommitChains, type StoredCommit, writeCommitChain } from '../../git/objects/commit-chains.ts';
import type { Oid, RefUpdate } from '../../git/refs/refs.ts';
import type { Hub } from '../../hub/hub.ts';
import { REQUESTS } from '../../hub/refnames.ts';
import { randomHex, shortHash } from '../../text/hash.ts';
import { type EventBody, type EventStamp, encodeEvent, type Person } from './event-format.ts';

// A log is the ref `refs/requests/<request id>/<writer id>`, with one commit for each event. Only one copy of one hub
// writes to each log, so logs only fast-forward and never conflict.

/** The tips of one request's logs, by writer id. */
export type LogTips = Readonly<Record<string, Oid>>;

/** An event that has not been written to a log yet. */
export interface EventDraft {
  readonly body: EventBody;
  /** The files for the tree of the event's commit. */
  readonly files?: { readonly text?: Buffer; readonly input?: Buffer; readonly mbox?: Buffer };
  /** Overrides the id, time or author that `writeEvents` would give the event. Used for events imported from mail. */
  readonly stamp?: Partial<Omit<EventStamp, 'clock'>> | undefined;
}

/** One commit of a log. `decodeEvent` turns it into an event. */
export interface LogCommit {
  readonly commit: Oid;
  readonly message: string;
}

/** The end of the log to which events are appended. */
interface LogEnd {
  /** The request's id. */
  readonly id: string;
  readonly writer: string;
  /** Undefined if the log does not exist yet. */
  readonly tip: Oid | undefined;
  /** The highest logical clock value in any log of the request. */
  readonly clock: number;
}

/** The ref update that adds new event commits to a log. */
interface LogUpdate extends RefUpdate {
  readonly to: Oid;
  readonly newCommits: readonly LogCommit[];
}

/** The number of hex digits in a request id and in a writer id. */
const ID_LENGTH = 16;
const EVENT_ID_LENGTH = 12;

/** Returns the full name of the ref that holds one writer's log of a request. */
export function logRefName(requestId: string, writer: string): string {
  return `${REQUESTS}${requestId}/${writer}`;
}

/** Splits a ref under `refs/requests/` into request id and writer id. Returns undefined if the ref is not a log. */
export function parseLogRef(ref: string): { id: string; writer: string } | undefined {
  const [, id, writer] = /^([0-9a-f]{16})\/([0-9a-f]{16})$/.exec(ref.slice(REQUESTS.length)) ?? [];
  return id && writer ? { id, writer } : undefined;
}

/** Returns a random id for a new request, or for a writer that is used only once. */
export function newRandomId(): string {
  return randomHex(ID_LENGTH);
}

/**
 * Returns the id under which this copy of a hub writes logs. It depends on the host, path and inode as well as on
 * `relay.id`, because a copied or restored hub has the config of its original but must not write the same logs.
 */
export function writerIdOf(hub: Hub): string {
  const identity = [lastValue(hub.ownConfig, 'relay.id'), hostname(), hub.gitDir, statSync(hub.gitDir).ino];
  return shortHash(identity.join('\n'), ID_LENGTH);
}

/** Returns, for each of the requests, the commits of all its logs. One git process reads them all. */
export async function readLogs(hub: Hub, requests: readonly LogTips[]): Promise<LogCommit[][]> {
  const storedCommits = await readCommitChains(hub, requests.flatMap(Object.values));
  return requests.map((tips) => {
    const commits: LogCommit[] = [];
    for (const tip of Object.values(tips)) {
      let commit: Oid | undefined = tip;
      while (commit !== undefined) {
        // A commit that cannot be read gets an empty message, and so is reported as a damaged event.
        const stored: StoredCommit = storedCommits.get(commit) ?? { parent: undefined, message: '' };
        commits.push({ commit, message: stored.message });
        commit = stored.parent;
      }
    }
    return commits;
  });
}

/** Writes a commit for each draft on top of a log. The events take effect once the caller makes the returned update. */
export async function writeEvents(
  hub: Hub,
  log: LogEnd,
  by: Person,
  drafts: readonly EventDraft[],
): Promise<LogUpdate> {
  const time = Date.now();
  const commits = drafts.map(({ body, files = {}, stamp }, index) => {
    const defaultStamp = { id: randomHex(EVENT_ID_LENGTH), clock: log.clock + index + 1, time, by };
    return { message: encodeEvent({ ...body, ...defaultStamp, ...stamp }), time, files };
  });
  const oids = await writeCommitChain(hub, log.tip, commits);
  const newTip = oids[commits.length - 1];
  if (!newTip) throw new Error('git did not name the commits that it wrote');
  return {
    ref: logRefName(log.id, log.writer),
    from: log.tip,
    to: newTip,
    newCommits: oids.map((commit, index) => ({ commit, message: commits[index]?.message ?? '' })),
  };
}
