import type { Group } from '../../shared/cli/command.ts';
import { daemonLogs } from './daemon/logs.ts';
import { daemonRun } from './daemon/run.ts';
import { daemonDisable, daemonEnable, daemonInstall, daemonUninstall } from './daemon/service.ts';
import { daemonRestart, daemonStart, daemonStop } from './daemon/start-stop.ts';
import { daemonStatus } from './daemon/status.ts';

/** `git relay daemon`: runs and manages the process that runs jobs when they are due. */
export const daemon: Group = {
  name: 'daemon',
  summary: 'run jobs unattended',
  commands: [
    daemonRun,
    daemonInstall,
    daemonUninstall,
    daemonStart,
    daemonStop,
    daemonRestart,
    daemonEnable,
    daemonDisable,
    daemonStatus,
    daemonLogs,
  ],
};
