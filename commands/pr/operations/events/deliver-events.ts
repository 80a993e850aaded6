import { appendFileSync, readFileSync, renameSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import * as v from 'valibot';
import { messageOf } from '../../../../shared/errors/failure.ts';
import { OWNER_ONLY } from '../../../../shared/files/read-write.ts';
import { takeLock } from '../../../../shared/store/lock.ts';
import { formatDuration } from '../../../../shared/text/duration.ts';
import { runShellCommand } from '../../shell-command.ts';
import { listQueue, QueuedEvents, queueFolderIn } from './event-queue.ts';

const MAX_LOG_BYTES = 2 ** 20;

/** Gives each queued event to its command, in order, unless another process is doing so. */
export async function deliverEvents(dir: string): Promise<void> {
  // The queue is listed again after the lock is released, since a process that found it locked has left its events.
  while (listQueue(dir).length > 0) {
    const release = await takeLock([queueFolderIn(dir)], 0);
    if (!release) return;
    try {
      for (const name of listQueue(dir)) await deliverFile(dir, join(queueFolderIn(dir), name));
    } finally {
      await release();
    }
  }
}

/** Delivers the events in one file, and then takes it off the queue. A command that fails is logged, not repeated. */
async function deliverFile(dir: string, path: string): Promise<void> {
  const logFile = join(dir, 'event-command.log');
  const log = (message: string): void => appendFileSync(logFile, `${new Date().toISOString()} ${message}\n`);
  if ((statSync(logFile, { throwIfNoEntry: false })?.size ?? 0) > MAX_LOG_BYTES) renameSync(logFile, `${logFile}.1`);
  appendFileSync(logFile, '', { mode: OWNER_ONLY });
  try {
    const { command, timeoutMs, events } = v.parse(QueuedEvents, JSON.parse(readFileSync(path, 'utf8')));
    for (const event of events) {
      const code = await runShellCommand(command, { cwd: dir, timeoutMs, input: `${event}\n`, output: logFile });
      if (code === 'timeout') log(`the event command was stopped after ${formatDuration(timeoutMs)}`);
      else if (code !== 0) log(`the event command exited with ${code}`);
    }
    rmSync(path);
  } catch (error) {
    renameSync(path, `${path}.failed`);
    log(`cannot deliver the events in '${path}.failed': ${messageOf(error)}`);
  }
}
