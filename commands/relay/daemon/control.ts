import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../shared/errors/failure.ts';
import { NO_REPOSITORY } from '../../../shared/git/environment.ts';
import { type DaemonInfo, runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { runDetached } from '../../../shared/process/run.ts';
import { executable } from '../../../shared/process/self.ts';
import { hasUserSystemd, systemctl, UNIT, unitOwner } from './systemd.ts';

// Starting and stopping: through systemd where the service is installed, and by hand elsewhere.

const PATIENCE_MS = 20_000;

export async function isService(): Promise<boolean> {
  return unitOwner() !== 'nobody' && (await hasUserSystemd());
}

/** Returns once it is seen to run. */
export async function startDaemon(): Promise<DaemonInfo> {
  const asService = await isService();
  const [node, script] = executable('git-relay');
  if (asService) await systemctl('start', UNIT);
  else await runDetached(node, [script, 'daemon', 'run'], { env: NO_REPOSITORY });
  const daemon = await waitFor(true);
  if (daemon) return daemon;
  throw new Failure(
    'the daemon did not start',
    asService ? `see 'journalctl --user -u ${UNIT}'` : "'git relay daemon run' shows why",
  );
}

/** Returns whether it was running. */
export async function stopDaemon(): Promise<boolean> {
  const before = await runningDaemon();
  if (await isService()) await systemctl('stop', UNIT);
  const left = await runningDaemon();
  if (left) process.kill(left.pid, 'SIGTERM');
  if (left && (await waitFor(false)))
    throw new Failure(`the daemon, process ${left.pid}, has not stopped`, `'kill -9 ${left.pid}' is safe`);
  return before !== undefined;
}

async function waitFor(running: boolean): Promise<DaemonInfo | undefined> {
  for (const deadline = Date.now() + PATIENCE_MS; ; await sleep(100)) {
    const daemon = await runningDaemon();
    if ((daemon !== undefined) === running || Date.now() > deadline) return daemon;
  }
}
