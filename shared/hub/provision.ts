import { posix } from 'node:path';
import { remoteSetting } from '../config/connection.ts';
import { Failure } from '../errors/failure.ts';
import { lastValue } from '../git/config.ts';
import { RECEIVE_DEFAULTS } from '../git/receive-settings.ts';
import { headRef } from '../git/refs.ts';
import type { Repository } from '../git/run.ts';
import { createRepository, describeRepository } from '../git/scripts.ts';
import { parseAddress, parseHost, sshUrl } from '../git/url.ts';
import type { Dial } from '../ssh/command.ts';
import { type Access, accessTo } from '../transport/open.ts';
import { newHub } from './create.ts';
import { hubDirOn } from './hosts.ts';
import type { Hub } from './hub.ts';
import { checkKinship, objectFormatOf } from './kinship.ts';
import type { Peer } from './peers.ts';
import { HEADS } from './refnames.ts';

export function dialFor(hub: Hub, peer: Peer): Dial & Pick<Peer, 'uploadPack' | 'receivePack'> {
  const ofRemote = (variable: string): string | undefined => remoteSetting(hub.config, peer.url, variable);
  return {
    config: hub.config,
    identity: peer.identity,
    uploadPack: ofRemote('uploadpack') ?? peer.uploadPack,
    receivePack: ofRemote('receivepack') ?? peer.receivePack,
  };
}

/** A shell beside the peer's repository. There is one on the user's hosts and on this machine, never on a forge. */
export function peerAccess(hub: Hub, peer: Peer): Access | undefined {
  if (peer.url === undefined || peer.mirror) return undefined;
  return peer.host !== undefined || parseAddress(peer.url).kind === 'path'
    ? accessTo(peer.url, dialFor(hub, peer))
    : undefined;
}

export async function urlOnHost(host: string, name: string, dial: Dial): Promise<string> {
  return sshUrl(parseHost(host), posix.join(await hubDirOn(host, dial), `${name}.git`));
}

/**
 * Makes sure that the peer's repository exists and holds this project, where we have a shell to do so.
 * `kin` are more repositories whose history counts as ours.
 */
export async function provision(
  hub: Hub,
  peer: Peer,
  kin: readonly Repository[] = [],
): Promise<{ url: string; created: boolean }> {
  const url = peer.url ?? (await urlOnHost(peer.host ?? '', peer.name ?? hub.name, dialFor(hub, peer)));
  const access = peerAccess(hub, { ...peer, url });
  if (!access) return { url, created: false };

  const found = await describeRepository(access.shell, access.path);
  if (found?.path === hub.gitDir && found.id === lastValue(hub.own, 'relay.id')) {
    throw new Failure(
      `'${url}' is this hub itself, so it would back up nothing`,
      'choose another machine or directory',
    );
  }
  if (found) {
    const remedy = peer.host
      ? `give it another name there: 'git hub peer add ${peer.alias} --host ${peer.host} --name <hub>'`
      : 'choose another path';
    await checkKinship(found, `'${url}'`, [hub, ...kin], remedy);
    return { url, created: false };
  }
  const wanted = newHub(await objectFormatOf(hub), (await headRef(hub)) ?? `${HEADS}main`);
  // The global config of that machine must not make it refuse our pushes.
  const config = { ...RECEIVE_DEFAULTS, ...wanted.config };
  return {
    url,
    created: await createRepository(access.shell, access.path, { ...wanted, config, secret: peer.private }),
  };
}
