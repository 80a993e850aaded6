import { Failure } from '../errors/failure.ts';
import { abbreviateHome } from '../files/paths.ts';
import { readIfPresent } from '../files/read-write.ts';

/** A long-running command of ours that can be a service. */
export interface ServiceDefinition {
  /** The name of systemd's unit and of launchd's log file, without the extension. */
  readonly name: string;
  readonly launchdLabel: string;
  readonly description: string;
  readonly executable: string;
  readonly args: readonly string[];
  /** The command that writes the service's file. */
  readonly installCommand: string;
  /** Whether it runs at a low priority, and reads its settings again on SIGHUP. */
  readonly isBackgroundDaemon: boolean;
  /** Variables to copy into its file, besides the usual ones. */
  readonly variables?: readonly string[];
}

/** A system's way to run one command as a service of the user's: systemd or launchd. */
export interface ServiceManager {
  readonly name: 'systemd' | 'launchd';
  readonly service: ServiceDefinition;
  /** Checks whether it is running for this user, and answers. */
  isAvailable(): Promise<boolean>;
  /** Returns where the file that defines the service is, or would be. */
  filePath(): string;
  /** Returns the text of a file that runs this installation's command in the current environment. */
  formatFile(): string;
  /** Makes it notice that the file has been written or removed. */
  reload(): Promise<void>;
  start(): Promise<void>;
  /** Stops the service until the next `start` or login. It is not an error if it is not running. */
  stop(): Promise<void>;
  /** Checks whether the service starts at login. */
  isEnabled(): Promise<boolean>;
  /** Sets whether the service starts at login. It neither starts nor stops it now. */
  setEnabled(isEnabled: boolean): Promise<void>;
  /** Returns a hint that says where to read why the service did not start. */
  logHint(): string;
  /** Returns a hint that says whether the service runs while the user is logged out. */
  logoutHint(): string;
  /** The shell command that gives the service the user's present ssh agent at its next start. */
  readonly importAgentCommand: string;
}

/** Returns the text by which a service file shows that we wrote it, and so may replace or remove it. */
export function ownershipMarker({ installCommand }: ServiceDefinition): string {
  return `Written by ${installCommand}`;
}

/** The variables that are copied into a service file, since a service does not inherit the user's environment. */
const COPIED_VARIABLES = [
  'PATH',
  'XDG_STATE_HOME',
  'XDG_CACHE_HOME',
  'XDG_CONFIG_HOME',
  'GIT_CONFIG_GLOBAL',
  'GIT_SSH_COMMAND',
  'GIT_SSH',
];

/** Returns whether the service file exists, and whether we wrote it or somebody else did. */
export function serviceFileState(manager: ServiceManager): 'missing' | 'ours' | 'foreign' {
  const text = readIfPresent(manager.filePath());
  if (text === undefined) return 'missing';
  // The marker is in a comment at the top, which in a plist follows the XML declaration.
  return text.replace(/^(# |<\?xml .*\n<!-- )/, '').startsWith(ownershipMarker(manager.service)) ? 'ours' : 'foreign';
}

/** Throws if somebody else wrote the service's file. */
export function refuseForeignFile(manager: ServiceManager): void {
  if (serviceFileState(manager) !== 'foreign') return;
  throw new Failure(
    `${abbreviateHome(manager.filePath())} was not written by git-relay, and stays as it is`,
    'move it away first',
  );
}

/** Returns the first of these service managers that runs for this user. */
export async function firstAvailable(managers: readonly ServiceManager[]): Promise<ServiceManager | undefined> {
  for (const manager of managers) {
    if (await manager.isAvailable()) return manager;
  }
  return undefined;
}

/**
 * Returns the variables for a service file. The ssh agent's is among them only if its socket is in `stableFolder`,
 * where it has the same path at every login. Any other agent ends with this session.
 */
export function serviceEnvironment(
  { variables = [] }: ServiceDefinition,
  stableFolder: string | undefined,
): [name: string, value: string][] {
  const hasStableAgent = stableFolder && process.env.SSH_AUTH_SOCK?.startsWith(`${stableFolder}/`);
  const names = [...COPIED_VARIABLES, ...variables, ...(hasStableAgent ? ['SSH_AUTH_SOCK'] : [])];
  return names.map((name): [string, string] => [name, process.env[name] ?? '']).filter(([, value]) => value !== '');
}
