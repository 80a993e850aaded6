import { rmSync } from 'node:fs';
import { command } from '../../../shared/cli/command.ts';
import { dryRunOption } from '../../../shared/cli/common-options.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { executableCommand } from '../../../shared/process/installed-files.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { startDaemon, stopDaemon } from './control.ts';
import {
  formatUnitFile,
  hasUserSystemd,
  isLingeringEnabled,
  systemctl,
  UNIT_NAME,
  unitFilePath,
  unitFileState,
} from './systemd.ts';

/** `git relay daemon install`: writes the systemd unit, enables it, and starts the daemon. */
export const daemonInstall = command({
  name: 'install',
  summary: 'set the daemon up as a systemd user service, and start it',
  options: { 'dry-run': { ...dryRunOption, summary: 'print the unit file, and change nothing' } },
  async run({ 'dry-run': isDryRun }) {
    if (isDryRun) {
      process.stdout.write(formatUnitFile());
      return;
    }
    await requireUserSystemd();
    refuseForeignUnitFile();
    await stopDaemon();
    await replaceFile(unitFilePath(), formatUnitFile(), 0o644);
    await systemctl('daemon-reload');
    await systemctl('enable', UNIT_NAME);
    const { pid } = await startDaemon();
    printLine(`wrote ${abbreviateHome(unitFilePath())}; the daemon is running as process ${pid}`);
    printHints(
      isLingeringEnabled()
        ? 'lingering is on, so it also runs while you are logged out'
        : "it runs while you are logged in; to keep it running after that, turn lingering on with 'loginctl enable-linger'",
      "'git relay doctor' checks that it can reach your ssh agent",
    );
  },
});

/** `git relay daemon uninstall`: stops the daemon, and removes the unit that `install` wrote. */
export const daemonUninstall = command({
  name: 'uninstall',
  summary: 'stop the daemon and remove its service; jobs stay',
  async run() {
    if (unitFileState() === 'missing') return printLine('no service is installed');
    refuseForeignUnitFile();
    const hasSystemd = await hasUserSystemd();
    await stopDaemon();
    if (hasSystemd) await systemctl('disable', UNIT_NAME);
    rmSync(unitFilePath());
    if (hasSystemd) await systemctl('daemon-reload');
    printLine(`removed ${abbreviateHome(unitFilePath())}`);
  },
});

/** `git relay daemon enable`: runs `systemctl --user enable` for the service. */
export const daemonEnable = command({
  name: 'enable',
  summary: 'start the service at every login',
  run: () => changeStartAtLogin('enable'),
});

/** `git relay daemon disable`: runs `systemctl --user disable` for the service. */
export const daemonDisable = command({
  name: 'disable',
  summary: 'no longer start the service at login',
  run: () => changeStartAtLogin('disable'),
});

async function changeStartAtLogin(verb: 'enable' | 'disable'): Promise<void> {
  await requireUserSystemd();
  if (unitFileState() === 'missing') throw new Failure('no service is installed', "run 'git relay daemon install'");
  await systemctl(verb, UNIT_NAME);
  printLine(`${verb}d the service`);
}

async function requireUserSystemd(): Promise<void> {
  if (await hasUserSystemd()) return;
  // In a crontab, an unescaped `%` ends the command.
  const gitRelay = executableCommand('git-relay').map(shellQuoteIfNeeded).join(' ').replaceAll('%', '\\%');
  throw new Failure(
    'there is no user systemd here, so the daemon cannot be a service',
    "run 'git relay daemon run' under another supervisor, or 'git relay daemon start' until the next restart",
    `or let cron run the jobs; in 'crontab -e', add: */5 * * * * ${gitRelay} sync --due >/dev/null`,
  );
}

function refuseForeignUnitFile(): void {
  if (unitFileState() !== 'foreign') return;
  throw new Failure(
    `${abbreviateHome(unitFilePath())} was not written by git-relay, and stays as it is`,
    'move it away first',
  );
}
