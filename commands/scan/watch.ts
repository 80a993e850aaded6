import type { Group } from '../../shared/cli/command.ts';
import { watchLs } from './watch/ls.ts';
import { watchRm } from './watch/rm.ts';
import { watchRun } from './watch/run.ts';

/** `git scan watch`: manages the watches that `git scan adopt --watch` has added. */
export const watch: Group = {
  name: 'watch',
  summary: 'manage the folders in which new repositories are adopted unattended',
  commands: [watchLs, watchRm, watchRun],
};
