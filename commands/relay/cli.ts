import type { Group } from '../../shared/cli/command.ts';
import { install } from './install.ts';
import { uninstall } from './uninstall.ts';

/** `git relay cli`: offers `install` and `uninstall` under a second name. */
export const cli: Group = {
  name: 'cli',
  summary: "other names for 'install' and 'uninstall'",
  commands: [install, uninstall],
};
