import { homedir } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { command } from '../../../shared/cli/command.ts';
import { setSignalHandler } from '../../../shared/cli/main.ts';
import { Exit, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { NO_REPOSITORY_ENV } from '../../../shared/git/exec/environment.ts';
import { registerAsDaemon } from '../../../shared/jobs/daemon-info.ts';
import { appendToJobLog, logPath } from '../../../shared/jobs/log.ts';
import { killChildren, startProgram } from '../../../shared/process/child.ts';
import { installedFile } from '../../../shared/process/installed-files.ts';
import { workerCommand } from '../../../shared/service/launcher.ts';
import { printNotice } from '../../../shared/terminal/output.ts';
import { JobWatcher } from './job-watcher.ts';
import { type Clock, type DaemonTaskKind, type DaemonTaskSource, runScheduler } from './scheduler.ts';

const SYSTEM_CLOCK: Clock = {
  now: Date.now,
  sleep: (ms, signal) => sleep(ms, undefined, { signal }).catch(() => undefined),
};

/** The command that does all due tasks of each kind. */
const WORKER_COMMANDS = {
  jobs: { program: 'git-relay', args: ['sync', '--due'] },
  scan: { program: 'git-scan', args: [] },
} as const;

/** `git relay daemon run`: the daemon itself. */
export const daemonRun = command({
  name: 'run',
  summary: 'run the daemon in the foreground',
  details: [
    'It runs due jobs, adopts new repositories in watched folders, repairs hooks, scans if relay.scanEvery is set, and picks up changed settings. SIGTERM stops it.',
  ],
  async run() {
    // The package's folder is looked up now, since an upgrade may remove it while the daemon runs.
    installedFile();
    const unregister = await registerAsDaemon();
    // The daemon must not keep a drive busy, or use the settings of the repository that it was started in.
    process.chdir(homedir());
    const watcher = new JobWatcher();
    const shutdown = new AbortController();
    setSignalHandler((signal) => {
      // On a terminal, SIGHUP means that the terminal has closed. Elsewhere it asks for a reload.
      if (signal === 'SIGHUP' && !process.stderr.isTTY) return watcher.invalidate();
      shutdown.abort();
      // A job may be ended at any instant; its next run finishes the work.
      killChildren();
    });
    appendToJobLog(`started as process ${process.pid}`);
    printNotice(`the daemon is running; its log is ${abbreviateHome(logPath())}`);
    const source: DaemonTaskSource = {
      listTasks: () => watcher.listTasks(),
      runWorker: (kind) => runWorker(kind, shutdown.signal),
    };
    try {
      await runScheduler(source, SYSTEM_CLOCK, shutdown.signal);
    } finally {
      unregister();
      appendToJobLog('stopped');
    }
  },
});

/**
 * Does the due tasks of one kind in a child process, so that the daemon stays small and survives any crash of theirs.
 */
async function runWorker(kind: DaemonTaskKind, shutdown: AbortSignal): Promise<void> {
  const { program, args } = WORKER_COMMANDS[kind];
  try {
    const [file, ...leadingArgs] = workerCommand(program);
    const child = await startProgram(file, [...leadingArgs, ...args], { env: NO_REPOSITORY_ENV });
    if (shutdown.aborted) child.kill();
    child.stdin.end();
    child.stdout.resume();
    const code = await child.exited;
    // `Exit.partly` means that a job failed, which the worker has logged itself.
    const hasFailed = code !== Exit.done && code !== Exit.partly;
    if (hasFailed && !shutdown.aborted)
      appendToJobLog(`the ${kind} worker exited ${code}: ${child.stderrTail().trim()}`);
  } catch (error) {
    appendToJobLog(`cannot start the ${kind} worker: ${messageOf(error)}`);
  }
}
