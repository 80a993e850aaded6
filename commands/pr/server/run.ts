import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { handleSignals } from '../../../shared/cli/main.ts';
import { Exit, messageOf } from '../../../shared/errors/failure.ts';
import { withTilde } from '../../../shared/files/paths.ts';
import { hasRefsUnder } from '../../../shared/git/services.ts';
import { BACKUP } from '../../../shared/hub/refnames.ts';
import { type Endpoint, formatEndpoint, reachableAt } from '../../../shared/site/endpoint.ts';
import { printHints, printLine, printWarning } from '../../../shared/terminal/output.ts';
import { type House, openHouse } from './house.ts';
import { hostKey, readPublicKeys } from './keys.ts';
import { listen } from './listen.ts';
import { log } from './log.ts';
import { userOf } from './people.ts';
import { sshWords } from './verbs/help.ts';

/** Serves a directory until a signal asks it to stop. A second signal ends it at once. */
export async function runServer(
  dir: string,
  given: Readonly<Record<'ssh' | 'http', Endpoint | undefined>>,
  adminFiles: readonly string[],
): Promise<never> {
  const admins = adminFiles.flatMap(readPublicKeys);
  const house = await openHouse(dir);
  for (const warning of house.settings.warnings) printWarning(warning);
  if (existsSync(join(house.dir, 'host_key')) && !existsSync(join(house.dir, 'store.json')))
    printWarning('store.json is gone, and every name, role and ban with it', 'put back a copy, if you have one');
  for (const { fingerprint } of admins.filter(({ isHardware }) => isHardware)) {
    printWarning(
      `${fingerprint} is a hardware key, which needs sshd: it cannot log in to 'git pr serve'`,
      "give '--admin' an ed25519, RSA or ECDSA key as well, or run the server under sshd: see 'git pr ssh-command -h'",
    );
  }
  const key = await hostKey(house.dir);
  const { users } = await house.store.update((records) => {
    for (const { fingerprint } of admins) Object.assign(userOf(records, fingerprint), { admin: true, banned: false });
  });
  await takeStock(house);

  const web = await house.site.serve(given.http);
  const listener = await listen(house, given.ssh ?? house.settings.listen, key.text).catch((error) => {
    web?.stop();
    throw error;
  });
  const { host, port } = listener.endpoint;
  house.address = house.settings.address ?? reachableAt(listener.endpoint);
  house.site.open(house.address);
  // ssh2 throws from its own callbacks when a client goes at a bad moment. What is on disk is whole at every instant.
  process.on('uncaughtException', (error) => log(`unexpected error: ${error.stack ?? messageOf(error)}`));
  const stopped = new Promise((resolve) =>
    handleSignals((signal) => {
      handleSignals(() => process.exit(Exit.failed));
      resolve(signal);
    }),
  );

  printLine(`serving ${withTilde(house.dir)}, with the host key ${key.fingerprint}`);
  if (web) printLine(`the site is at ${house.site.url}, served on ${formatEndpoint(web.endpoint)}`);
  printLine(`listening on ${formatEndpoint(listener.endpoint)}`);
  printHints(`try '${sshWords(house.address)} help'`);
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
  await house.close();
  log('stopped');
  // A relay to a slow peer may still be running. Exiting ends it, and the one that `close` started carries on.
  return process.exit(Exit.done);
}

/** Builds the indexes before the first client waits for them, and lets peers catch up on what they missed. */
async function takeStock({ desk, upkeep }: House): Promise<void> {
  for (const catalog of await desk.catalogs()) {
    await catalog.save();
    upkeep.changed(catalog);
    if (await hasRefsUnder(catalog.hub, [BACKUP]))
      printWarning(`'${catalog.hub.name}' holds backups of working repositories; they are not served`);
  }
}
