import { userInfo } from 'node:os';
import { Failure } from '../../../../shared/errors/failure.ts';
import { readIfPresent } from '../../../../shared/files/read-write.ts';
import { type Endpoint, formatEndpoint } from '../../../../shared/site/endpoint.ts';
import { fingerprintIn } from '../fingerprint.ts';
import { watchConnection } from './still-connected.ts';

/** What sshd tells a forced command of the client. */
export interface Login {
  readonly key: string;
  readonly address: string;
  /** Where the client has reached us. */
  readonly endpoint: Endpoint;
  readonly line: string;
  readonly gitProtocol: string | undefined;
  /** For when stdin has ended, which it does for a lost connection as well. */
  isStillThere(): Promise<boolean>;
}

export function readLogin(env: NodeJS.ProcessEnv): Login {
  const { SSH_USER_AUTH: proof, SSH_CONNECTION: connection, SSH_ORIGINAL_COMMAND: line = '', GIT_PROTOCOL } = env;
  if (!proof || !connection) {
    throw new Failure(
      "this command is for sshd to run, with 'ExposeAuthInfo yes'",
      "'git pr ssh-command --dir <dir> --setup' prints the lines for sshd_config",
    );
  }
  const key = fingerprintIn(/^publickey .*/m.exec(readIfPresent(proof) ?? '')?.[0] ?? '');
  if (!key) throw new Failure('you did not log in with a key, and here a person is their key');
  const [address = '', , host = '', port] = connection.split(' ');
  return {
    ...{ key, address, line, endpoint: { host, port: Number(port) } },
    gitProtocol: /^version=[012]$/.test(GIT_PROTOCOL ?? '') ? GIT_PROTOCOL : undefined,
    isStillThere: watchConnection(proof),
  };
}

/** The server in URLs. Unlike `git pr serve`, sshd cares about the user name. */
export function addressOf(configured: string | undefined, { endpoint }: Login): string {
  return `${userInfo().username}@${configured ?? formatEndpoint(endpoint).replace(/:22$/, '')}`;
}
