import { Failure } from '../errors/failure.ts';
import { type Config, objectFormatIn } from '../git/config/config.ts';
import { createHub } from '../hub/create.ts';
import { hubPath, openHub } from '../hub/hub.ts';
import { type HubName, NO_NAME_LIMITS, parseHubName } from '../hub/name.ts';
import { DEFAULT_PEER_SETTINGS, freeAlias, type Peer, writePeer } from '../hub/peers.ts';
import { checkNewPeer } from '../peers/add.ts';
import { openHubIfPresent } from './ask-hosts.ts';
import { downloadEncrypted } from './download-encrypted.ts';

/**
 * Creates the hub that the encrypted repository at a URL or path holds, unless this machine has it, and makes that
 * repository its peer. Returns the hub's name. Its refs arrive with the next fetch, for which all objects are there.
 */
export async function addHubFromEncryptedUrl(url: string, config: Config): Promise<HubName> {
  const { repository: hub, manifest } = await downloadEncrypted(
    { url, config },
    async ({ hub: name, format, head }) => {
      const present = await openHubIfPresent(parseHubName(name, NO_NAME_LIMITS), config);
      if (present && objectFormatIn(present.ownConfig) !== format)
        throw new Failure(`this machine has another hub '${name}'`);
      if (!present) await createHub(hubPath(name, config), format, head || undefined);
      return present ?? openHub(hubPath(name, config));
    },
  );
  if (!hub.peers.some((peer) => peer.url === url)) {
    const peer: Peer = { ...DEFAULT_PEER_SETTINGS, kind: 'encrypted', alias: freeAlias('encrypted', hub.peers), url };
    await writePeer(hub, (await checkNewPeer(hub, peer)).peer);
  }
  return parseHubName(manifest.hub, NO_NAME_LIMITS);
}
