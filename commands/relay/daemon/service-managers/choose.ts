import { launchd } from './launchd.ts';
import { type ServiceManager, serviceFileState } from './service-manager.ts';
import { systemd } from './systemd.ts';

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

async function firstAvailable(managers: readonly ServiceManager[]): Promise<ServiceManager | undefined> {
  for (const manager of managers) {
    if (await manager.isAvailable()) return manager;
  }
  return undefined;
}
