import { rmSync } from 'node:fs';
import { command } from '../../../shared/cli/command.ts';
import { dryRun } from '../../../shared/cli/options.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { shellWord } from '../../../shared/process/quote.ts';
import { executable } from '../../../shared/process/self.ts';
import { printHints, printLine } from '../../../shared/terminal/output.ts';
import { startDaemon, stopDaemon } from './control.ts';
import { hasUserSystemd, lingers, systemctl, UNIT, unitOwner, unitPath, unitText } from './systemd.ts';

export const daemonInstall = command({
  name: 'install',
  summary: 'set the daemon up as a systemd user service, and start it',
  options: { 'dry-run': { ...dryRun, summary: 'print the unit file, and change nothing' } },
  async run({ 'dry-run': dry }) {
    if (dry) return void process.stdout.write(unitText());
    await needSystemd();
    if (unitOwner() === 'user') throw notOurs();
    await stopDaemon();
    await replaceFile(unitPath(), unitText(), 0o644);
    await systemctl('daemon-reload');
    await systemctl('enable', UNIT);
    printLine(`wrote ${withTilde(unitPath())}; the daemon is running as process ${(await startDaemon()).pid}`);
    printHints(
      lingers()
        ? 'lingering is on, so it also runs while you are logged out'
        : "it runs while you are logged in; for always, turn lingering on with 'loginctl enable-linger'",
      "'git relay doctor' checks that it can reach your ssh agent",
    );
  },
});

export const daemonUninstall = command({
  name: 'uninstall',
  summary: 'stop the daemon and remove its service; jobs stay',
  async run() {
    if (unitOwner() === 'nobody') return printLine('no service is installed');
    if (unitOwner() === 'user') throw notOurs();
    const managed = await hasUserSystemd();
    await stopDaemon();
    if (managed) await systemctl('disable', UNIT);
    rmSync(unitPath());
    if (managed) await systemctl('daemon-reload');
    printLine(`removed ${withTilde(unitPath())}`);
  },
});

export const daemonEnable = atLogin('enable', 'start the service at every login');
export const daemonDisable = atLogin('disable', 'no longer start the service at login');

function atLogin(verb: 'enable' | 'disable', summary: string): ReturnType<typeof command> {
  return command({
    name: verb,
    summary,
    async run() {
      await needSystemd();
      if (unitOwner() === 'nobody') throw new Failure('no service is installed', "run 'git relay daemon install'");
      await systemctl(verb, UNIT);
      printLine(`${verb}d the service`);
    },
  });
}

async function needSystemd(): Promise<void> {
  if (await hasUserSystemd()) return;
  const line = `${executable('git-relay').map(shellWord).join(' ').replaceAll('%', '\\%')} sync --due >/dev/null`;
  throw new Failure(
    'there is no user systemd here, so the daemon cannot be a service',
    "run 'git relay daemon run' under another supervisor, or 'git relay daemon start' until the next restart",
    `or let cron run the jobs; in 'crontab -e', add: */5 * * * * ${line}`,
  );
}

function notOurs(): Failure {
  return new Failure(`${withTilde(unitPath())} is not ours, and stays as it is`, 'move it away first');
}
