import { statSync } from 'node:fs';
import { hostname } from 'node:os';
import { readChains, type StoredCommit, writeChain } from '../git/commits.ts';
import { lastValue } from '../git/config.ts';
import type { Oid, RefUpdate } from '../git/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { REQUESTS } from '../hub/refnames.ts';
import { digest, randomHex } from '../text/hash.ts';
import { type Body, encodeEvent, type Person, type Stamp } from './events.ts';

/** The tips of one request's logs, by writer. */
export type Logs = Readonly<Record<string, Oid>>;

/** An event before it has its place in a log. */
export interface Draft {
  readonly body: Body;
  readonly files?: { readonly text?: Buffer; readonly input?: Buffer; readonly mbox?: Buffer };
  /** For an event that happened earlier, elsewhere: in a mail. */
  readonly stamp?: Partial<Omit<Stamp, 'clock'>> | undefined;
}

export interface Entry {
  readonly commit: Oid;
  readonly message: string;
}

export function logRef(id: string, writer: string): string {
  return `${REQUESTS}${id}/${writer}`;
}

export function parseLogRef(ref: string): { id: string; writer: string } | undefined {
  const [, id, writer] = /^([0-9a-f]{16})\/([0-9a-f]{16})$/.exec(ref.slice(REQUESTS.length)) ?? [];
  return id && writer ? { id, writer } : undefined;
}

/** A request's id, or a writer's name that is used once. */
export function newId(): string {
  return randomHex(16);
}

/** A copied or restored hub has the same config as its original, but must not write the same logs. */
export function writerOf(hub: Hub): string {
  return digest([lastValue(hub.own, 'relay.id'), hostname(), hub.gitDir, statSync(hub.gitDir).ino].join('\n'), 16);
}

/** The commits of each request's logs, through one process. */
export async function readLogs(hub: Hub, requests: readonly Logs[]): Promise<Entry[][]> {
  const commits = await readChains(hub, requests.flatMap(Object.values));
  return requests.map((logs) => {
    const entries: Entry[] = [];
    for (let commit of Object.values<Oid | undefined>(logs)) {
      while (commit !== undefined) {
        const stored: StoredCommit = commits.get(commit) ?? { parent: undefined, message: '' };
        entries.push({ commit, message: stored.message });
        commit = stored.parent;
      }
    }
    return entries;
  });
}

/** Writes the events as objects. They count once the returned update has been made. */
export async function appendTo(
  hub: Hub,
  log: { readonly id: string; readonly writer: string; readonly tip: Oid | undefined; readonly clock: number },
  by: Person,
  drafts: readonly Draft[],
): Promise<RefUpdate & { readonly to: Oid; readonly entries: readonly Entry[] }> {
  const time = Date.now();
  const commits = drafts.map(({ body, files = {}, stamp }, index) => ({
    message: encodeEvent({ ...body, id: randomHex(12), clock: log.clock + index + 1, time, by, ...stamp }),
    time,
    files,
  }));
  const oids = await writeChain(hub, log.tip, commits);
  const to = oids[commits.length - 1];
  if (!to) throw new Error('git did not name the commits that it wrote');
  const entries = oids.map((commit, index) => ({ commit, message: commits[index]?.message ?? '' }));
  return { ref: logRef(log.id, log.writer), from: log.tip, to, entries };
}
