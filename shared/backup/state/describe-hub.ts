import { lastValue, parseBoolean } from '../../git/config/config.ts';
import type { Hub } from '../../hub/hub.ts';
import type { Peer } from '../../hub/peers.ts';
import { sourcesOf } from '../../hub/sources.ts';
import { parseDuration } from '../../text/duration.ts';
import { JOB_SECTION } from '../register-source.ts';
import type { HubDescription, PeerDescription } from './format.ts';
import { filterSettings, toSafeUrl } from './safe-settings.ts';

/** Describes a hub's settings, peers and jobs for the backup with this name. */
export function describeHub(hub: Hub, backupName: string): HubDescription {
  const { settings, leftOut } = filterSettings(
    hub.ownConfig.map(({ key, value }) => [key, value]),
    'hub',
  );
  const peers = hub.peers.flatMap((peer) => describePeer(hub, peer, leftOut));
  for (const { host, path } of sourcesOf(hub)) {
    if (host) leftOut.push(`the backup of ${host}:${path}`);
  }
  return { name: hub.name, settings, peers, job: describeJob(hub, `backup:${backupName}`), leftOut };
}

/** Returns no description if the peer's URL would run a program. What is left out is added to `leftOut`. */
function describePeer(hub: Hub, { uploadPack, receivePack, ...peer }: Peer, leftOut: string[]): PeerDescription[] {
  const url = peer.url && toSafeUrl(peer.url);
  if (peer.url !== undefined && url === undefined) {
    leftOut.push(`the peer '${peer.alias}', whose URL needs a helper program`);
    return [];
  }
  if (url !== peer.url) leftOut.push(`the credentials of the peer '${peer.alias}'`);
  if (uploadPack || receivePack) leftOut.push(`the uploadPack or receivePack of the peer '${peer.alias}'`);
  return [{ ...peer, url, branches: [...peer.branches], job: describeJob(hub, `sync:${peer.alias}`) }];
}

function describeJob({ ownConfig }: Hub, id: string): HubDescription['job'] {
  const every = parseDuration(lastValue(ownConfig, `${JOB_SECTION}.${id}.every`) ?? '');
  if (every === undefined || every < 1000 || every > 366 * 86_400_000) return null;
  return { every, fixed: parseBoolean(lastValue(ownConfig, `${JOB_SECTION}.${id}.fixed`) ?? '') === true };
}
