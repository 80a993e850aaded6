import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { xdgHome } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { executableCommand } from '../../../shared/process/installed-files.ts';
import { runProgram } from '../../../shared/process/run.ts';
import { findOnPath } from '../../../shared/process/search-path.ts';

/** The name of the daemon's systemd user unit. */
export const UNIT_NAME = 'git-relay.service';

/** The start of a unit file that we wrote, and so may replace or remove. */
const OWNERSHIP_MARKER = '# Written by git relay daemon install';

/** The variables that are copied into the unit, since a service does not inherit the user's environment. */
const COPIED_VARIABLES = [
  'PATH',
  'XDG_STATE_HOME',
  'XDG_CACHE_HOME',
  'XDG_CONFIG_HOME',
  'GIT_CONFIG_GLOBAL',
  'GIT_SSH_COMMAND',
  'GIT_SSH',
];

/** Returns where the unit file is, or would be. */
export function unitFilePath(): string {
  return join(xdgHome('CONFIG'), 'systemd', 'user', UNIT_NAME);
}

/** Returns whether the unit file exists, and whether we wrote it or somebody else did. */
export function unitFileState(): 'missing' | 'ours' | 'foreign' {
  const text = readIfPresent(unitFilePath());
  if (text === undefined) return 'missing';
  return text.startsWith(OWNERSHIP_MARKER) ? 'ours' : 'foreign';
}

/** Returns the text of a unit file that runs this installation's daemon in the current environment. */
export function formatUnitFile(): string {
  const [node, script] = executableCommand('git-relay');
  // systemd expands `$` in a command's arguments unless it is doubled.
  const scriptArgument = quoteForUnit(script).replaceAll('$', () => '$$');
  const environmentLines = variablesToCopy().map(
    (name) => `Environment=${quoteForUnit(`${name}=${process.env[name]}`)}`,
  );
  return [
    `${OWNERSHIP_MARKER}, which replaces it. Use 'systemctl --user edit git-relay' for changes of your own.`,
    '[Unit]',
    'Description=git-relay: periodic backups and syncs',
    '',
    '[Service]',
    `ExecStart=${quoteForUnit(node)} ${scriptArgument} daemon run`,
    'ExecReload=/bin/kill -HUP $MAINPID',
    ...environmentLines,
    'Restart=on-failure',
    'RestartSec=10',
    'Nice=10',
    '',
    '[Install]',
    'WantedBy=default.target',
    '',
  ].join('\n');
}

/** Checks whether a systemd user instance is running and answers `systemctl`. */
export async function hasUserSystemd(): Promise<boolean> {
  return (
    findOnPath('systemctl') !== undefined && (await runProgram('systemctl', ['--user', 'show-environment'])).code === 0
  );
}

/** Checks whether systemd manages the daemon: there is a unit file, ours or not, and a user instance to run it. */
export async function isServiceInstalled(): Promise<boolean> {
  return unitFileState() !== 'missing' && (await hasUserSystemd());
}

/** Checks whether the service starts at login. */
export async function isServiceEnabled(): Promise<boolean> {
  return (await runProgram('systemctl', ['--user', 'is-enabled', '--quiet', UNIT_NAME])).code === 0;
}

/** Checks whether the user's services keep running while the user is logged out. */
export function isLingeringEnabled(): boolean {
  return existsSync(`/var/lib/systemd/linger/${userInfo().username}`);
}

/** Runs `systemctl --user`, and throws if it fails. */
export async function systemctl(...args: string[]): Promise<void> {
  const { code, stderr } = await runProgram('systemctl', ['--user', ...args]);
  if (code !== 0) throw new Failure(`systemctl --user ${args.join(' ')} failed: ${stderr.trim().split('\n')[0]}`);
}

function variablesToCopy(): string[] {
  const names = COPIED_VARIABLES.filter((name) => process.env[name]);
  const { SSH_AUTH_SOCK: agentSocket, XDG_RUNTIME_DIR: runtimeFolder } = process.env;
  // An agent under the runtime directory has the same socket at every login. Any other agent ends with this session.
  if (runtimeFolder && agentSocket?.startsWith(`${runtimeFolder}/`)) names.push('SSH_AUTH_SOCK');
  return names;
}

/** Quotes a word for a unit file, where `%` would start a specifier. */
function quoteForUnit(word: string): string {
  const escaped = word.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('%', '%%');
  return `"${escaped}"`;
}
