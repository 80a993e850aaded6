import { join } from 'node:path';
import { settingsToPassOn } from '../config/connection.ts';
import { setting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { type Config, lastValue } from '../git/config.ts';
import { settingsAsEnvironment } from '../git/environment.ts';
import { type ErrorKind, isErrorOfKind, reasonIn } from '../git/errors.ts';
import { commitOfBlobs, lfsServerOf } from '../git/lfs.ts';
import type { Oid } from '../git/refs.ts';
import { startGit } from '../git/run.ts';
import { parseAddress, rewriteUrl } from '../git/url.ts';
import type { Hub } from '../hub/hub.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { finish } from '../process/child.ts';
import { findOnPath } from '../process/path.ts';
import { sshCommand } from '../ssh/command.ts';
import { STALL_FACTOR } from '../transport/link.ts';
import { addContent, lfsFolder } from './files.ts';

// Runs git-lfs in a hub, against a peer where we have no shell.

export interface Forge {
  readonly hub: Hub;
  readonly peer: Peer;
  readonly url: string;
  /** Whether its content must stay off the project's public LFS server. */
  readonly isPrivate: boolean;
}

type Settings = Readonly<Record<string, string>>;

const IDS_PER_CALL = 500;
const SERVER_KEYS = ['lfs.url', 'lfs.pushurl'];

export async function pushToForge(forge: Forge, ids: readonly string[]): Promise<void> {
  for (let first = 0; first < ids.length; first += IDS_PER_CALL) {
    await gitLfs(forge, lfsFolder(forge.hub), [
      'push',
      '--object-id',
      forge.url,
      ...ids.slice(first, first + IDS_PER_CALL),
    ]);
  }
}

/** Fetches the content of these pointers, and returns what arrived. What the forge lacks is no failure: `status` names it. */
export async function fetchFromForge(forge: Forge, pointers: ReadonlyMap<string, Oid>): Promise<string[]> {
  if (pointers.size === 0) return [];
  const commit = await commitOfBlobs(forge.hub, [...pointers.values()]);
  let failure: unknown;
  // git-lfs gets a store of its own: it would not replace a damaged file, and flushes nothing.
  const arrived = await addContent(forge.hub, [...pointers.keys()], async (incoming) => {
    await gitLfs(forge, incoming, ['fetch', '--all', forge.url, commit], 'lfsContentMissing').catch((error) => {
      failure = error;
    });
    return join(incoming, 'objects');
  });
  if (failure) throw failure;
  return arrived;
}

async function gitLfs(forge: Forge, storage: string, args: readonly string[], tolerated?: ErrorKind): Promise<void> {
  const { hub, peer, url } = forge;
  if (!findOnPath('git-lfs')) throw new Failure('git-lfs is not installed here');
  const address = parseAddress(url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, sshOptionsFor(hub, peer)) : undefined;
  const settings = Object.entries({ 'lfs.storage': storage, ...fixedSettings(hub), ...(await serverSettings(forge)) });
  const options = settings.flatMap(([key, value]) => ['-c', `${key}=${value}`]);
  const env = {
    ...settingsAsEnvironment(settingsToPassOn(hub.config, url)),
    GIT_TERMINAL_PROMPT: '0',
    ...(ssh?.openSsh && { GIT_SSH_COMMAND: ssh.line(false) }),
  };
  const { code, stderr } = await finish(await startGit(hub, ['-C', hub.gitDir, ...options, 'lfs', ...args], { env }));
  if (code !== 0 && !(tolerated && isErrorOfKind(stderr, tolerated))) throw new Failure(reasonIn(stderr));
}

/** git-lfs needs the user's credentials and proxies, so it reads their config. These settings are not left to it. */
function fixedSettings(hub: Hub): Settings {
  const seconds = Math.ceil(setting(hub.config, 'timeout') / 1000);
  return {
    'lfs.fetchinclude': '',
    'lfs.fetchexclude': '',
    'lfs.fetchrecentalways': 'false',
    'lfs.allowincompletepush': 'false',
    'lfs.skipdownloaderrors': 'false',
    'lfs.remote.autodetect': 'false',
    'lfs.remote.searchall': 'false',
    'lfs.dialtimeout': String(seconds),
    'lfs.tlstimeout': String(seconds),
    'lfs.activitytimeout': String(STALL_FACTOR * seconds),
    'lfs.transfer.maxretries': '2',
    'safe.bareRepository': 'all',
  };
}

/**
 * Chooses the LFS server. Clones of a public peer ask the one that the project's `.lfsconfig` names, so its content
 * goes there. A private peer's content goes to that peer and nowhere else. The user's `lfs.url` is never followed.
 */
async function serverSettings({ hub, peer, url, isPrivate }: Forge): Promise<Settings> {
  const chosen = lastValue(hub.own, `relay-peer.${peer.alias}.lfsUrl`);
  const ofProject = await lfsServerOf(hub, 'HEAD');
  const followsProject = chosen === undefined && !isPrivate && ofProject.fetch !== undefined;
  const fetchUrl = chosen ?? (followsProject ? ofProject.fetch : undefined);
  const pushUrl = chosen ?? (followsProject ? ofProject.push : undefined);
  const isRedirected =
    ofProject.push !== undefined || SERVER_KEYS.some((key) => lastValue(hub.config, key) !== undefined);
  return {
    // An agent that is set for this very URL is a way to reach the peer, and wins over this.
    'lfs.standalonetransferagent': '',
    // git-lfs is left to find the peer's own server, unless there is a setting to override.
    ...((isRedirected || chosen !== undefined) && {
      'lfs.url': fetchUrl ?? ownServer(url, hub.config, 'fetch'),
      'lfs.pushurl': pushUrl ?? ownServer(url, hub.config, 'push'),
    }),
  };
}

/** The LFS server that belongs to a git URL. Over SSH the forge names it, when git-lfs logs in. */
function ownServer(url: string, config: Config, purpose: 'fetch' | 'push'): string {
  const rewritten = rewriteUrl(url, config, purpose).replace(/^git:\/\//, 'https://');
  return /^https?:\/\//i.test(rewritten) ? rewritten.replace(/(\.git)?\/*$/, '.git/info/lfs') : rewritten;
}
