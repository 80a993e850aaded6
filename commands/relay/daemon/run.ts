import { homedir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { command } from '../../../shared/cli/command.ts';
import { handleSignals } from '../../../shared/cli/main.ts';
import { Exit, messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { NO_REPOSITORY } from '../../../shared/git/environment.ts';
import { becomeDaemon } from '../../../shared/jobs/daemon-info.ts';
import { killChildren, start } from '../../../shared/process/child.ts';
import { executable } from '../../../shared/process/self.ts';
import { printNotice } from '../../../shared/terminal/output.ts';
import { log, logPath } from '../job/log.ts';
import { Lookout } from './lookout.ts';
import { type Clock, type Duty, schedule } from './scheduler.ts';

const REAL_CLOCK: Clock = {
  now: Date.now,
  sleep: (ms, signal) => sleep(ms, undefined, { signal }).catch(() => undefined),
};

export const daemonRun = command({
  name: 'run',
  summary: 'run the daemon in the foreground',
  details: [
    'It runs due jobs, repairs hooks, scans if relay.scanEvery is set, and picks up changed settings. SIGTERM stops it.',
  ],
  async run() {
    const leave = await becomeDaemon();
    // It must not keep a drive busy, or take the repository that it was started in for its own.
    process.chdir(homedir());
    const [lookout, stop] = [new Lookout(), new AbortController()];
    handleSignals((signal) => {
      if (signal === 'SIGHUP' && !process.stderr.isTTY) return lookout.reload();
      stop.abort();
      // A job may be ended at any instant; its next run finishes the work.
      killChildren();
    });
    log(`started as process ${process.pid}`);
    printNotice(`the daemon is running; its log is ${withTilde(logPath())}`);
    try {
      await schedule({ look: () => lookout.look(), work: (kind) => work(kind, stop.signal) }, REAL_CLOCK, stop.signal);
    } finally {
      leave();
      log('stopped');
    }
  },
});

/** The work is done in a process of its own, so that the daemon stays small and outlives any fault in it. */
async function work(kind: Duty['kind'], stopping: AbortSignal): Promise<void> {
  const [node, script] = executable(kind === 'scan' ? 'git-scan' : 'git-relay');
  try {
    const child = await start(node, [script, ...(kind === 'scan' ? [] : ['sync', '--due'])], { env: NO_REPOSITORY });
    if (stopping.aborted) child.kill();
    child.stdin.end();
    child.stdout.resume();
    const code = await child.exited;
    if (code !== Exit.done && code !== Exit.partly && !stopping.aborted)
      log(`a round of ${kind} exited ${code}: ${child.errors().trim()}`);
  } catch (error) {
    log(`cannot start a round of ${kind}: ${messageOf(error)}`);
  }
}
