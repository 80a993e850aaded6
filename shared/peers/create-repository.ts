import { posix } from 'node:path';
import { ENCRYPTED_BRANCH } from '../encrypted/scratch.ts';
import { Failure } from '../errors/failure.ts';
import { lastValue, objectFormatIn } from '../git/config/config.ts';
import { parseHost, sshUrl } from '../git/config/parse-url.ts';
import { RECEIVE_DEFAULTS } from '../git/config/receive-settings.ts';
import type { Repository } from '../git/exec/run.ts';
import { createBareRepository, describeRepository } from '../git/host-scripts/run-scripts.ts';
import { readHeadRef } from '../git/refs/refs.ts';
import { newHubSettings } from '../hub/create.ts';
import { hubDirOn } from '../hub/hosts.ts';
import type { Hub } from '../hub/hub.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { requireSharedRoot } from '../hub/shared-root.ts';
import type { SshOptions } from '../ssh/command.ts';
import { ensureEncryptedRepository } from './create-encrypted.ts';
import { readHostUse } from './host-use.ts';
import { kindOf, shellAccessToPeer } from './kind-of.ts';

/** Asks a host for its hub directory, and returns the URL of the hub with this name there. */
export async function urlOnHost(host: string, name: string, sshOptions: SshOptions): Promise<string> {
  return sshUrl(parseHost(host), posix.join(await hubDirOn(host, sshOptions), `${name}.git`));
}

/**
 * Creates the peer's repository if it is missing, and throws if it holds another project. It does nothing where we have
 * no shell. The history of `related` repositories counts as the hub's.
 */
export async function ensurePeerRepository(
  hub: Hub,
  peer: Peer,
  related: readonly Repository[] = [],
): Promise<{ url: string; created: boolean; name?: string | undefined }> {
  if (kindOf(peer).isEncrypted) return ensureEncryptedRepository(hub, peer, related);
  const url = peer.url ?? (await urlOnHost(peer.host ?? '', peer.name ?? hub.name, sshOptionsFor(hub, peer)));
  const access = shellAccessToPeer(hub, { ...peer, url });
  if (!access) return { url, created: false };

  const found = await describeRepository(access.shell, access.path);
  if (found?.path === hub.gitDir && found.id === lastValue(hub.ownConfig, 'relay.id')) {
    throw new Failure(
      `'${url}' is this hub itself, so it would back up nothing`,
      'choose another machine or directory',
    );
  }
  if (found?.head === ENCRYPTED_BRANCH && found.formatVersion === undefined) throw encryptedRepositoryError(url);
  if (found) {
    const remedy = peer.host
      ? `give it another name there: 'git hub peer add ${peer.alias} --host ${peer.host} --name <hub>'`
      : 'choose another path';
    await requireSharedRoot(found, `'${url}'`, [hub, ...related], remedy);
    return { url, created: false };
  }
  const use = peer.host === undefined ? 'plainText' : await readHostUse(peer.host);
  const plainTextError = new Failure(
    `'${peer.host}' is used for encrypted hubs, and this peer would send it plain text`,
    `remove any such peer with 'git hub peer rm ${peer.alias}', then add the host with '--encrypted' or '--no-encrypted'`,
  );
  if (use === 'encrypted') throw plainTextError;
  const wanted = newHubSettings(objectFormatIn(hub.ownConfig), (await readHeadRef(hub)) ?? `${HEADS}main`);
  // These settings keep that machine's global config from refusing our pushes.
  const config = { ...RECEIVE_DEFAULTS, ...wanted.config };
  return {
    url,
    created: await createBareRepository(access.shell, access.path, {
      ...wanted,
      config,
      isPrivate: kindOf(peer).isPrivate,
      errorBesideEncrypted: use === undefined ? plainTextError : undefined,
    }),
  };
}

/** The error for adding an encrypted repository as a plain peer. */
export function encryptedRepositoryError(url: string): Failure {
  return new Failure(`'${url}' is an encrypted peer's repository`, "give '--encrypted'");
}
