import { mkdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { command } from '../../../shared/cli/command.ts';
import { dryRunOption } from '../../../shared/cli/common-options.ts';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { installLauncher, launcherCommand } from '../../../shared/service/launcher.ts';
import { refuseForeignFile, serviceFileState } from '../../../shared/service/service-manager.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { startDaemon, stopDaemon } from './control.ts';
import { availableManager, installedManager, launchd, managersWithFile, usualManager } from './service-managers.ts';

/** `git relay daemon install`: writes the systemd unit or the launchd plist, enables it, and starts the daemon. */
export const daemonInstall = command({
  name: 'install',
  summary: 'set the daemon up as a service of systemd or launchd, and start it',
  details: ['If neither runs for this user, it prints a line for cron instead. launchd is untested on a Mac.'],
  options: {
    'dry-run': { ...dryRunOption, summary: 'print the unit file or the plist, and change nothing' },
    launchd: { summary: "with --dry-run, print launchd's plist on any system" },
  },
  async run({ 'dry-run': isDryRun, launchd: wantsPlist }) {
    if (wantsPlist && !isDryRun) throw new UsageError("option '--launchd' goes with '--dry-run'");
    const manager = wantsPlist ? launchd : await availableManager();
    if (isDryRun) {
      process.stdout.write((manager ?? usualManager()).formatFile());
      return;
    }
    if (manager) refuseForeignFile(manager);
    // The line for cron needs the launcher too.
    await installLauncher();
    if (!manager) throw noManagerFailure(...alternativesToService());

    const text = manager.formatFile();
    await stopDaemon();
    mkdirSync(dirname(manager.filePath()), { recursive: true });
    await replaceFile(manager.filePath(), text, 0o644);
    await manager.reload();
    await manager.setEnabled(true);
    const { pid } = await startDaemon();
    printLine(`wrote ${abbreviateHome(manager.filePath())}; the daemon is running as process ${pid}`);
    printHints(manager.logoutHint(), "'git relay doctor' checks that it can reach your ssh agent");
  },
});

/** `git relay daemon uninstall`: stops the daemon, and removes the service file that `install` wrote. */
export const daemonUninstall = command({
  name: 'uninstall',
  summary: 'stop the daemon and remove its service; jobs stay',
  async run() {
    const runningManager = await installedManager();
    const manager = runningManager ?? managersWithFile()[0];
    if (!manager) return printLine('no service is installed');
    refuseForeignFile(manager);
    await stopDaemon();
    await runningManager?.setEnabled(false);
    // The launcher stays, since a crontab may use it.
    rmSync(manager.filePath());
    await runningManager?.reload();
    printLine(`removed ${abbreviateHome(manager.filePath())}`);
  },
});

/** `git relay daemon enable`: makes the service start at login. */
export const daemonEnable = command({
  name: 'enable',
  summary: 'start the service at every login',
  run: () => changeStartAtLogin('enable'),
});

/** `git relay daemon disable`: keeps the service from starting at login. */
export const daemonDisable = command({
  name: 'disable',
  summary: 'no longer start the service at login',
  run: () => changeStartAtLogin('disable'),
});

async function changeStartAtLogin(verb: 'enable' | 'disable'): Promise<void> {
  const manager = await availableManager();
  if (!manager) throw noManagerFailure("'git relay daemon install' shows the alternatives");
  if (serviceFileState(manager) === 'missing') {
    throw new Failure('no service is installed', "run 'git relay daemon install'");
  }
  await manager.setEnabled(verb === 'enable');
  printLine(`${verb}d the service`);
}

function noManagerFailure(...hints: string[]): Failure {
  const missing = usualManager() === launchd ? 'desktop session of launchd' : 'user systemd';
  return new Failure(`there is no ${missing} here, so the daemon cannot be a service`, ...hints);
}

function alternativesToService(): string[] {
  // In a crontab, an unescaped `%` ends the command.
  const gitRelay = launcherCommand().map(shellQuoteIfNeeded).join(' ').replaceAll('%', '\\%');
  return [
    "run 'git relay daemon run' under another supervisor, or 'git relay daemon start' until the next restart",
    `or let cron run the jobs; in 'crontab -e', add: */5 * * * * ${gitRelay} sync --due >/dev/null`,
  ];
}
