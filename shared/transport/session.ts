import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { resolveFromCwd } from '../files/paths.ts';
import { type Config, readOwnConfigs } from '../git/config/config.ts';
import type { Address, SshHost } from '../git/config/parse-url.ts';
import { settingsThatUndoGlobalConfig } from '../git/config/receive-settings.ts';
import { NO_REPOSITORY_ENV } from '../git/exec/environment.ts';
import { extractErrorReason, isErrorOfKind } from '../git/exec/error-output.ts';
import { configArgs, startGit } from '../git/exec/run.ts';
import { type Advertisement, readAdvertisement } from '../git/protocol/advertisement.ts';
import { ByteReader } from '../git/protocol/byte-reader.ts';
import { FLUSH_PACKET } from '../git/protocol/pkt-line.ts';
import { gitDirAt } from '../git/repository/git-dirs.ts';
import { type Child, startProgram } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { shellQuote } from '../process/shell-quote.ts';
import { CONNECTION_LOST, startOnHost } from '../ssh/connect.ts';
import { gitPathOnHost, hintForMissingGit } from '../ssh/host-git.ts';
import { type LinkOptions, NoRepositoryError } from './link.ts';

/** The git program on the remote side: upload-pack serves a fetch, and receive-pack a push. */
export type GitService = 'upload-pack' | 'receive-pack';

/** An address that a session can be opened to: a path on this machine or on an SSH host. */
export type SessionAddress = Exclude<Address, { kind: 'other' }>;

/**
 * A running git service on the remote side, paused after its ref advertisement. The caller plans from those refs, then
 * continues with a fetch or a push. So one SSH session does the work of both `ls-remote` and the transfer.
 */
export interface GitSession {
  readonly service: GitService;
  readonly remote: Child;
  /** Reads what `remote` prints after the advertisement. */
  readonly reader: ByteReader;
  readonly advertisement: Advertisement;
  /** Whether the service runs a second time after a push, to advertise the updated refs. */
  readonly listsAgain: boolean;
  close(): void;
}

const COMMAND_NOT_FOUND = 127;

/** Removes the variables, such as settings from `git -c`, that a peer would not get if it were on another machine. */
const LOCAL_PEER_ENV = {
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_CONFIG_COUNT: undefined,
  GITRELAY_RELAYED_HUB: undefined,
};

/** Starts a git service for a repository, and reads its ref advertisement. */
export async function openSession(
  address: SessionAddress,
  service: GitService,
  options: LinkOptions,
): Promise<GitSession> {
  const listsAgain = address.kind === 'ssh' && service === 'receive-pack' && options.hasShell === true;
  const remote =
    address.kind === 'ssh'
      ? await startRemoteService(address.host, address.path, service, options, listsAgain)
      : await startLocalService(address.path, service, options);
  const reader = new ByteReader(remote.stdout);
  const advertisement = await withIdleTimeout(
    getSetting(options.config, 'timeout'),
    remote.kill,
    async ({ reportProgress }) => {
      const received = await readAdvertisement(reader, reportProgress);
      if (!received) await remote.exited;
      return received;
    },
  ).catch((error) => {
    remote.detach();
    throw error;
  });
  // Without a flush the service fails, which keeps the second one from starting.
  const close = (): void => remote.detach(listsAgain ? '' : FLUSH_PACKET);
  if (advertisement) return { service, remote, reader, advertisement, listsAgain, close };

  // The host may no longer give this key a shell, so the plain git command is tried.
  if (listsAgain) return openSession(address, service, { ...options, hasShell: false });
  const reason = extractErrorReason(remote.stderrTail(), CONNECTION_LOST);
  if (isErrorOfKind(reason, 'notARepository')) throw new NoRepositoryError(reason);
  const lacksGit = address.kind === 'ssh' && (await remote.exited) === COMMAND_NOT_FOUND;
  throw new Failure(reason, ...(lacksGit ? [hintForMissingGit(address.host)] : []));
}

function startRemoteService(
  host: SshHost,
  path: string,
  service: GitService,
  options: LinkOptions,
  listsAgain: boolean,
): Promise<Child> {
  const gitPath = gitPathOnHost(host, options.config);
  const defaultProgram = gitPath ? `${shellQuote(gitPath)} ${service}` : `git-${service}`;
  const program = customProgram(service, options) ?? defaultProgram;
  const command = `${program} ${shellQuote(path)}`;
  return startOnHost(host, listsAgain ? `${command} && ${command}` : command, options);
}

async function startLocalService(path: string, service: GitService, options: LinkOptions): Promise<Child> {
  const custom = customProgram(service, options);
  if (custom) {
    const env = { ...NO_REPOSITORY_ENV, ...LOCAL_PEER_ENV };
    return startProgram('sh', ['-c', `${custom} "$@"`, 'git-relay', path], { env });
  }
  const gitDir = findServedGitDir(path) ?? path;
  const readOwnConfig = async (): Promise<Config> => (await readOwnConfigs([gitDir])).get(gitDir) ?? [];
  const overrides = await settingsThatUndoGlobalConfig(options.config, readOwnConfig);
  const settings = [...overrides, 'core.fsync=committed'];
  return startGit('nowhere', [...configArgs(settings), service, path], { env: LOCAL_PEER_ENV });
}

/**
 * Returns the git directory that git's services would find for a path on this machine, where `.git` may be left off.
 */
export function findServedGitDir(path: string): string | undefined {
  return gitDirAt(resolveFromCwd(path)) ?? gitDirAt(`${resolveFromCwd(path)}.git`);
}

function customProgram(service: GitService, { uploadPack, receivePack }: LinkOptions): string | undefined {
  return service === 'upload-pack' ? uploadPack : receivePack;
}
