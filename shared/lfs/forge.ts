import { join } from 'node:path';
import { connectionSettingsForUrl } from '../config/connection.ts';
import { getSetting } from '../config/settings.ts';
import { Failure } from '../errors/failure.ts';
import { type Config, lastValue } from '../git/config/config.ts';
import { parseAddress, rewriteUrl } from '../git/config/parse-url.ts';
import { settingsAsEnvironment } from '../git/exec/environment.ts';
import { type ErrorKind, extractErrorReason, isErrorOfKind } from '../git/exec/error-output.ts';
import { startGit } from '../git/exec/run.ts';
import { readLfsServerUrls, writeCommitOfBlobs } from '../git/objects/lfs-pointers.ts';
import type { Oid } from '../git/refs/refs.ts';
import type { Hub } from '../hub/hub.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { collectOutput } from '../process/child.ts';
import { findOnPath } from '../process/search-path.ts';
import { sshCommand } from '../ssh/command.ts';
import { STALL_FACTOR } from '../transport/link.ts';
import { addLfsObjects, lfsFolder } from './hub-store.ts';

// Exchanges LFS content with a peer where we have no shell, by running git-lfs in the hub.

/** A peer whose LFS content is behind an LFS server, and the hub that syncs with it. */
export interface LfsForge {
  readonly hub: Hub;
  readonly peer: Peer;
  readonly url: string;
  /** Whether its content must stay off the project's public LFS server. */
  readonly isPrivate: boolean;
}

type Settings = Readonly<Record<string, string>>;

const IDS_PER_CALL = 500;
const SERVER_KEYS = ['lfs.url', 'lfs.pushurl'];

/** Uploads these LFS objects from the hub. */
export async function pushLfsToForge(forge: LfsForge, ids: readonly string[]): Promise<void> {
  for (let first = 0; first < ids.length; first += IDS_PER_CALL) {
    await gitLfs(forge, lfsFolder(forge.hub), [
      'push',
      '--object-id',
      forge.url,
      ...ids.slice(first, first + IDS_PER_CALL),
    ]);
  }
}

/**
 * Downloads the objects of these pointer blobs, and returns the ids that arrived. An object that the forge lacks is no
 * error: `git relay status` lists it.
 */
export async function fetchLfsFromForge(forge: LfsForge, pointers: ReadonlyMap<string, Oid>): Promise<string[]> {
  if (pointers.size === 0) return [];
  const commit = await writeCommitOfBlobs(forge.hub, [...pointers.values()]);
  let failure: unknown;
  // git-lfs writes to a temporary store, because it would not replace a damaged file, and flushes nothing.
  const arrived = await addLfsObjects(forge.hub, [...pointers.keys()], async (incoming) => {
    await gitLfs(forge, incoming, ['fetch', '--all', forge.url, commit], 'lfsContentMissing').catch((error) => {
      failure = error;
    });
    return join(incoming, 'objects');
  });
  if (failure) throw failure;
  return arrived;
}

async function gitLfs(forge: LfsForge, storage: string, args: readonly string[], tolerated?: ErrorKind): Promise<void> {
  const { hub, peer, url } = forge;
  if (!findOnPath('git-lfs')) throw new Failure('git-lfs is not installed here');
  const address = parseAddress(url);
  const ssh = address.kind === 'ssh' ? await sshCommand(address.host, sshOptionsFor(hub, peer)) : undefined;
  const settings = Object.entries({ 'lfs.storage': storage, ...fixedSettings(hub), ...(await serverSettings(forge)) });
  const options = settings.flatMap(([key, value]) => ['-c', `${key}=${value}`]);
  const env = {
    ...settingsAsEnvironment(connectionSettingsForUrl(hub.config, url)),
    GIT_TERMINAL_PROMPT: '0',
    ...(ssh?.openSsh && { GIT_SSH_COMMAND: ssh.line(false) }),
  };
  const { code, stderr } = await collectOutput(
    await startGit(hub, ['-C', hub.gitDir, ...options, 'lfs', ...args], { env }),
  );
  if (code !== 0 && !(tolerated && isErrorOfKind(stderr, tolerated))) throw new Failure(extractErrorReason(stderr));
}

/** Returns the settings that override the user's. git-lfs has to read the user's config for credentials and proxies. */
function fixedSettings(hub: Hub): Settings {
  const seconds = Math.ceil(getSetting(hub.config, 'timeout') / 1000);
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
 * Returns the settings that choose the LFS server. Clones of a public peer use the server in the project's
 * `.lfsconfig`, so its content goes there. A private peer's content goes only to that peer. The user's `lfs.url` is
 * never followed.
 */
async function serverSettings({ hub, peer, url, isPrivate }: LfsForge): Promise<Settings> {
  const chosen = lastValue(hub.ownConfig, `relay-peer.${peer.alias}.lfsUrl`);
  const ofProject = await readLfsServerUrls(hub, 'HEAD');
  const followsProject = chosen === undefined && !isPrivate && ofProject.fetch !== undefined;
  const fetchUrl = chosen ?? (followsProject ? ofProject.fetch : undefined);
  const pushUrl = chosen ?? (followsProject ? ofProject.push : undefined);
  const isRedirected =
    ofProject.push !== undefined || SERVER_KEYS.some((key) => lastValue(hub.config, key) !== undefined);
  return {
    // An agent that the user has set for this URL still overrides this. It is a way to reach the peer.
    'lfs.standalonetransferagent': '',
    // If no setting redirects it, git-lfs finds the peer's own server by itself.
    ...((isRedirected || chosen !== undefined) && {
      'lfs.url': fetchUrl ?? ownServer(url, hub.config, 'fetch'),
      'lfs.pushurl': pushUrl ?? ownServer(url, hub.config, 'push'),
    }),
  };
}

/** Returns the URL of the LFS server that belongs to a git URL. For an SSH URL, git-lfs logs in and asks the forge. */
function ownServer(url: string, config: Config, purpose: 'fetch' | 'push'): string {
  const rewritten = rewriteUrl(url, config, purpose).replace(/^git:\/\//, 'https://');
  return /^https?:\/\//i.test(rewritten) ? rewritten.replace(/(\.git)?\/*$/, '.git/info/lfs') : rewritten;
}
