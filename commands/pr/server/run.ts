import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { setSignalHandler } from '../../../shared/cli/main.ts';
import { Exit, messageOf } from '../../../shared/errors/failure.ts';
import { abbreviateHome } from '../../../shared/files/paths.ts';
import { hasRefsUnder } from '../../../shared/git/protocol/serve-fetch-and-push.ts';
import { BACKUP } from '../../../shared/hub/refnames.ts';
import { type Endpoint, formatEndpoint, formatEndpointForClients } from '../../../shared/site/endpoint.ts';
import { printHints, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { startDelivery } from '../operations/events/event-queue.ts';
import { loadOrCreateHostKey } from './auth/host-key.ts';
import { type PublicKey, readPublicKeys } from './auth/key-files.ts';
import { grantAdmin, hasAdmin } from './auth/people.ts';
import { sshCommandFor } from './commands/help.ts';
import { log } from './log.ts';
import { openServerState, type ServerState } from './server-state.ts';
import { listenForSsh } from './ssh/listen.ts';

/**
 * Runs `git pr serve` on a directory until a signal asks it to stop. `endpoints` are those of the command line, which
 * override the settings. The keys in `adminFiles` become admins.
 */
export async function runServer(
  dir: string,
  endpoints: Readonly<Record<'ssh' | 'http', Endpoint | undefined>>,
  adminFiles: readonly string[],
): Promise<never> {
  const adminKeys = adminFiles.flatMap(readPublicKeys);
  const server = await openServerState(dir);
  printStartupWarnings(server, adminKeys);
  const hostKey = await loadOrCreateHostKey(server.dir);
  const records = await server.people.update((current) => {
    for (const { fingerprint } of adminKeys) grantAdmin(current, fingerprint);
  });
  await prepareRepositories(server);

  const web = await server.site.startWebServer(endpoints.http);
  const listener = await listenForSsh(server, endpoints.ssh ?? server.settings.listen, hostKey.text).catch((error) => {
    web?.stop();
    throw error;
  });
  server.address = server.settings.address ?? formatEndpointForClients(listener.endpoint);
  server.site.setAddressAndRebuild(server.address);
  // ssh2 throws from its own callbacks when a client disconnects at a bad moment. It is safe to carry on, since the
  // files on disk are consistent at every instant.
  process.on('uncaughtException', (error) => log(`unexpected error: ${error.stack ?? messageOf(error)}`));
  const stopSignal = waitForStopSignal();
  server.backups.start();
  // A crash may have left events in the queue.
  await startDelivery(server.dir);

  printLine(`serving ${abbreviateHome(server.dir)}, with the host key ${hostKey.fingerprint}`);
  if (web) printLine(`the site is at ${server.site.url}, served on ${formatEndpoint(web.endpoint)}`);
  printHowToConnect(server.address, listener.endpoint);
  if (!hasAdmin(records))
    printWarning(
      'the server has no admin, so nobody can create a repository',
      "start it once with '--admin ~/.ssh/id_ed25519.pub'",
    );

  log(`stopping on ${await stopSignal}`);
  web?.stop();
  await listener.stop();
  await server.close();
  log('stopped');
  // A relay to a slow peer may still be running. Exiting ends it, and the detached one that `close` started takes over.
  return process.exit(Exit.done);
}

function printStartupWarnings({ dir, settings }: ServerState, adminKeys: readonly PublicKey[]): void {
  for (const warning of settings.warnings) printWarning(warning);
  const hasRunBefore = existsSync(join(dir, 'host_key'));
  if (hasRunBefore && !existsSync(join(dir, 'store.json')))
    printWarning('store.json is gone, and every name, role and ban with it', 'put back a copy, if you have one');
  for (const { fingerprint } of adminKeys.filter(({ isHardware }) => isHardware)) {
    printWarning(
      `${fingerprint} is a hardware key, which needs sshd: it cannot log in to 'git pr serve'`,
      "give '--admin' an ed25519, RSA or ECDSA key as well, or run the server under sshd: see 'git pr ssh-command -h'",
    );
  }
}

function printHowToConnect(address: string, endpoint: Endpoint): void {
  const { host, port } = endpoint;
  printLine(`listening on ${formatEndpoint(endpoint)}`);
  printHints(`try '${sshCommandFor(address)} help'`);
  const isLoopback = /^(127\.|::1$|localhost$)/.test(host);
  if (isLoopback)
    printHints(
      `only this machine can connect; to let others in, use '--listen 0.0.0.0:${port}' or set listen in server.ini`,
    );
}

/** Returns the name of the first signal that asks the process to stop. A second signal ends the process at once. */
function waitForStopSignal(): Promise<string> {
  return new Promise((resolve) =>
    setSignalHandler((signal) => {
      setSignalHandler(() => process.exit(Exit.failed));
      resolve(signal);
    }),
  );
}

/** Builds the indexes before the first client has to wait for them, and sends peers what they have missed. */
async function prepareRepositories({ repositories, tasks }: ServerState): Promise<void> {
  for (const name of repositories.listDuplicates())
    printWarning(`repos/${name}.git is on the site but is not served, since private/ has that name too`, 'rename one');
  for (const requestIndex of await repositories.loadIndexes()) {
    const { hub } = requestIndex;
    await requestIndex.save();
    tasks.packRefsIfNeeded(requestIndex);
    if (hub.peers.length > 0) await tasks.relay(hub);
    if (await hasRefsUnder(hub, [BACKUP]))
      printWarning(`'${hub.name}' holds backups of working repositories; they are not served`);
  }
}
