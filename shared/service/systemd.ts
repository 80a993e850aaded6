import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { xdgHome } from '../files/paths.ts';
import { runProgram } from '../process/run.ts';
import { findOnPath } from '../process/search-path.ts';
import { launcherCommand } from './launcher.ts';
import { ownershipMarker, type ServiceDefinition, type ServiceManager, serviceEnvironment } from './service-manager.ts';

/** Returns the manager that runs a command as a systemd user service. */
export function systemdFor(service: ServiceDefinition): ServiceManager {
  const unit = `${service.name}.service`;
  return {
    name: 'systemd',
    service,
    isAvailable: async () => findOnPath('systemctl') !== undefined && (await succeeds('show-environment')),
    filePath: () => join(xdgHome('CONFIG'), 'systemd', 'user', unit),
    formatFile: () => formatUnitFile(service),
    reload: () => systemctl('daemon-reload'),
    start: () => systemctl('start', unit),
    stop: () => systemctl('stop', unit),
    isEnabled: () => succeeds('is-enabled', '--quiet', unit),
    setEnabled: (isEnabled) => systemctl(isEnabled ? 'enable' : 'disable', unit),
    logHint: () => `see 'journalctl --user -u ${unit}'`,
    logoutHint: () =>
      isLingeringEnabled()
        ? 'lingering is on, so it also runs while you are logged out'
        : "it runs while you are logged in; to keep it running after that, turn lingering on with 'loginctl enable-linger'",
    importAgentCommand: 'systemctl --user import-environment SSH_AUTH_SOCK',
  };
}

/** Checks whether the user's services keep running while the user is logged out. */
export function isLingeringEnabled(): boolean {
  return existsSync(`/var/lib/systemd/linger/${userInfo().username}`);
}

function formatUnitFile(service: ServiceDefinition): string {
  // systemd expands `$` in a command's arguments unless it is doubled.
  const quote = (word: string): string => quoteForUnit(word).replaceAll('$', () => '$$');
  const args = service.args.map((word) => (/^[\w-]+$/.test(word) ? word : quote(word)));
  const environment = serviceEnvironment(service, process.env.XDG_RUNTIME_DIR);
  return [
    `# ${ownershipMarker(service)}, which replaces it. Use 'systemctl --user edit ${service.name}' for changes of your own.`,
    '[Unit]',
    `Description=${service.description}`,
    '',
    '[Service]',
    `ExecStart=${[...launcherCommand(service.executable).map(quote), ...args].join(' ')}`,
    ...(service.isBackgroundDaemon ? ['ExecReload=/bin/kill -HUP $MAINPID'] : []),
    ...environment.map(([name, value]) => `Environment=${quoteForUnit(`${name}=${value}`)}`),
    'Restart=on-failure',
    'RestartSec=10',
    ...(service.isBackgroundDaemon ? ['Nice=10'] : []),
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
