import { userInfo } from 'node:os';
import { Failure } from '../../../../shared/errors/failure.ts';
import { readIfPresent } from '../../../../shared/files/read-write.ts';
import { type Endpoint, formatEndpoint } from '../../../../shared/site/endpoint.ts';
import { fingerprintIn } from '../auth/fingerprint.ts';
import { createConnectionCheck } from './still-connected.ts';

/** What sshd tells a forced command about its client. */
export interface SshdLogin {
  /** The fingerprint of the key that the client has proven. */
  readonly key: string;
  /** The client's IP address. */
  readonly address: string;
  /** The server's address and port that the client connected to. */
  readonly endpoint: Endpoint;
  /** The command that the client asked for. */
  readonly line: string;
  readonly gitProtocol: string | undefined;
  /** Checks, once stdin has ended, whether the client is still connected. A lost connection ends stdin too. */
  isStillConnected(): Promise<boolean>;
}

/** Reads the login from the variables that sshd sets. Throws if they are missing, or the client used no key. */
export function readSshdLogin(env: NodeJS.ProcessEnv): SshdLogin {
  const {
    SSH_USER_AUTH: authInfoFile,
    SSH_CONNECTION: connection,
    SSH_ORIGINAL_COMMAND: line = '',
    GIT_PROTOCOL,
  } = env;
  if (!authInfoFile || !connection) {
    throw new Failure(
      "this command is for sshd to run, with 'ExposeAuthInfo yes'",
      "'git pr ssh-command --dir <dir> --setup' prints the lines for sshd_config",
    );
  }
  const keyLine = /^publickey .*/m.exec(readIfPresent(authInfoFile) ?? '')?.[0];
  const key = fingerprintIn(keyLine ?? '');
  if (!key) throw new Failure('you did not log in with a key, and this server identifies people by their keys');
  const [address = '', , host = '', port] = connection.split(' ');
  return {
    key,
    address,
    line,
    endpoint: { host, port: Number(port) },
    gitProtocol: /^version=[012]$/.test(GIT_PROTOCOL ?? '') ? GIT_PROTOCOL : undefined,
    isStillConnected: createConnectionCheck(authInfoFile),
  };
}

/** Returns `user@host[:port]` for the server's URLs. Unlike `git pr serve`, sshd needs the right user name. */
export function serverAddressForUrls(configuredAddress: string | undefined, { endpoint }: SshdLogin): string {
  return `${userInfo().username}@${configuredAddress ?? formatEndpoint(endpoint).replace(/:22$/, '')}`;
}
