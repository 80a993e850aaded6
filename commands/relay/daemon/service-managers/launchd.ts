import { homedir, userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromHome } from '../../../../shared/files/paths.ts';
import { runProgram } from '../../../../shared/process/run.ts';
import { findOnPath } from '../../../../shared/process/search-path.ts';
import { launcherCommand } from '../launcher.ts';
import { formatPlist } from './plist.ts';
import { OWNERSHIP_MARKER, type ServiceManager, serviceEnvironment } from './service-manager.ts';

const LABEL = 'local.git-relay.daemon';
const UNLOAD_TIMEOUT_MS = 30_000;
const POLL_INTERVAL_MS = 100;

/** Runs the daemon as a launchd agent, in the user's desktop session on macOS. */
export const launchd: ServiceManager = {
  name: 'launchd',
  isAvailable: async () => findOnPath('launchctl') !== undefined && (await isKnownToLaunchd(domain())),
  filePath: plistPath,
  formatFile: formatAgent,
  // launchd reads the file each time that `start` loads the service.
  reload: async () => undefined,
  start,
  stop,
  isEnabled,
  setEnabled,
  logHint: () => `see '${abbreviateHome(errorLogPath())}' and 'launchctl print ${service()}'`,
  logoutHint: () => 'it runs while you are logged in at the desktop',
  importAgentCommand: 'launchctl setenv SSH_AUTH_SOCK "$SSH_AUTH_SOCK"',
};

function formatAgent(): string {
  return formatPlist(`${OWNERSHIP_MARKER}, which replaces it.`, {
    Label: LABEL,
    ProgramArguments: [...launcherCommand(), 'daemon', 'run'],
    // launchd supplies the socket of the system's own ssh agent.
    EnvironmentVariables: Object.fromEntries(serviceEnvironment(homedir())),
    RunAtLoad: true,
    KeepAlive: { SuccessfulExit: false },
    ThrottleInterval: 10,
    Nice: 10,
    StandardErrorPath: errorLogPath(),
  });
}

async function start(): Promise<void> {
  if (await isKnownToLaunchd(service())) {
    await launchctl('kickstart', service());
    return;
  }
  // launchd refuses to load a disabled service, so that one is enabled only for as long as it takes to load it.
  const wasEnabled = await isEnabled();
  if (!wasEnabled) await setEnabled(true);
  try {
    await launchctl('bootstrap', domain(), plistPath());
  } finally {
    if (!wasEnabled) await setEnabled(false);
  }
}

/** Unloads the service, and waits for that. `bootout` may return, even with an error, before the daemon has exited. */
async function stop(): Promise<void> {
  if (!(await isKnownToLaunchd(service()))) return;
  const { stderr } = await runProgram('launchctl', ['bootout', service()]);
  const deadline = Date.now() + UNLOAD_TIMEOUT_MS;
  while (await isKnownToLaunchd(service())) {
    if (Date.now() > deadline) throw launchctlFailure(['bootout', service()], stderr || 'the service is still loaded');
    await sleep(POLL_INTERVAL_MS);
  }
}

async function isEnabled(): Promise<boolean> {
  const lines = (await launchctl('print-disabled', domain())).split('\n');
  // Older versions of macOS print `true` for `disabled`.
  return !lines.some((line) => line.includes(`"${LABEL}"`) && /=> (disabled|true)\b/.test(line));
}

async function setEnabled(shouldStartAtLogin: boolean): Promise<void> {
  await launchctl(shouldStartAtLogin ? 'enable' : 'disable', service());
}

/** Checks whether a domain exists, or a service is loaded. */
async function isKnownToLaunchd(target: string): Promise<boolean> {
  return (await runProgram('launchctl', ['print', target])).code === 0;
}

/** Runs `launchctl`, and returns its output. Throws if it fails. */
async function launchctl(...args: string[]): Promise<string> {
  const { code, stdout, stderr } = await runProgram('launchctl', args);
  if (code !== 0) throw launchctlFailure(args, stderr);
  return stdout;
}

function launchctlFailure(args: readonly string[], stderr: string): Failure {
  return new Failure(`launchctl ${args.join(' ')} failed: ${stderr.trim().split('\n')[0]}`);
}

function domain(): string {
  return `gui/${userInfo().uid}`;
}

function service(): string {
  return `${domain()}/${LABEL}`;
}

function plistPath(): string {
  return resolveFromHome(`Library/LaunchAgents/${LABEL}.plist`);
}

function errorLogPath(): string {
  return resolveFromHome('Library/Logs/git-relay.log');
}
