import { posix } from 'node:path';
import { type BackupState, parseBackupState } from '../../backup/state/format.ts';
import { findEncryptedRepositories } from '../../encrypted/find.ts';
import { readKeysIfPresent } from '../../encrypted/keys.ts';
import { Failure, hintsOf, messageOf } from '../../errors/failure.ts';
import { resolveFromCwd } from '../../files/paths.ts';
import { type Address, parseAddress, parseHost, sshUrl } from '../../git/config/parse-url.ts';
import { listHubsWithBackups } from '../../git/host-scripts/list-backups.ts';
import { runScriptHere } from '../../git/host-scripts/run-scripts.ts';
import { hubDirOn } from '../../hub/hosts.ts';
import { checkHubFormatVersion } from '../../hub/hub.ts';
import {
  closestHubName,
  findBrokenNameRule,
  type HubName,
  NO_NAME_LIMITS,
  parseHubName,
  toAscii,
} from '../../hub/name.ts';
import { newestStateFirst, type StateRef, stateRefsByBackup } from '../../hub/state-refs.ts';
import { UnreachableError } from '../../process/idle-timeout.ts';
import { shellOn } from '../../ssh/connect.ts';
import { type DecryptOptions, decryptCopies, decryptCopy } from './decrypt-copies.ts';
import type { HubCopy } from './hub-copy.ts';

/** A place to look for hubs: an SSH host's hub directory, or a folder, which may be given as `host:folder`. */
export type SearchLocation = { readonly host: string } | { readonly folder: string };

/** A backup, and the hubs that hold it. */
export interface FoundBackup {
  readonly name: string;
  readonly machine: string;
  /** The name that its hub had on its own machine, as far as that is known. */
  readonly hubName: HubName;
  /** The copy with the newest state is first. */
  readonly copies: readonly HubCopy[];
  /** The newest state. It is undefined for a backup that has none, or none that can be read. */
  readonly state: BackupState | undefined;
  readonly stateRef: StateRef | undefined;
  /** Why its state cannot be read. */
  readonly stateError: string | undefined;
}

/** All that a search has found. */
export interface SearchResult {
  readonly backups: readonly FoundBackup[];
  /** The names of the hubs that hold no backup, such as mirrors. */
  readonly hubsWithoutBackups: readonly string[];
  /** An error for each location or hub that could not be read. */
  readonly errors: readonly Failure[];
}

const BACKUP_NAME = /^\w[\w-]*\/\w[\w-]*$/;

/** Searches all locations at once. It changes nothing there, and does not throw if one fails. */
export async function findBackups(
  locations: readonly SearchLocation[],
  options: DecryptOptions,
): Promise<SearchResult> {
  const errors: Failure[] = [];
  const searchOne = (location: SearchLocation): Promise<HubCopy[]> =>
    listCopiesOrDecrypt(location, options, errors).catch((error) => {
      errors.push(new Failure(`${labelOf(location)}: ${messageOf(error)}`, ...hintsOf(error)).withCause(error));
      return [];
    });
  const copies = (await Promise.all(locations.map(searchOne))).flat().filter(({ url, listing }) => {
    try {
      if (listing.isDamaged) throw new Failure(`git cannot read the refs of '${url}'`);
      checkHubFormatVersion(`'${url}'`, listing.formatVersion);
      return true;
    } catch (error) {
      errors.push(new Failure(messageOf(error), ...hintsOf(error)));
      return false;
    }
  });
  const withoutBackups = copies.filter(({ listing }) => listing.backupNames.length + listing.stateRefs.length === 0);
  return {
    backups: mergeCopies(copies.flatMap(backupsInCopy)),
    hubsWithoutBackups: [...new Set(withoutBackups.map(({ listing }) => listing.name))],
    errors,
  };
}

function labelOf(location: SearchLocation): string {
  return 'host' in location ? location.host : location.folder;
}

