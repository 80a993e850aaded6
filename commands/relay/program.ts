import type { Group } from '../../shared/cli/command.ts';
import { config } from './config.ts';
import { daemon } from './daemon.ts';
import { doctor } from './doctor.ts';
import { fetchall } from './fetchall.ts';
import { hook } from './hook.ts';
import { cli, install, uninstall } from './install.ts';
import { job } from './job.ts';
import { pull } from './pull.ts';
import { push } from './push.ts';
import { pushall } from './pushall.ts';
import { resolve } from './resolve.ts';
import { shell } from './shell.ts';
import { status } from './status.ts';
import { sync } from './sync.ts';

export const program: Group = {
  name: 'relay',
  summary: 'carry commits between a hub and its peers',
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
