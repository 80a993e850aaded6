import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/errors/failure.ts';
import { NO_REPOSITORY_ENV } from '../../../shared/git/exec/environment.ts';
import { type DaemonInfo, runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { executableCommand } from '../../../shared/process/installed-files.ts';
import { runDetached } from '../../../shared/process/run.ts';
import { installedManager } from './service-managers.ts';

// Starts and stops the daemon: through its service manager where the service is installed, and directly elsewhere.

const TIMEOUT_MS = 20_000;
const POLL_INTERVAL_MS = 100;

/** Starts the daemon, and waits until it has registered itself. */
export async function startDaemon(): Promise<DaemonInfo> {
  const manager = await installedManager();
  if (manager) {
    await manager.start();
  } else {
    const [node, script] = executableCommand('git-relay');
    await runDetached(node, [script, 'daemon', 'run'], { env: NO_REPOSITORY_ENV });
  }
  const daemon = await waitUntilDaemonIs('running');
  if (daemon) return daemon;
  throw new Failure('the daemon did not start', manager?.logHint() ?? "'git relay daemon run' shows why");
}

/** Stops the daemon, and waits until it has exited. Returns whether it was running. */
export async function stopDaemon(): Promise<boolean> {
  const wasRunning = (await runningDaemon()) !== undefined;
  const manager = await installedManager();
  await manager?.stop();
  // A service manager does not stop a daemon that it did not start.
  const daemon = await runningDaemon();
  if (!daemon) return wasRunning;
  process.kill(daemon.pid, 'SIGTERM');
  const isStillRunning = (await waitUntilDaemonIs('stopped')) !== undefined;
  if (isStillRunning)
    throw new Failure(`the daemon, process ${daemon.pid}, has not stopped`, `'kill -9 ${daemon.pid}' is safe`);
  return wasRunning;
}

/** Polls until the daemon is in that state or the time is up. Returns the daemon that is running then, if any. */
async function waitUntilDaemonIs(wantedState: 'running' | 'stopped'): Promise<DaemonInfo | undefined> {
  const deadline = Date.now() + TIMEOUT_MS;
  while (true) {
    const daemon = await runningDaemon();
    const state = daemon ? 'running' : 'stopped';
    if (state === wantedState || Date.now() > deadline) return daemon;
    await sleep(POLL_INTERVAL_MS);
  }
}
