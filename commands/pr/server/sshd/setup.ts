import { userInfo } from 'node:os';
import { Failure } from '../../../../shared/errors/failure.ts';
import { executableCommand } from '../../../../shared/process/installed-files.ts';
import { shellQuoteIfNeeded } from '../../../../shared/process/shell-quote.ts';
import { printHints, printWarning } from '../../../../shared/terminal/output.ts';
import { readPublicKeys } from '../auth/key-files.ts';
import { ensureUser, grantAdmin, hasAdmin } from '../auth/people.ts';
import { openServerState, type ServerState } from '../server-state.ts';

/** Runs `git pr ssh-command --setup`: prepares the server's directory, and prints the lines for sshd_config. */
export async function setUpForcedCommand(dir: string, adminFiles: readonly string[]): Promise<void> {
  if (/\p{Cc}/u.test(dir))
    throw new Failure("sshd's config cannot name a directory with a control character in its path");
  const { username } = userInfo();
  const server = await openServerState(dir);
  try {
    await makeAdmins(server, adminFiles);
    for (const warning of server.settings.warnings) printWarning(warning);
    process.stdout.write(formatSshdConfig(username, server.dir));
    if (!hasAdmin(await server.people.read()))
      printWarning(
        'the server has no admin, so nobody can create a repository',
        "run this again with '--admin <public-key-file>'",
      );
    printWarning(
      `with these lines anybody can log in as '${username}', and nobody gets a shell as that user`,
      "if that is not the patch server's own user, run this again as one that is",
    );
    printHints(
      "put them in a file such as /etc/ssh/sshd_config.d/patches.conf, check it with 'sshd -t', and reload sshd",
    );
  } finally {
    await server.close();
  }
}

/**
 * Makes the keys in these files admins. The store is written only if a key is not an admin yet, since a forced command
 * may pass `--admin` every time.
 */
export async function makeAdmins({ people }: ServerState, files: readonly string[]): Promise<void> {
  const keys = files.flatMap(readPublicKeys).map(({ fingerprint }) => fingerprint);
  const current = await people.read();
  if (keys.every((key) => ensureUser(current, key).admin)) return;
  await people.update((records) => {
    for (const key of keys) grantAdmin(records, key);
  });
}

function formatSshdConfig(user: string, dir: string): string {
  const command = [...executableCommand('git-pr'), 'ssh-command', '--dir', dir].map(shellQuoteIfNeeded).join(' ');
  const settings = [
    'AuthenticationMethods publickey',
    // This authorizes whichever key is offered. sshd still makes the client prove that it has the private key.
    'AuthorizedKeysCommand /bin/echo %t %k',
    `AuthorizedKeysCommandUser ${user}`,
    'ExposeAuthInfo yes',
    `ForceCommand exec ${command}`,
    'AcceptEnv GIT_PROTOCOL',
    'DisableForwarding yes',
    'PermitTunnel no',
    'PermitTTY no',
    'PermitUserRC no',
  ];
  return `Match User ${user}\n${settings.map((line) => `    ${line}\n`).join('')}`;
}
