import { readConfig, subsections } from './config.ts';
import { git } from './run.ts';

export interface Changes {
  /** Tracked files that differ from the last commit. */
  readonly changed: number;
  /** Files and whole folders that are neither tracked nor ignored. */
  readonly untracked: number;
}

/** What is not committed in a worktree. It takes no lock, and runs none of the programs that a config can name. */
export async function uncommittedChanges(worktree: string): Promise<Changes> {
  const repository = { gitDir: `${worktree}/.git` };
  const filters = subsections(await readConfig(repository), 'filter');
  const disarmed = [
    ['core.fsmonitor', 'false'],
    ['core.hooksPath', '/dev/null'],
    ...filters.flatMap((name) => [
      [`filter.${name}.clean`, ''],
      [`filter.${name}.process`, ''],
      [`filter.${name}.required`, 'false'],
    ]),
  ];
  const env = {
    GIT_ALLOW_PROTOCOL: 'none',
    GIT_CONFIG_COUNT: String(disarmed.length),
    ...Object.fromEntries(
      disarmed.flatMap(([key, value], index) => [
        [`GIT_CONFIG_KEY_${index}`, key],
        [`GIT_CONFIG_VALUE_${index}`, value],
      ]),
    ),
  };
  const args = ['status', '--porcelain', '-z', '--no-renames', '--untracked-files=normal', '--ignore-submodules=dirty'];
  const entries = (await git(repository, args, { cwd: worktree, env })).stdout.split('\0').filter(Boolean);
  const untracked = entries.filter((entry) => entry.startsWith('??')).length;
  return { changed: entries.length - untracked, untracked };
}
