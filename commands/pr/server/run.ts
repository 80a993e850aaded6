import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { handleSignals } from '../../../shared/cli/main.ts';
import { Exit, messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { hasRefsUnder } from '../../../shared/git/services.ts';
import { BACKUP } from '../../../shared/hub/refnames.ts';
import { type Endpoint, formatEndpoint, reachableAt } from '../../../shared/site/endpoint.ts';
import { printHints, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { hostKey, readPublicKeys } from './auth/keys.ts';
import { userOf } from './auth/people.ts';
import { sshWords } from './commands/help.ts';
import { log } from './log.ts';
import { openServerState, type ServerState } from './server-state.ts';
import { listen } from './ssh/listen.ts';

/** Serves a directory until a signal asks it to stop. A second signal ends it at once. */
export async function runServer(
  dir: string,
  given: Readonly<Record<'ssh' | 'http', Endpoint | undefined>>,
  adminFiles: readonly string[],
): Promise<never> {
  const admins = adminFiles.flatMap(readPublicKeys);
  const server = await openServerState(dir);
  for (const warning of server.settings.warnings) printWarning(warning);
  if (existsSync(join(server.dir, 'host_key')) && !existsSync(join(server.dir, 'store.json')))
    printWarning('store.json is gone, and every name, role and ban with it', 'put back a copy, if you have one');
  for (const { fingerprint } of admins.filter(({ isHardware }) => isHardware)) {
    printWarning(
      `${fingerprint} is a hardware key, which needs sshd: it cannot log in to 'git pr serve'`,
      "give '--admin' an ed25519, RSA or ECDSA key as well, or run the server under sshd: see 'git pr ssh-command -h'",
    );
  }
  const key = await hostKey(server.dir);
  const { users } = await server.people.update((records) => {
    for (const { fingerprint } of admins) Object.assign(userOf(records, fingerprint), { admin: true, banned: false });
  });
  await prepareRepositories(server);

  const web = await server.site.serve(given.http);
  const listener = await listen(server, given.ssh ?? server.settings.listen, key.text).catch((error) => {
    web?.stop();
    throw error;
  });
  const { host, port } = listener.endpoint;
  server.address = server.settings.address ?? reachableAt(listener.endpoint);
  server.site.open(server.address);
  // ssh2 throws from its own callbacks when a client goes at a bad moment. What is on disk is whole at every instant.
  process.on('uncaughtException', (error) => log(`unexpected error: ${error.stack ?? messageOf(error)}`));
  const stopped = new Promise((resolve) =>
    handleSignals((signal) => {
      handleSignals(() => process.exit(Exit.failed));
      resolve(signal);
    }),
  );

  printLine(`serving ${withTilde(server.dir)}, with the host key ${key.fingerprint}`);
  if (web) printLine(`the site is at ${server.site.url}, served on ${formatEndpoint(web.endpoint)}`);
  printLine(`listening on ${formatEndpoint(listener.endpoint)}`);
  printHints(`try '${sshWords(server.address)} help'`);
  if (/^(127\.|::1$|localhost$)/.test(host))
    printHints(
      `only this machine can connect; to let others in, use '--listen 0.0.0.0:${port}' or set listen in server.ini`,
    );
  if (!Object.values(users).some(({ admin }) => admin))
    printWarning(
      'the server has no admin, so nobody can create a repository',
      "start it once with '--admin ~/.ssh/id_ed25519.pub'",
    );

  log(`stopping on ${await stopped}`);
  web?.stop();
  await listener.stop();
  await server.close();
  log('stopped');
  // A relay to a slow peer may still be running. Exiting ends it, and the one that `close` started carries on.
  return process.exit(Exit.done);
}

/** Builds the indexes before the first client has to wait for them, and sends peers what they have missed. */
async function prepareRepositories({ repositories, tasks }: ServerState): Promise<void> {
  for (const requestIndex of await repositories.loadIndexes()) {
    const { hub } = requestIndex;
    await requestIndex.save();
    tasks.packRefsIfNeeded(requestIndex);
    if (hub.peers.length > 0) await tasks.relay(hub);
    if (await hasRefsUnder(hub, [BACKUP]))
      printWarning(`'${hub.name}' holds backups of working repositories; they are not served`);
  }
}
