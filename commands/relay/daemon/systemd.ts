import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../shared/errors/failure.ts';
import { xdgHome } from '../../../shared/files/paths.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { findOnPath } from '../../../shared/process/path.ts';
import { run } from '../../../shared/process/run.ts';
import { executable } from '../../../shared/process/self.ts';

export const UNIT = 'git-relay.service';
const MARK = '# Written by git relay daemon install';

/** What a service would otherwise not know of the user's session. */
const PASSED_ON = [
  'PATH',
  'XDG_STATE_HOME',
  'XDG_CACHE_HOME',
  'XDG_CONFIG_HOME',
  'GIT_CONFIG_GLOBAL',
  'GIT_SSH_COMMAND',
  'GIT_SSH',
];

export function unitPath(): string {
  return join(xdgHome('CONFIG'), 'systemd', 'user', UNIT);
}

export function unitOwner(): 'nobody' | 'us' | 'user' {
  const text = readIfPresent(unitPath());
  return text === undefined ? 'nobody' : text.startsWith(MARK) ? 'us' : 'user';
}

export function unitText(): string {
  const { SSH_AUTH_SOCK: agent = '', XDG_RUNTIME_DIR: runtime } = process.env;
  // An agent under the runtime directory has the same address at every login. Any other goes with this session.
  const names = [...PASSED_ON, ...(runtime && agent.startsWith(`${runtime}/`) ? ['SSH_AUTH_SOCK'] : [])];
  const [node, script] = executable('git-relay');
  return [
    `${MARK}, which replaces it. Use 'systemctl --user edit git-relay' for changes of your own.`,
    '[Unit]',
    'Description=git-relay: periodic backups and syncs',
    '',
    '[Service]',
    `ExecStart=${quoted(node)} ${quoted(script).replaceAll('$', '$$$$')} daemon run`,
    'ExecReload=/bin/kill -HUP $MAINPID',
    ...names.flatMap((name) => (process.env[name] ? [`Environment=${quoted(`${name}=${process.env[name]}`)}`] : [])),
    'Restart=on-failure',
    'RestartSec=10',
    'Nice=10',
    '',
    '[Install]',
    'WantedBy=default.target',
    '',
  ].join('\n');
}

export async function hasUserSystemd(): Promise<boolean> {
  return findOnPath('systemctl') !== undefined && (await run('systemctl', ['--user', 'show-environment'])).code === 0;
}

export async function systemctl(...args: string[]): Promise<void> {
  const { code, stderr } = await run('systemctl', ['--user', ...args]);
  if (code !== 0) throw new Failure(`systemctl --user ${args.join(' ')} failed: ${stderr.trim().split('\n')[0]}`);
}

export async function isEnabled(): Promise<boolean> {
  return (await run('systemctl', ['--user', 'is-enabled', '--quiet', UNIT])).code === 0;
}

/** Whether the user's services run while they are logged out. */
export function lingers(): boolean {
  return existsSync(`/var/lib/systemd/linger/${userInfo().username}`);
}

function quoted(word: string): string {
  return `"${word.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('%', '%%')}"`;
}
