import type { Group } from '../../shared/cli/command.ts';
import { jobAdd } from './job/add.ts';
import { jobLs } from './job/ls.ts';
import { jobRm } from './job/rm.ts';

/** `git relay job`: adds, lists and removes jobs. `git relay sync --due` runs them. */
export const job: Group = {
  name: 'job',
  summary: 'manage what the daemon does periodically',
  commands: [jobAdd, jobLs, jobRm],
};
