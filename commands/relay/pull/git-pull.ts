import { Exit, type ExitCode } from '../../../shared/errors/failure.ts';
import { lastValue } from '../../../shared/git/config/config.ts';
import { gitForUser } from '../../../shared/git/exec/run.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import { ALLOW_FILE_PROTOCOL_ARGS } from '../../../shared/hub/remote-settings.ts';
import type { GitArguments } from '../arguments/git-arguments.ts';

/**
 * git's own options for a fetch or pull from the hub. The hub has only the tags that were pushed, so pruning against it
 * would delete the user's other tags.
 */
const GIT_OPTIONS = [...ALLOW_FILE_PROTOCOL_ARGS, '-c', `remote.${HUB_REMOTE}.pruneTags=false`];

/** Runs `git fetch` from the hub, and returns whether it succeeded. */
export async function gitFetchFromHub(): Promise<boolean> {
  return (await gitForUser([...GIT_OPTIONS, 'fetch', '--quiet', HUB_REMOTE])) === 0;
}

/** Runs `git pull` from the hub with the user's options. It merges, unless the user has chosen otherwise. */
export async function gitPullFromHub(
  { config }: RepositoryContext,
  { options }: GitArguments,
  refspecs: readonly string[],
): Promise<ExitCode> {
  // Without one of these settings, git refuses to pull a diverged branch, which is routine with two machines.
  const isConfigured = ['pull.rebase', 'pull.ff'].some((key) => lastValue(config, key) !== undefined);
  const defaults = isConfigured ? [] : ['-c', 'pull.rebase=false'];
  const status = await gitForUser([...GIT_OPTIONS, ...defaults, 'pull', ...options, '--', HUB_REMOTE, ...refspecs]);
  return status === 0 ? Exit.done : Exit.failed;
}
