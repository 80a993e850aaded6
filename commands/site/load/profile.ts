import { join } from 'node:path';
import { getSetting } from '../../../shared/config/settings.ts';
import { readIfPresent } from '../../../shared/files/read-write.ts';
import { parseAddress } from '../../../shared/git/config/parse-url.ts';
import { publicUrls, withoutCredentials } from '../../../shared/peers/public-urls.ts';
import { shellQuoteIfNeeded } from '../../../shared/process/shell-quote.ts';
import { hideMailAddresses } from '../mail-addresses.ts';
import type { SiteSource } from './sources.ts';

/** How visitors reach the patch server that takes a repository's requests. Both fields are quoted for a shell. */
export interface PatchServerAccess {
  /** Such as `ssh -p 2222 example.org`. */
  readonly sshCommand: string;
  /** The repository's name on the server. */
  readonly repositoryName: string;
}

/** What visitors are told about a repository, apart from its content. */
export interface RepositoryProfile {
  readonly description: string | undefined;
  readonly cloneUrls: readonly string[];
  readonly isOnServerSite: boolean;
  readonly server: PatchServerAccess | undefined;
}

/**
 * Reads a repository's profile. `serverAddress` is given for a patch server's own site. The URLs of remotes are never
 * included, since nothing says that they are public.
 */
export function loadProfile(source: SiteSource, serverAddress: string | undefined): RepositoryProfile {
  const serverUrls = serverAddress === undefined ? [] : [`ssh://${serverAddress}/${source.name}.git`];
  const configuredUrls = getSetting(source.config, 'cloneUrl').map(withoutCredentials);
  const requestPeerUrls = publicUrls({ ...source, peers: source.peers.filter(({ requests }) => requests) });
  return {
    description: readDescription(source),
    cloneUrls: [...new Set([...serverUrls, ...configuredUrls, ...publicUrls(source)])],
    isOnServerSite: serverAddress !== undefined,
    server: findPatchServer([...serverUrls, ...requestPeerUrls]),
  };
}

/** Returns the first line of the `description` file, unless that is git's placeholder. */
function readDescription({ gitDir }: SiteSource): string | undefined {
  const [line = ''] = (readIfPresent(join(gitDir, 'description')) ?? '').trim().split('\n');
  return line === '' || line.startsWith('Unnamed repository') ? undefined : hideMailAddresses(line.trim());
}

/** Returns the server of the first SSH URL. */
function findPatchServer(urls: readonly string[]): PatchServerAccess | undefined {
  const address = urls.map(parseAddress).find((candidate) => candidate.kind === 'ssh');
  if (!address) return undefined;
  const { port, destination } = address.host;
  const portOption = port && port !== '22' ? `-p ${port} ` : '';
  return {
    sshCommand: `ssh ${portOption}${shellQuoteIfNeeded(destination)}`,
    repositoryName: shellQuoteIfNeeded(address.path.replace(/^~?\/|(\.git)?\/?$/g, '')),
  };
}
