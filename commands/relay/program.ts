import type { Group } from '../../shared/cli/command.ts';
import { cli } from './cli.ts';
import { config } from './config.ts';
import { daemon } from './daemon.ts';
import { doctor } from './doctor.ts';
import { fetchall } from './fetchall.ts';
import { hook } from './hook.ts';
import { install } from './install.ts';
import { job } from './job.ts';
import { pull } from './pull.ts';
import { push } from './push.ts';
import { pushall } from './pushall.ts';
import { resolve } from './resolve.ts';
import { shell } from './shell.ts';
import { status } from './status.ts';
import { sync } from './sync.ts';
import { uninstall } from './uninstall.ts';

/** The `git relay` executable, with its subcommands in the order that the help lists them. */
export const program: Group = {
  name: 'relay',
  summary: 'sync commits between a hub and its peers',
  commands: [
    push,
    pull,
    sync,
    status,
    resolve,
    pushall,
    fetchall,
    job,
    daemon,
    doctor,
    shell,
    config,
    install,
    uninstall,
    cli,
    hook,
  ],
};
