import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../../../../shared/errors/failure.ts';
import { xdgHome } from '../../../../shared/files/paths.ts';
import { runProgram } from '../../../../shared/process/run.ts';
import { findOnPath } from '../../../../shared/process/search-path.ts';
import { launcherCommand } from '../launcher.ts';
import { OWNERSHIP_MARKER, type ServiceManager, serviceEnvironment } from './service-manager.ts';

const UNIT_NAME = 'git-relay.service';

/** Runs the daemon as a systemd user service. */
export const systemd: ServiceManager = {
  name: 'systemd',
  isAvailable: async () => findOnPath('systemctl') !== undefined && (await succeeds('show-environment')),
  filePath: () => join(xdgHome('CONFIG'), 'systemd', 'user', UNIT_NAME),
  formatFile: formatUnitFile,
  reload: () => systemctl('daemon-reload'),
  start: () => systemctl('start', UNIT_NAME),
  stop: () => systemctl('stop', UNIT_NAME),
  isEnabled: () => succeeds('is-enabled', '--quiet', UNIT_NAME),
  setEnabled: (isEnabled) => systemctl(isEnabled ? 'enable' : 'disable', UNIT_NAME),
  logHint: () => `see 'journalctl --user -u ${UNIT_NAME}'`,
  logoutHint: () =>
    isLingeringEnabled()
      ? 'lingering is on, so it also runs while you are logged out'
      : "it runs while you are logged in; to keep it running after that, turn lingering on with 'loginctl enable-linger'",
  importAgentCommand: 'systemctl --user import-environment SSH_AUTH_SOCK',
};

/** Checks whether the user's services keep running while the user is logged out. */
export function isLingeringEnabled(): boolean {
  return existsSync(`/var/lib/systemd/linger/${userInfo().username}`);
}

function formatUnitFile(): string {
  // systemd expands `$` in a command's arguments unless it is doubled.
  const words = launcherCommand().map((word) => quoteForUnit(word).replaceAll('$', () => '$$'));
  const environment = serviceEnvironment(process.env.XDG_RUNTIME_DIR);
  return [
    `# ${OWNERSHIP_MARKER}, which replaces it. Use 'systemctl --user edit git-relay' for changes of your own.`,
    '[Unit]',
    'Description=git-relay: periodic backups and syncs',
    '',
    '[Service]',
    `ExecStart=${words.join(' ')} daemon run`,
    'ExecReload=/bin/kill -HUP $MAINPID',
    ...environment.map(([name, value]) => `Environment=${quoteForUnit(`${name}=${value}`)}`),
    'Restart=on-failure',
    'RestartSec=10',
    'Nice=10',
    '',
    '[Install]',
    'WantedBy=default.target',
    '',
  ].join('\n');
}

/** Runs `systemctl --user`, and throws if it fails. */
async function systemctl(...args: string[]): Promise<void> {
  const { code, stderr } = await runProgram('systemctl', ['--user', ...args]);
  if (code !== 0) throw new Failure(`systemctl --user ${args.join(' ')} failed: ${stderr.trim().split('\n')[0]}`);
}

async function succeeds(...args: string[]): Promise<boolean> {
  return (await runProgram('systemctl', ['--user', ...args])).code === 0;
}

/** Quotes a word for a unit file, where `%` would start a specifier. */
function quoteForUnit(word: string): string {
  const escaped = word.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('%', '%%');
  return `"${escaped}"`;
}
