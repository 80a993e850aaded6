import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { Failure } from '../../../../shared/errors/failure.ts';
import { listIfPresent, replaceFile } from '../../../../shared/files/read-write.ts';
import { NO_REPOSITORY_ENV } from '../../../../shared/git/exec/environment.ts';
import { executableCommand } from '../../../../shared/process/installed-files.ts';
import { runDetached } from '../../../../shared/process/run.ts';
import { randomHex } from '../../../../shared/text/hash.ts';

// Events wait in a folder, and one detached process at a time hands them to the event command. That keeps their order,
// and works the same from a hub, a server, a worker and a command under sshd.

/** The owner's shell command that gets each event. */
export interface EventCommand {
  readonly command: string;
  readonly timeoutMs: number;
  /** The hub or the server's directory. The command runs there, and the queue and the log are kept there. */
  readonly dir: string;
}

/** A file in the queue: the events of one change, each as a line of JSON, and the command to give them to. */
export const QueuedEvents = v.object({
  version: v.literal(1),
  command: v.string(),
  timeoutMs: v.number(),
  events: v.array(v.string()),
});
export type QueuedEvents = v.InferOutput<typeof QueuedEvents>;

/** How long the event command may take for one event, unless a setting says otherwise. */
export const DEFAULT_EVENT_TIMEOUT = '1m';

const MAX_QUEUED_CHANGES = 10_000;
const SEQUENCE_DIGITS = 12;

export function queueFolderIn(dir: string): string {
  return join(dir, 'event-queue');
}

/** Returns the names of the files in the queue, oldest first. */
export function listQueue(dir: string): string[] {
  return listIfPresent(queueFolderIn(dir))
    .filter((name) => /^\d+-\w+\.json$/.test(name))
    .sort();
}

/** Adds events to the queue, and starts a process that delivers them. The caller must hold the write lock. */
export async function enqueueEvents(
  { command, timeoutMs, dir }: EventCommand,
  payloads: readonly object[],
): Promise<void> {
  if (payloads.length === 0) return;
  const waiting = listQueue(dir);
  const isFull = waiting.length >= MAX_QUEUED_CHANGES;
  if (!isFull) {
    const sequence = String(Number.parseInt(waiting.at(-1) ?? '0', 10) + 1).padStart(SEQUENCE_DIGITS, '0');
    const queued: QueuedEvents = {
      version: 1,
      command,
      timeoutMs,
      events: payloads.map((payload) => JSON.stringify(payload)),
    };
    mkdirSync(queueFolderIn(dir), { recursive: true, mode: 0o700 });
    await replaceFile(join(queueFolderIn(dir), `${sequence}-${randomHex(8)}.json`), JSON.stringify(queued));
  }
  await startDelivery(dir);
  if (isFull) throw new Failure(`${MAX_QUEUED_CHANGES} changes are waiting for it already`);
}

/** Starts a detached process that delivers the events in the queue, if there are any. */
export async function startDelivery(dir: string): Promise<void> {
  if (listQueue(dir).length === 0) return;
  const [node, script] = executableCommand('git-pr');
  await runDetached(node, [script, 'hook', 'deliver-events', dir], { cwd: dir, env: NO_REPOSITORY_ENV });
}
