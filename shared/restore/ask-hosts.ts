import { findEncryptedHubOnHost } from '../encrypted/find.ts';
import { hasKeys, KeyError } from '../encrypted/keys.ts';
import type { Config } from '../git/config/config.ts';
import { describeRepository, type RepositoryDescription } from '../git/host-scripts/run-scripts.ts';
import { isGitDir } from '../git/repository/git-dirs.ts';
import { type Hub, hubPath, openHub } from '../hub/hub.ts';
import type { HubName } from '../hub/name.ts';
import type { Peer } from '../hub/peers.ts';
import { peersForHosts } from '../peers/add.ts';
import { urlOnHost } from '../peers/create-repository.ts';
import { shellAccessTo } from '../transport/open.ts';

/** What one host answered when it was asked for a hub. At most one of `repository` and `error` is set. */
export interface HostAnswer {
  /** The private peer that the host would become. It has a URL if the host answered. */
  readonly peer: Peer;
  /** The hub on the host, if there is one. */
  readonly repository?: RepositoryDescription | undefined;
  /** Why the host could not be asked. */
  readonly error?: unknown;
  /** Set if the host has not shown a hub, and may be one that must get no plain text. It then becomes no peer. */
  readonly mayNeedEncryption?: boolean;
}

/**
 * Asks all hosts at once whether they have the hub `name`. It skips those that are peers of this machine's hub of that
 * name already. It changes nothing, and a host that fails does not make it throw.
 */
export async function askHostsForHub(name: HubName, hosts: readonly string[], config: Config): Promise<HostAnswer[]> {
  const localHub = await openHubIfPresent(name, config);
  const newPeers = peersForHosts(hosts, localHub?.peers ?? []);
  return Promise.all(newPeers.map((peer) => askHost(peer, name, config)));
}

/** Opens this machine's hub of that name, or returns undefined if there is none. */
export async function openHubIfPresent(name: HubName, config: Config): Promise<Hub | undefined> {
  const path = hubPath(name, config);
  return isGitDir(path) ? openHub(path) : undefined;
}

async function askHost(peer: Peer, name: HubName, config: Config): Promise<HostAnswer> {
  const host = peer.host ?? '';
  const hasKey = hasKeys(config);
  try {
    // An encrypted hub comes first, since a plain one beside it is left over from before.
    const foundWithKey = hasKey ? await findEncryptedHubOnHost(host, name, { config }) : undefined;
    if (foundWithKey?.manifest) {
      const { format: objectFormat, head } = foundWithKey.manifest;
      const repository = {
        path: '',
        objectFormat,
        head: head || undefined,
        id: undefined,
        formatVersion: undefined,
        roots: [],
      };
      return { peer: { ...peer, kind: 'encrypted', url: foundWithKey.url }, repository };
    }
    const url = await urlOnHost(host, name, { config });
    const access = shellAccessTo(url, { config });
    const repository = access && (await describeRepository(access.shell, access.path));
    if (repository) return { peer: { ...peer, url }, repository };
    const { hasAny } = foundWithKey ?? (await findEncryptedHubOnHost(host, name, { config }));
    if (!hasAny) return { peer: { ...peer, url }, mayNeedEncryption: hasKey };
    const error = hasKey
      ? new KeyError(`of its encrypted hubs, none that this key opens is called '${name}'`)
      : new KeyError('it holds encrypted hubs', "give a copy of their key with '--key-file <file>'");
    return { peer, error, mayNeedEncryption: true };
  } catch (error) {
    return { peer, error, mayNeedEncryption: hasKey };
  }
}
