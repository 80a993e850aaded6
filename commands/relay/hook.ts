import type { Group } from '../../shared/cli/command.ts';
import { lfsTransfer } from './hook/lfs-transfer.ts';
import { postReceive } from './hook/post-receive.ts';
import { preReceive } from './hook/pre-receive.ts';

/** `git relay hook`: the commands that a hub's shims and git-lfs run. Users do not type them. */
export const hook: Group = {
  name: 'hook',
  summary: "commands that a hub's hooks and git-lfs run",
  commands: [preReceive, postReceive, lfsTransfer],
};
