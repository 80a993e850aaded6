import { userInfo } from 'node:os';
import { Failure } from '../../../../shared/errors/failure.ts';
import { shellWord } from '../../../../shared/process/quote.ts';
import { executable } from '../../../../shared/process/self.ts';
import { printHints, printWarning } from '../../../../shared/terminal/output.ts';
import { readPublicKeys } from '../auth/key-files.ts';
import { userOf } from '../auth/people.ts';
import { openServerState, type ServerState } from '../server-state.ts';

/** Prepares the directory, and prints what sshd needs to be told. */
export async function setUp(dir: string, adminFiles: readonly string[]): Promise<void> {
  if (/\p{Cc}/u.test(dir))
    throw new Failure("sshd's config cannot name a directory with a control character in its path");
  const { username } = userInfo();
  const server = await openServerState(dir);
  try {
    await makeAdmins(server, adminFiles);
    for (const warning of server.settings.warnings) printWarning(warning);
    process.stdout.write(sshdConfig(username, server.dir));
    if (!Object.values((await server.people.read()).users).some(({ admin }) => admin))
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

/** Writes only if there is something to change, since a forced command may give `--admin` every time. */
export async function makeAdmins({ people: store }: ServerState, files: readonly string[]): Promise<void> {
  const keys = files.flatMap(readPublicKeys).map(({ fingerprint }) => fingerprint);
  const { users } = await store.read();
  if (keys.every((key) => users[key]?.admin)) return;
  await store.update((records) => {
    for (const key of keys) Object.assign(userOf(records, key), { admin: true, banned: false });
  });
}

function sshdConfig(user: string, dir: string): string {
  const command = [...executable('git-pr'), 'ssh-command', '--dir', dir].map(shellWord).join(' ');
  const settings = [
    'AuthenticationMethods publickey',
    // Whatever key is offered is answered as authorized. sshd still makes the client prove it.
    'AuthorizedKeysCommand /bin/echo %t %k',
    `AuthorizedKeysCommandUser ${user}`,
    'ExposeAuthInfo yes',
    `ForceCommand exec ${command}`,
    'AcceptEnv GIT_PROTOCOL',
    ...['DisableForwarding yes', 'PermitTunnel no', 'PermitTTY no', 'PermitUserRC no'],
  ];
  return `Match User ${user}\n${settings.map((line) => `    ${line}\n`).join('')}`;
}
