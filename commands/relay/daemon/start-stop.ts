import { command } from '../../../shared/cli/command.ts';
import { runningDaemon } from '../../../shared/jobs/daemon-info.ts';
import { printLine } from '../../../shared/terminal/output.ts';
import { startDaemon, stopDaemon } from './control.ts';

/** `git relay daemon start`: starts the daemon, unless it is running already. */
export const daemonStart = command({
  name: 'start',
  summary: 'start the daemon: as the service if that is installed, or else in the background',
  async run() {
    const running = await runningDaemon();
    if (running) return printLine(`the daemon is running already, as process ${running.pid}`);
    const { pid } = await startDaemon();
    printLine(`the daemon is running as process ${pid}`);
  },
});

/** `git relay daemon stop`: stops the daemon. It is not an error if none is running. */
export const daemonStop = command({
  name: 'stop',
  summary: 'stop the daemon',
  async run() {
    const wasRunning = await stopDaemon();
    printLine(wasRunning ? 'stopped the daemon' : 'the daemon was not running');
  },
});

/** `git relay daemon restart`: replaces the daemon, as after an upgrade or to give it another ssh agent. */
export const daemonRestart = command({
  name: 'restart',
  summary: 'stop the daemon, and start it again',
  async run() {
    await stopDaemon();
    const { pid } = await startDaemon();
    printLine(`the daemon is running as process ${pid}`);
  },
});
