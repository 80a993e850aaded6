import { existsSync } from 'node:fs';
import { dirname } from 'node:path';
import { ENCRYPTED_BRANCH } from '../encrypted/scratch.ts';
import { Failure, messageOf } from '../errors/failure.ts';
import { parseAddress, parseHost } from '../git/config/parse-url.ts';
import type { Repository } from '../git/exec/run.ts';
import { hasFullHistory, rootCommits } from '../git/objects/history-queries.ts';
import { existingObjects } from '../git/objects/object-store.ts';
import { type Refs, refsUnder } from '../git/refs/refs.ts';
import { aliasForHost } from '../hub/hosts.ts';
import type { Hub } from '../hub/hub.ts';
import { DEFAULT_PEER_SETTINGS, freeAlias, type Peer } from '../hub/peers.ts';
import { HEADS } from '../hub/refnames.ts';
import { UnreachableError } from '../process/idle-timeout.ts';
import { encryptedRepositoryError, ensurePeerRepository } from './create-repository.ts';
import { kindOf, shellAccessToPeer } from './kind-of.ts';

/** The result of `checkNewPeer`. */
export interface CheckedPeer {
  /** The peer, with its URL if that could be found out. */
  readonly peer: Peer;
  /** Whether its repository was missing, and has been created. */
  readonly created: boolean;
  /** Why it could not be checked. It can be stored as a peer all the same. */
  readonly unreachable?: Failure;
}

/**
 * Returns a new peer for each of the hosts that none of `peers` is on. Throws if an encrypted one is asked for where a
 * plain one is, since that would go on getting plain text.
 */
export function peersForHosts(hosts: readonly string[], peers: readonly Peer[], isEncrypted = false): Peer[] {
  const all = [...peers];
  for (const host of hosts) {
    parseHost(host);
    const plainPeer = isEncrypted && all.find((peer) => peer.host === host && !kindOf(peer).isEncrypted);
    if (plainPeer) {
      throw new Failure(
        `the peer '${plainPeer.alias}' on that host is not encrypted`,
        `run 'git hub peer rm ${plainPeer.alias}', delete its repository there, and try again`,
      );
    }
    if (all.some((peer) => peer.host === host)) continue;
    all.push({
      ...DEFAULT_PEER_SETTINGS,
      kind: isEncrypted ? 'encrypted' : 'private',
      host,
      alias: freeAlias(aliasForHost(host), all),
    });
  }
  return all.slice(peers.length);
}

/**
 * Checks a peer before it is stored. Creates its repository where we have a shell, and throws if it holds another
 * project. The history of `related` repositories counts as the hub's.
 */
export async function checkNewPeer(hub: Hub, peer: Peer, related: readonly Repository[] = []): Promise<CheckedPeer> {
  const address = peer.url === undefined ? undefined : parseAddress(peer.url);
  if (address?.kind === 'path' && !existsSync(dirname(address.path))) {
    throw new Failure(`there is no directory '${dirname(address.path)}'`, 'plug its drive in, or create it');
  }
  const isPlainForge = !kindOf(peer).isEncrypted && !shellAccessToPeer(hub, peer);
  if (peer.url !== undefined && isPlainForge) return checkByFetching(hub, peer, peer.url);
  try {
    const { created, ...address } = await ensurePeerRepository(hub, peer, related);
    return { peer: { ...peer, ...address }, created };
  } catch (error) {
    if (!(error instanceof UnreachableError)) throw error;
    return { peer, created: false, unreachable: error };
  }
}

/** Compares a forge's history with the hub's. We have no shell there, so it fetches the forge's branches if needed. */
async function checkByFetching(hub: Hub, peer: Peer, url: string): Promise<CheckedPeer> {
  const link = kindOf(peer).openLink(hub, { ...peer, url }, { purpose: 'fetch' });
  const ours = new Set(await rootCommits(hub));
  let theirs: string[];
  let branches: Refs;
  try {
    branches = refsUnder(await link.list(), HEADS);
    const tips = [...new Set(branches.values())];
    if (tips.length === 0 || ours.size === 0) return { peer, created: false };
    const known = await existingObjects(hub, tips);
    const shares = (await hasFullHistory(hub, known)) && (await rootCommits(hub, known)).some((root) => ours.has(root));
    if (!shares) await link.fetch(tips);
    theirs = await rootCommits(hub, shares ? known : tips);
  } catch (error) {
    return {
      peer,
      created: false,
      unreachable: error instanceof Failure ? error : new Failure(messageOf(error)).withCause(error),
    };
  } finally {
    link.close();
  }
  if (theirs.some((root) => ours.has(root))) return { peer, created: false };
  if (branches.has(ENCRYPTED_BRANCH)) throw encryptedRepositoryError(url);
  throw new Failure(`'${url}' holds unrelated history`, 'check the URL, or start with an empty repository there');
}
