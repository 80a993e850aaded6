import { launchdFor } from '../../../shared/service/launchd.ts';
import {
  firstAvailable,
  type ServiceDefinition,
  type ServiceManager,
  serviceFileState,
} from '../../../shared/service/service-manager.ts';
import { systemdFor } from '../../../shared/service/systemd.ts';

const DAEMON: ServiceDefinition = {
  name: 'git-relay',
  launchdLabel: 'local.git-relay.daemon',
  description: 'git-relay: periodic backups and syncs',
  executable: 'git-relay',
  args: ['daemon', 'run'],
  installCommand: 'git relay daemon install',
  isBackgroundDaemon: true,
};

/** Runs the daemon as a systemd user service. */
export const systemd: ServiceManager = systemdFor(DAEMON);
/** Runs the daemon as a launchd agent. */
export const launchd: ServiceManager = launchdFor(DAEMON);

const MANAGERS: readonly ServiceManager[] = [systemd, launchd];

/** Returns the service manager that runs for this user, or undefined if there is none. */
export function availableManager(): Promise<ServiceManager | undefined> {
  return firstAvailable(MANAGERS);
}

/** Returns the service manager that manages the daemon: it has a service file, ours or not, and it is running. */
export function installedManager(): Promise<ServiceManager | undefined> {
  return firstAvailable(managersWithFile());
}

/** Returns the service managers that have a service file, whether or not they are running. */
export function managersWithFile(): ServiceManager[] {
  return MANAGERS.filter((manager) => serviceFileState(manager) !== 'missing');
}

/** Returns the service manager that is usual on this system, for when none is running. */
export function usualManager(): ServiceManager {
  return process.platform === 'darwin' ? launchd : systemd;
}
