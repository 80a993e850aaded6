import { mkdirSync, realpathSync, rmSync } from 'node:fs';
import { connect } from 'node:net';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { replaceFile, unlessMissing } from '../../../shared/files/read-write.ts';
import { launchdFor } from '../../../shared/service/launchd.ts';
import { installLauncher } from '../../../shared/service/launcher.ts';
import {
  firstAvailable,
  refuseForeignFile,
  type ServiceDefinition,
  type ServiceManager,
  serviceFileState,
} from '../../../shared/service/service-manager.ts';
import { systemdFor } from '../../../shared/service/systemd.ts';
import { type Endpoint, formatEndpoint } from '../../../shared/site/endpoint.ts';
import { printHints, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { shortHash } from '../../../shared/text/hash.ts';
import { hasAdmin } from './auth/people.ts';
import { openServerState } from './server-state.ts';
import { makeAdmins } from './sshd/setup.ts';

/** The addresses on the command line, which override those in the settings. */
type Endpoints = Readonly<Record<'ssh' | 'http', Endpoint | undefined>>;

const START_TIMEOUT_MS = 60_000;
const POLL_INTERVAL_MS = 200;
const CONNECT_TIMEOUT_MS = 2000;

/** Prints the file that `installServerService` would write. */
export async function printServerService(dir: string, endpoints: Endpoints): Promise<void> {
  const [systemd, launchd] = managersFor(dir, endpoints);
  const manager = (await firstAvailable([systemd, launchd])) ?? (process.platform === 'darwin' ? launchd : systemd);
  process.stdout.write(manager.formatFile());
}

/** Returns the service manager that runs for this user. Throws if there is none, or the file is somebody else's. */
export async function requireServiceManager(dir: string, endpoints: Endpoints): Promise<ServiceManager> {
  const manager = await firstAvailable(managersFor(dir, endpoints));
  if (!manager)
    throw new Failure(
      'neither a user systemd nor launchd runs here, so the server cannot be a service',
      "run it without '--install' under another supervisor, or under sshd: see 'git pr ssh-command -h'",
    );
  refuseForeignFile(manager);
  return manager;
}

/** Runs `git pr serve --install`: writes and enables the service, starts it, and waits until it listens. */
export async function installServerService(
  dir: string,
  endpoints: Endpoints,
  adminFiles: readonly string[],
): Promise<void> {
  const manager = await requireServiceManager(dir, endpoints);
  const server = await openServerState(dir);
  // The admins are stored now. In the service's command line they would undo every later 'admin rm'.
  await makeAdmins(server, adminFiles).finally(() => server.close());
  const endpoint = endpoints.ssh ?? server.settings.listen;
  if (endpoint.port === 0) throw new UsageError('a service needs a fixed port');
  if (serviceFileState(manager) === 'ours') await manager.stop();
  if (await isListening(endpoint))
    throw new Failure(`another process listens on ${formatEndpoint(endpoint)}`, "stop it, or give another '--listen'");

  await installLauncher();
  mkdirSync(dirname(manager.filePath()), { recursive: true });
  await replaceFile(manager.filePath(), manager.formatFile(), 0o644);
  await manager.reload();
  await manager.setEnabled(true);
  await manager.start();
  const wrote = `wrote ${abbreviateHome(manager.filePath())}`;
  const deadline = performance.now() + START_TIMEOUT_MS;
  while (!(await isListening(endpoint))) {
    if (performance.now() > deadline)
      throw new Failure(`${wrote}, but the server does not listen yet`, manager.logHint());
    await sleep(POLL_INTERVAL_MS);
  }
  printLine(`${wrote}; the server is listening on ${formatEndpoint(endpoint)}`);
  if (!hasAdmin(await server.people.read()))
    printWarning('the server has no admin', "run this again with '--admin <public-key-file>'");
  printHints(manager.logoutHint(), `for its log, ${manager.logHint()}`);
}

/** Runs `git pr serve --uninstall`: stops the service and removes its file. The server's directory stays. */
export async function uninstallServerService(dir: string): Promise<void> {
  const managers = managersFor(dir, { ssh: undefined, http: undefined });
  const manager = managers.find((candidate) => serviceFileState(candidate) !== 'missing');
  if (!manager) return printLine(`no service is installed for ${abbreviateHome(dir)}`);
  refuseForeignFile(manager);
  const isRunning = await manager.isAvailable();
  if (isRunning) {
    await manager.stop();
    await manager.setEnabled(false);
  }
  rmSync(manager.filePath());
  if (isRunning) await manager.reload();
  printLine(`removed ${abbreviateHome(manager.filePath())}`);
}

/** Each directory has a service of its own, so that one user can run several servers. */
function managersFor(path: string, { ssh, http }: Endpoints): [systemd: ServiceManager, launchd: ServiceManager] {
  const dir = resolveLinks(path);
  const id = `${basename(dir)
    .replace(/[^A-Za-z0-9]+/g, '-')
    .slice(0, 40)}-${shortHash(dir, 8)}`;
  const service: ServiceDefinition = {
    name: `git-pr-${id}`,
    launchdLabel: `local.git-relay.server.${id}`,
    description: 'git-relay: patch server',
    executable: 'git-pr',
    args: [
      ...['serve', '--dir', dir],
      ...(ssh ? ['--listen', formatEndpoint(ssh)] : []),
      ...(http ? ['--http', formatEndpoint(http)] : []),
    ],
    // A comment in a plist cannot contain '--install'.
    installCommand: 'git pr serve',
    isBackgroundDaemon: false,
    // The key of encrypted backups is there.
    variables: ['XDG_DATA_HOME'],
  };
  return [systemdFor(service), launchdFor(service)];
}

/** Resolves the symbolic links in a path whose last parts may not exist yet. */
function resolveLinks(path: string): string {
  return unlessMissing(() => realpathSync(path)) ?? join(resolveLinks(dirname(path)), basename(path));
}

function isListening({ host, port }: Endpoint): Promise<boolean> {
  const localHost = { '0.0.0.0': '127.0.0.1', '::': '::1' }[host] ?? host;
  return new Promise((resolve) => {
    const socket = connect({ host: localHost, port, timeout: CONNECT_TIMEOUT_MS });
    const finish = (isConnected: boolean): void => {
      socket.destroy();
      resolve(isConnected);
    };
    socket.once('connect', () => finish(true));
    socket.once('error', () => finish(false));
    socket.once('timeout', () => finish(false));
  });
}
