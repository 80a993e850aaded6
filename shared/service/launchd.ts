import { homedir, userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure } from '../errors/failure.ts';
import { abbreviateHome, resolveFromHome } from '../files/paths.ts';
import { runProgram } from '../process/run.ts';
import { findOnPath } from '../process/search-path.ts';
import { launcherCommand } from './launcher.ts';
import { formatPlist } from './plist.ts';
import { ownershipMarker, type ServiceDefinition, type ServiceManager, serviceEnvironment } from './service-manager.ts';

const UNLOAD_TIMEOUT_MS = 30_000;
const POLL_INTERVAL_MS = 100;

/** Returns the manager that runs a command as a launchd agent, in the user's desktop session on macOS. */
export function launchdFor(service: ServiceDefinition): ServiceManager {
  const label = service.launchdLabel;
  return {
    name: 'launchd',
    service,
    isAvailable: async () => findOnPath('launchctl') !== undefined && (await isKnownToLaunchd(domain())),
    filePath: () => plistPath(label),
    formatFile: () => formatAgent(service),
    // launchd reads the file each time that `start` loads the service.
    reload: async () => undefined,
    start: () => start(label),
    stop: () => stop(label),
    isEnabled: () => isEnabled(label),
    setEnabled: (shouldStartAtLogin) => setEnabled(label, shouldStartAtLogin),
    logHint: () => `see '${abbreviateHome(errorLogPath(service))}' and 'launchctl print ${targetOf(label)}'`,
    logoutHint: () => 'it runs while you are logged in at the desktop',
    importAgentCommand: 'launchctl setenv SSH_AUTH_SOCK "$SSH_AUTH_SOCK"',
  };
}

function formatAgent(service: ServiceDefinition): string {
  return formatPlist(`${ownershipMarker(service)}, which replaces it.`, {
    Label: service.launchdLabel,
    ProgramArguments: [...launcherCommand(service.executable), ...service.args],
    // launchd supplies the socket of the system's own ssh agent.
    EnvironmentVariables: Object.fromEntries(serviceEnvironment(service, homedir())),
    RunAtLoad: true,
    KeepAlive: { SuccessfulExit: false },
    ThrottleInterval: 10,
    ...(service.isBackgroundDaemon ? { Nice: 10 } : { StandardOutPath: errorLogPath(service) }),
    StandardErrorPath: errorLogPath(service),
  });
}

async function start(label: string): Promise<void> {
  if (await isKnownToLaunchd(targetOf(label))) {
    await launchctl('kickstart', targetOf(label));
    return;
  }
  // launchd refuses to load a disabled service, so that one is enabled only for as long as it takes to load it.
  const wasEnabled = await isEnabled(label);
  if (!wasEnabled) await setEnabled(label, true);
  try {
    await launchctl('bootstrap', domain(), plistPath(label));
  } finally {
    if (!wasEnabled) await setEnabled(label, false);
  }
}

/** Unloads the service, and waits for that. `bootout` may return, even with an error, before the process has exited. */
async function stop(label: string): Promise<void> {
  if (!(await isKnownToLaunchd(targetOf(label)))) return;
  const { stderr } = await runProgram('launchctl', ['bootout', targetOf(label)]);
  const deadline = Date.now() + UNLOAD_TIMEOUT_MS;
  while (await isKnownToLaunchd(targetOf(label))) {
    if (Date.now() > deadline)
      throw launchctlFailure(['bootout', targetOf(label)], stderr || 'the service is still loaded');
    await sleep(POLL_INTERVAL_MS);
  }
}

async function isEnabled(label: string): Promise<boolean> {
  const lines = (await launchctl('print-disabled', domain())).split('\n');
  // Older versions of macOS print `true` for `disabled`.
  return !lines.some((line) => line.includes(`"${label}"`) && /=> (disabled|true)\b/.test(line));
}

async function setEnabled(label: string, shouldStartAtLogin: boolean): Promise<void> {
  await launchctl(shouldStartAtLogin ? 'enable' : 'disable', targetOf(label));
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

function targetOf(label: string): string {
  return `${domain()}/${label}`;
}

function plistPath(label: string): string {
  return resolveFromHome(`Library/LaunchAgents/${label}.plist`);
}

function errorLogPath({ name }: ServiceDefinition): string {
  return resolveFromHome(`Library/Logs/${name}.log`);
}
