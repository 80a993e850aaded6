import type { Group } from '../../shared/cli/command.ts';
import { adopt } from './adopt.ts';
import { logCommand } from './log.ts';
import { ls } from './ls.ts';
import { scan } from './scan.ts';
import { suggest } from './suggest.ts';
import { unsaved } from './unsaved.ts';
import { watch } from './watch.ts';

/** The command tree of `git scan`. Without a subcommand, it scans. */
export const program: Group = {
  name: 'scan',
  summary: 'find repositories and hubs, and work that is saved nowhere else',
  commands: [ls, suggest, adopt, watch, unsaved, logCommand],
  fallback: scan,
};
