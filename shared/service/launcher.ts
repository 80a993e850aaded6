import { existsSync, mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { xdgHome } from '../files/paths.ts';
import { readIfPresent, replaceFile } from '../files/read-write.ts';
import { executableCommand } from '../process/installed-files.ts';
import launcherScript from './launch.sh?raw';

// The launcher is a shell script that finds Node and git-relay again after an upgrade has removed their folder. The
// services and cron start git-relay through it. It is kept outside the package, which may be in that folder too.

const SHELL = '/bin/sh';

/** The end of the launcher's path, by which a service file that uses it is recognised. */
export const LAUNCHER_NAME = 'gitrelay/launch.sh';

/** Writes the launcher, replacing an earlier one. */
export async function installLauncher(): Promise<void> {
  mkdirSync(dirname(launcherPath()), { recursive: true });
  await replaceFile(launcherPath(), launcherScript, 0o644);
}

/** Checks whether the launcher exists, and is the one that this release writes. */
export function isLauncherCurrent(): boolean {
  return readIfPresent(launcherPath()) === launcherScript;
}

/** Returns the command line that starts one of our executables through the launcher, for a service file or a crontab. */
export function launcherCommand(executable = 'git-relay'): string[] {
  return [SHELL, launcherPath(), ...executableCommand(executable)];
}

/**
 * Returns the command line that starts one of our executables from the daemon, which may have outlived its own Node and
 * package. The launcher is passed as text, since a daemon that is not a service has no such file.
 */
export function workerCommand(name: string): [file: string, ...args: string[]] {
  const command = executableCommand(name);
  return command.every((file) => existsSync(file)) ? command : [SHELL, '-c', launcherScript, name, ...command];
}

function launcherPath(): string {
  return join(xdgHome('DATA'), LAUNCHER_NAME);
}
