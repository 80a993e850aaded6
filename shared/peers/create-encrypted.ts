import { posix } from 'node:path';
import { findEncryptedHubOnHost } from '../encrypted/find.ts';
import { requireKeys } from '../encrypted/keys.ts';
import { deleteLastUpdate } from '../encrypted/last-update.ts';
import { ENCRYPTED_BRANCH, ENCRYPTED_REPOSITORY_CONFIG } from '../encrypted/scratch.ts';
import { Failure } from '../errors/failure.ts';
import { reportWarning } from '../errors/warnings.ts';
import { objectFormatIn } from '../git/config/config.ts';
import { RECEIVE_DEFAULTS } from '../git/config/receive-settings.ts';
import type { Repository } from '../git/exec/run.ts';
import { createBareRepository, describeRepository } from '../git/host-scripts/run-scripts.ts';
import { hasFullHistory, rootCommits } from '../git/objects/history-queries.ts';
import type { Hub } from '../hub/hub.ts';
import { sshOptionsFor } from '../hub/peer-ssh-options.ts';
import type { Peer } from '../hub/peers.ts';
import { FORGOTTEN } from '../hub/refnames.ts';
import { isStateRef } from '../hub/state-refs.ts';
import type { ShellAccess } from '../transport/open.ts';
import { openEncryptedPeer } from './encrypted-peer.ts';
import { recordHostUse } from './host-use.ts';
import { plainShellAccess } from './kinds/plain-repository.ts';

/** What `ensureEncryptedRepository` has found or made. */
export interface EnsuredEncryptedRepository {
  readonly url: string;
  readonly created: boolean;
  /** The hub's name in its manifests, if that is not this hub's name. */
  readonly name: string | undefined;
}

/**
 * Creates an encrypted peer's repository if it is missing and we have a shell. Throws if the key does not open it, or if
 * it holds another project. The history of `related` repositories counts as the hub's.
 */
export async function ensureEncryptedRepository(
  hub: Hub,
  peer: Peer,
  related: readonly Repository[],
): Promise<EnsuredEncryptedRepository> {
  requireKeys(hub.config);
  if (peer.host !== undefined) await recordHostUse(peer.host, 'encrypted');
  const url = peer.url ?? (await encryptedUrlOnHost(hub, peer));
  const access = plainShellAccess(hub, { ...peer, url });
  const config = { ...RECEIVE_DEFAULTS, ...ENCRYPTED_REPOSITORY_CONFIG, 'core.fsync': 'committed' };
  const settings = { objectFormat: 'sha1', head: ENCRYPTED_BRANCH, isPrivate: true, config };
  if (access && (await createBareRepository(access.shell, access.path, settings))) {
    if (peer.url === undefined) await warnOfPlainHub(access, peer.name ?? hub.name);
    return { url, created: true, name: peer.name };
  }

  // On a host the name chooses the repository. At a URL the user has chosen it, and the name follows.
  const repository = openEncryptedPeer(
    hub,
    { ...peer, url },
    { purpose: 'fetch' },
    { acceptsAnyName: peer.host === undefined },
  );
  try {
    const { known, refs } = await repository.read();
    if (!known) return { url, created: false, name: peer.name };
    const tips = [
      ...new Set([...refs].filter(([ref]) => !isStateRef(ref) && !ref.startsWith(FORGOTTEN)).map(([, oid]) => oid)),
    ];
    const { format: objectFormat, hub: name } = known.manifest;
    const hasSameFormat = objectFormat === objectFormatIn(hub.ownConfig);
    if (hasSameFormat && !(await hasFullHistory(hub, tips))) await repository.readAll();
    const theirs = hasSameFormat && tips.length > 0 ? await rootCommits(hub, tips) : [];
    // The hub has just been given their objects, so only what its refs lead to counts.
    const ours = (await Promise.all([hub, ...related].map((one) => rootCommits(one)))).flat();
    if (hasSameFormat && (theirs.length === 0 || ours.length === 0 || ours.some((root) => theirs.includes(root))))
      return { url, created: false, name: name === hub.name ? undefined : name };
    deleteLastUpdate(hub, url);
    const remedy = peer.host
      ? `give it another name there: 'git hub peer add ${peer.alias} --host ${peer.host} --encrypted --name <hub>'`
      : 'check the URL, or start with an empty repository there';
    throw new Failure(`'${url}' holds unrelated history, of a hub '${name}'`, remedy);
  } finally {
    repository.close();
  }
}

/** Returns the URL that the encrypted repository of a peer on a host has, or will have. */
export async function encryptedUrlOnHost(hub: Hub, peer: Peer): Promise<string> {
  requireKeys(hub.config);
  return (await findEncryptedHubOnHost(peer.host ?? '', peer.name ?? hub.name, sshOptionsFor(hub, peer))).url ?? '';
}

/** Warns if the hub directory in which an encrypted repository was just created has the same hub in plain text. */
async function warnOfPlainHub({ shell, path }: ShellAccess, name: string): Promise<void> {
  const plainHub = await describeRepository(shell, posix.join(path, '..', '..', `${name}.git`));
  if (plainHub)
    reportWarning(
      `the host still has '${plainHub.path}', which is not encrypted`,
      'delete it there once the encrypted peer is up to date',
    );
}
