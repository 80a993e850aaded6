import { readIfPresent } from '../../../../shared/files/read-write.ts';

/** A system's way to run the daemon as a service of the user's: systemd or launchd. */
export interface ServiceManager {
  readonly name: 'systemd' | 'launchd';
  /** Checks whether it is running for this user, and answers. */
  isAvailable(): Promise<boolean>;
  /** Returns where the file that defines the service is, or would be. */
  filePath(): string;
  /** Returns the text of a file that runs this installation's daemon in the current environment. */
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

/** The text by which a service file shows that we wrote it, and so may replace or remove it. */
export const OWNERSHIP_MARKER = 'Written by git relay daemon install';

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
  return text.replace(/^(# |<\?xml .*\n<!-- )/, '').startsWith(OWNERSHIP_MARKER) ? 'ours' : 'foreign';
}

/**
 * Returns the variables for a service file. The ssh agent's is among them only if its socket is in `stableFolder`,
 * where it has the same path at every login. Any other agent ends with this session.
 */
export function serviceEnvironment(stableFolder: string | undefined): [name: string, value: string][] {
  const hasStableAgent = stableFolder && process.env.SSH_AUTH_SOCK?.startsWith(`${stableFolder}/`);
  const names = hasStableAgent ? [...COPIED_VARIABLES, 'SSH_AUTH_SOCK'] : COPIED_VARIABLES;
  return names.map((name): [string, string] => [name, process.env[name] ?? '']).filter(([, value]) => value !== '');
}
