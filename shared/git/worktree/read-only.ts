// Runs git in a user's worktree without taking a lock, and without running a program that its config names.
import type { Environment } from '../../process/run.ts';
import { type Config, subsections } from '../config/config.ts';
import { settingsAsEnvironment } from '../exec/environment.ts';
import { git, type Repository } from '../exec/run.ts';

/** A repository together with one of its work trees. */
export interface Worktree extends Repository {
  readonly workTree: string;
}

/** Runs git in a worktree, and returns the NUL-terminated records that it prints. */
export async function gitRecords(worktree: Worktree, args: readonly string[], env: Environment): Promise<string[]> {
  return (await git(worktree, args, { cwd: worktree.workTree, env })).stdout.split('\0').filter(Boolean);
}

/** Returns an environment in which git runs no hook, filter or monitor, connects nowhere, and trusts no cache. */
export function readOnlyEnvironment(config: Config): Environment {
  const settings = {
    'core.fsmonitor': 'false',
    'core.hooksPath': '/dev/null',
    'core.ignoreStat': 'false',
    'core.splitIndex': 'false',
    'core.untrackedCache': 'false',
  };
  const filters = subsections(config, 'filter').flatMap((name) => [
    { key: `filter.${name}.clean`, value: '' },
    { key: `filter.${name}.process`, value: '' },
    { key: `filter.${name}.required`, value: 'false' },
  ]);
  const entries = [...Object.entries(settings).map(([key, value]) => ({ key, value })), ...filters];
  return { GIT_ALLOW_PROTOCOL: 'none', ...settingsAsEnvironment(entries) };
}
