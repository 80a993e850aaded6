import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { fromCwd } from '../files/paths.ts';
import { type Advertisement, FLUSH, readAdvertisement } from '../git/advertisement.ts';
import { readOwnConfigs } from '../git/config.ts';
import { NO_REPOSITORY } from '../git/environment.ts';
import { isErrorOfKind, reasonIn } from '../git/errors.ts';
import { gitDirAt } from '../git/layout.ts';
import { undoUserSettings } from '../git/receive-settings.ts';
import { startGit } from '../git/run.ts';
import type { Address, SshHost } from '../git/url.ts';
import { Wire } from '../git/wire.ts';
import { type Child, start } from '../process/child.ts';
import { withIdleTimeout } from '../process/idle-timeout.ts';
import { quote } from '../process/quote.ts';
import { connect, LOST } from '../ssh/connect.ts';
import { gitOn, hintForMissingGit } from '../ssh/host-git.ts';
import { type LinkOptions, NoRepository } from './link.ts';

export type Service = 'upload-pack' | 'receive-pack';
export type SessionAddress = Exclude<Address, { kind: 'other' }>;

/**
 * A conversation with git on the other side, paused after its list of refs. We plan from that list, then go on with a
 * fetch or a push. So one SSH session does the work of `ls-remote` and the transfer together.
 */
export interface Session {
  readonly service: Service;
  readonly remote: Child;
  /** Reads what `remote` prints after the list. */
  readonly wire: Wire;
  readonly advertisement: Advertisement;
  /** Whether it lists its refs a second time after a push. */
  readonly listsAgain: boolean;
  close(): void;
}

const COMMAND_NOT_FOUND = 127;

/** Settings given to us with `git -c` are not meant for a peer that happens to be on this machine. */
const AS_IF_REMOTE = { GIT_CONFIG_PARAMETERS: undefined, GIT_CONFIG_COUNT: undefined, GITRELAY_RELAYED_HUB: undefined };

export async function openSession(address: SessionAddress, service: Service, options: LinkOptions): Promise<Session> {
  const listsAgain = address.kind === 'ssh' && service === 'receive-pack' && options.hasShell === true;
  const remote =
    address.kind === 'ssh'
      ? await startOnHost(address.host, address.path, service, options, listsAgain)
      : await startHere(address.path, service, options);
  const wire = new Wire(remote.stdout);
  const advertisement = await withIdleTimeout(setting(options.config, 'timeout'), remote.kill, async ({ heard }) => {
    const read = await readAdvertisement(wire, heard);
    if (!read) await remote.exited;
    return read;
  }).catch((error) => {
    remote.dismiss();
    throw error;
  });
  // A session that ends without a flush fails, which keeps the second listing from starting.
  const close = (): void => remote.dismiss(listsAgain ? '' : FLUSH);
  if (advertisement) return { service, remote, wire, advertisement, listsAgain, close };

  // The key may since have been restricted to git's own commands.
  if (listsAgain) return openSession(address, service, { ...options, hasShell: false });
  const reason = reasonIn(remote.errors(), LOST);
  if (isErrorOfKind(reason, 'notARepository')) throw new NoRepository(reason);
  const lacksGit = address.kind === 'ssh' && (await remote.exited) === COMMAND_NOT_FOUND;
  throw new Failure(reason, ...(lacksGit ? [hintForMissingGit(address.host)] : []));
}

function startOnHost(
  host: SshHost,
  path: string,
  service: Service,
  options: LinkOptions,
  listsAgain: boolean,
): Promise<Child> {
  const git = gitOn(host, options.config);
  const usual = git ? `${quote(git)} ${service}` : `git-${service}`;
  const program = customProgram(service, options) ?? usual;
  const command = `${program} ${quote(path)}`;
  return connect(host, listsAgain ? `${command} && ${command}` : command, options);
}

async function startHere(path: string, service: Service, options: LinkOptions): Promise<Child> {
  const custom = customProgram(service, options);
  if (custom) {
    const env = { ...NO_REPOSITORY, ...AS_IF_REMOTE };
    return start('sh', ['-c', `${custom} "$@"`, 'git-relay', path], { env });
  }
  const gitDir = gitDirOfPath(path) ?? path;
  const settings = [
    ...(await undoUserSettings(options.config, async () => (await readOwnConfigs([gitDir])).get(gitDir) ?? [])),
    'core.fsync=committed',
  ];
  return startGit('nowhere', [...settings.flatMap((text) => ['-c', text]), service, path], { env: AS_IF_REMOTE });
}

/** The repository that git's services find for a path on this machine. */
export function gitDirOfPath(path: string): string | undefined {
  return gitDirAt(fromCwd(path)) ?? gitDirAt(`${fromCwd(path)}.git`);
}

function customProgram(service: Service, { uploadPack, receivePack }: LinkOptions): string | undefined {
  return service === 'upload-pack' ? uploadPack : receivePack;
}