/** A forge has no shell with which to search it, but its URL may be that of one encrypted repository. */
async function listCopiesOrDecrypt(
  location: SearchLocation,
  options: DecryptOptions,
  errors: Failure[],
): Promise<HubCopy[]> {
  try {
    return await listCopies(location, options, errors);
  } catch (error) {
    const mayBeForge =
      'folder' in location && parseAddress(location.folder).kind !== 'path' && !(error instanceof UnreachableError);
    if (!mayBeForge || !readKeysIfPresent(options.config)) throw error;
    return decryptCopy(location.folder, undefined, options);
  }
}

async function listCopies(location: SearchLocation, options: DecryptOptions, errors: Failure[]): Promise<HubCopy[]> {
  const { config } = options;
  const host = 'host' in location ? location.host : undefined;
  const address: Address =
    'host' in location
      ? { kind: 'ssh', host: parseHost(location.host), path: await hubDirOn(location.host, { config }) }
      : parseAddress(location.folder);
  if (address.kind === 'other')
    throw new Failure(
      'only a folder here or on an SSH host can be searched',
      "for an encrypted repository, give '--key-file <file>'",
    );
  const access =
    address.kind === 'ssh'
      ? { shell: shellOn(address.host, { config }), path: posix.normalize(address.path || '.') }
      : { shell: runScriptHere, path: resolveFromCwd(address.path) };
  const listings = await listHubsWithBackups(access.shell, access.path);
  if (!listings) {
    const hints = host ? [`if its hubs are elsewhere, give '--from ${host}:<folder>'`] : [];
    throw new Failure(`there is no folder '${address.path}'`, ...hints);
  }
  const urlOf = (path: string): string => (address.kind === 'ssh' ? sshUrl(address.host, path) : path);
  const encrypted = (await findEncryptedRepositories(access, readKeysIfPresent(config))).map((one) => ({
    ...one,
    url: urlOf(one.path),
  }));
  const plain = listings.filter((listing) => !encrypted.some(({ path }) => path === listing.path));
  return [
    ...(await decryptCopies(encrypted, { host, label: labelOf(location) }, options, errors)),
    ...plain.map((listing) => ({ url: urlOf(listing.path), host, listing })),
  ];
}

function backupsInCopy(copy: HubCopy): FoundBackup[] {
  const { listing } = copy;
  const stateRefs = stateRefsByBackup(new Map(listing.stateRefs.map(({ ref, oid }) => [ref, oid])));
  const names = new Set([...listing.backupNames.filter((name) => BACKUP_NAME.test(name)), ...stateRefs.keys()]);
  return [...names].map((name) => {
    const [stateRef] = stateRefs.get(name) ?? [];
    const text = listing.stateRefs.find(({ ref }) => ref === stateRef?.ref)?.text;
    let state: BackupState | undefined;
    let stateError: string | undefined;
    try {
      state = text === undefined ? undefined : parseBackupState(text, name);
    } catch (error) {
      stateError = messageOf(error);
    }
    const hubName = toHubName(state?.hub.name ?? listing.name);
    return { name, machine: name.replace(/\/.*/, ''), hubName, copies: [copy], state, stateRef, stateError };
  });
}

function toHubName(text: string): HubName {
  const isValid = findBrokenNameRule(text, NO_NAME_LIMITS) === undefined;
  return isValid ? parseHubName(text, NO_NAME_LIMITS) : closestHubName(toAscii(text), NO_NAME_LIMITS);
}

/** Joins the entries for one backup. A copy without a state is older than any with one. */
function mergeCopies(entries: readonly FoundBackup[]): FoundBackup[] {
  const newestFirst = entries.toSorted(({ stateRef: a }, { stateRef: b }) =>
    a && b ? newestStateFirst(a, b) : Number(!a) - Number(!b),
  );
  const merged = new Map<string, FoundBackup>();
  for (const entry of newestFirst) {
    const key = `${entry.name} ${entry.hubName}`;
    const newer = merged.get(key);
    merged.set(key, newer ? { ...newer, copies: [...newer.copies, ...entry.copies] } : entry);
  }
  return [...merged.values()];
}
