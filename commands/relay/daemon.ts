import { command, type Group } from '../../shared/cli/command.ts';
import { json } from '../../shared/cli/options.ts';
import { Exit, UsageError } from '../../shared/errors/failure.ts';
import { allHubs, loadContext } from '../../shared/hub/context.ts';
import { runningDaemon } from '../../shared/jobs/daemon-info.ts';
import { jobsOf } from '../../shared/jobs/jobs.ts';
import { runAttached } from '../../shared/process/run.ts';
import { printHints, printJson, printLine } from '../../shared/terminal/output.ts';
import { ago, isoTime } from '../../shared/text/duration.ts';
import { formatCount } from '../../shared/text/phrases.ts';
import { printPaged } from '../../shared/ui/pager.ts';
import { isService, startDaemon, stopDaemon } from './daemon/control.ts';
import { daemonRun } from './daemon/run.ts';
import { daemonDisable, daemonEnable, daemonInstall, daemonUninstall } from './daemon/service.ts';
import { isEnabled } from './daemon/systemd.ts';
import { logPath, readLog } from './job/log.ts';

const start = command({
  name: 'start',
  summary: 'start the daemon: as the service if that is installed, or else in the background',
  async run() {
    const running = await runningDaemon();
    printLine(
      `the daemon is running${running ? ' already,' : ''} as process ${(running ?? (await startDaemon())).pid}`,
    );
  },
});

const stop = command({
  name: 'stop',
  summary: 'stop the daemon',
  run: async () => printLine((await stopDaemon()) ? 'stopped the daemon' : 'the daemon was not running'),
});

const restart = command({
  name: 'restart',
  summary: 'stop the daemon, and start it again',
  async run() {
    await stopDaemon();
    printLine(`the daemon is running as process ${(await startDaemon()).pid}`);
  },
});

const status = command({
  name: 'status',
  summary: 'say whether the daemon is running; exits 3 if not',
  options: { json },
  async run(values) {
    const [running, service] = await Promise.all([runningDaemon(), isService()]);
    const enabled = service && (await isEnabled());
    const jobs = (await allHubs((await loadContext()).config, () => undefined)).flatMap(jobsOf).length;
    if (values.json)
      printJson({
        running: running !== undefined,
        pid: running?.pid ?? null,
        since: isoTime(running?.since),
        service,
        enabled,
        jobs,
      });
    else {
      const how = enabled
        ? 'it starts at login'
        : service
          ? 'its service is disabled'
          : 'it is not installed as a service';
      printLine(
        `the daemon is ${running ? `running as process ${running.pid}, started ${ago(running.since)}` : 'not running'}; ${how}; ${formatCount(jobs, 'job')}`,
      );
      if (!running) printHints(`run 'git relay daemon ${service ? 'start' : 'install'}'`);
    }
    return running ? Exit.done : Exit.partly;
  },
});

const logs = command({
  name: 'logs',
  summary: 'show what the daemon and its jobs have done',
  options: {
    lines: { value: 'count', short: 'n', summary: 'how many of the last lines; by default 100' },
    follow: { short: 'f', summary: 'keep printing new lines' },
    json,
  },
  async run({ lines = '100', follow, json: asJson }) {
    if (!/^[1-9]\d*$/.test(lines)) throw new UsageError(`option '--lines' takes a number, not '${lines}'`);
    if (follow && asJson) throw new UsageError("give either '--follow' or '--json'");
    if (follow) return (await runAttached('tail', ['-n', lines, '-F', logPath()])) === 0 ? Exit.done : Exit.failed;
    const last = readLog().slice(-Number(lines));
    if (asJson) printJson(last.map((line) => ({ time: line.split(' ')[0], message: line.replace(/^\S+ /, '') })));
    else if (last.length === 0) printHints('the log is empty');
    else await printPaged(last.map((line) => [line]));
    return Exit.done;
  },
});

export const daemon: Group = {
  name: 'daemon',
  summary: 'run jobs unattended',
  commands: [
    daemonRun,
    daemonInstall,
    daemonUninstall,
    start,
    stop,
    restart,
    daemonEnable,
    daemonDisable,
    status,
    logs,
  ],
};
