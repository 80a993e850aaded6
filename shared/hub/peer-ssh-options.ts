import { remoteSettingForUrl } from '../config/connection.ts';
import type { SshOptions } from '../ssh/command.ts';
import type { Hub } from './hub.ts';
import type { Peer } from './peers.ts';

/** Returns the options for logging in to a peer. A remote with the same URL overrides the peer's stored commands. */
export function sshOptionsFor(hub: Hub, peer: Peer): SshOptions & Pick<Peer, 'uploadPack' | 'receivePack'> {
  const ofRemote = (variable: string): string | undefined => remoteSettingForUrl(hub.config, peer.url, variable);
  return {
    config: hub.config,
    identity: peer.identity,
    uploadPack: ofRemote('uploadpack') ?? peer.uploadPack,
    receivePack: ofRemote('receivepack') ?? peer.receivePack,
  };
}
