import { isConnectionKey, isOnlyInRepository } from '../config/connection.ts';
import { NO_REPOSITORY_ENV, settingsAsEnvironment } from '../git/exec/environment.ts';
import type { Hub } from '../hub/hub.ts';
import { executableCommand } from '../process/installed-files.ts';
import { type Environment, runDetached } from '../process/run.ts';

/** The command line and environment of a process that syncs a hub with its peers. */
export interface RelayCommand {
  readonly program: string;
  readonly args: readonly string[];
  readonly env: Environment;
}

/** Builds the command that syncs the hub with its peers, passing on the working repository's settings. */
export function relayCommandFor(hub: Hub): RelayCommand {
  const [node, script] = executableCommand('git-relay');
  const inherited = hub.config.filter(
    (entry) => isOnlyInRepository(entry) && (entry.key.startsWith('relay.') || isConnectionKey(entry.key)),
  );
  return {
    program: node,
    args: [script, 'hook', 'post-receive', '--wait'],
    env: { ...NO_REPOSITORY_ENV, ...settingsAsEnvironment(inherited), GIT_DIR: hub.gitDir },
  };
}

/** Starts a detached process that syncs the hub with its peers. `git relay status` shows the result. */
export async function relayInBackground(hub: Hub): Promise<void> {
  const { program, args, env } = relayCommandFor(hub);
  await runDetached(program, args, { cwd: hub.gitDir, env });
}
