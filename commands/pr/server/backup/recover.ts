import { existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { KeyError } from '../../../../shared/encrypted/keys.ts';
import { Failure, hintsOf, messageOf } from '../../../../shared/errors/failure.ts';
import { tryOrWarn } from '../../../../shared/errors/warnings.ts';
import { decodeText } from '../../../../shared/files/decode-text.ts';
import { abbreviateHome } from '../../../../shared/files/paths.ts';
import { flushPath, listIfPresent, readIfPresent, replaceFile } from '../../../../shared/files/read-write.ts';
import { type Config, lastValue, readConfig, setConfig } from '../../../../shared/git/config/config.ts';
import { readRefs } from '../../../../shared/git/refs/refs.ts';
import { createHub } from '../../../../shared/hub/create.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { NO_NAME_LIMITS, parseHubName } from '../../../../shared/hub/name.ts';
import type { Peer } from '../../../../shared/hub/peers.ts';
import { kindOf } from '../../../../shared/peers/kind-of.ts';
import { describePeerProblem } from '../../../../shared/relay/describe.ts';
import { syncWithPeers } from '../../../../shared/relay/sync.ts';
import { RULE_KEYS } from '../../../../shared/requests/rules.ts';
import { askHostsForHub } from '../../../../shared/restore/ask-hosts.ts';
import { fetchFromCopies } from '../../../../shared/restore/machine/recover-hub.ts';
import { printLine, printWarning } from '../../../../shared/terminal/output.ts';
import { formatCount } from '../../../../shared/text/phrases.ts';
import { tryKeyFileOption } from '../../../../shared/ui/key-file-option.ts';
import { ServedRepositories } from '../repositories.ts';
import { refusePrivateHubs } from '../server-state.ts';
import { type BackupSettings, loadServerSettings } from '../settings.ts';
import {
  BACKUP_ID_KEY,
  DEFAULT_BACKUP_NAME,
  FILES_BY_OWN_HUB,
  LIST_FILE,
  nameOnHost,
  parseRepositoryList,
  RECOVERY_MARKER,
  type RepositoryRecord,
} from './format.ts';
import { openOwnHub, readOwnFiles } from './own-hubs.ts';

/** Where a server's backup is. `keyFile` is a copy of the key of an encrypted one. */
export interface RecoverySource {
  readonly host: string;
  readonly backupName: string | undefined;
  readonly keyFile: string | undefined;
}

/** Fills a new server directory from a backup. It sends nothing, and can be repeated after an interruption. */
export async function recoverServer(dir: string, source: RecoverySource): Promise<void> {
  const { host, backupName = DEFAULT_BACKUP_NAME, keyFile } = source;
  const markerText = `${host} ${backupName}\n`;
  requireNewDirectory(dir, markerText);
  await refusePrivateHubs(dir);
  const config = await readConfig('nowhere');
  const storeKeys = await tryKeyFileOption(config, keyFile);
  const statePeer = await findState(source, config);
  const { isEncrypted } = kindOf(statePeer);

  mkdirSync(dir, { recursive: true, mode: 0o700 });
  await replaceFile(join(dir, RECOVERY_MARKER), markerText);
  const stateHub = await openOwnHub(dir, 'state');
  await fetchCopy(stateHub, statePeer);
  // The recovered server needs the key for its own backups too.
  await storeKeys();
  const list = (await readOwnFiles(stateHub, [LIST_FILE]))?.get(LIST_FILE);
  if (!list) throw new Failure(`the backup '${backupName}' on '${host}' is empty`);
  await restoreFiles(dir, stateHub, FILES_BY_OWN_HUB.state);

  const { hooks, backup } = await loadServerSettings(dir);
  const otherStates = await findOtherStates(backup, host, backupName, config);
  for (const peer of otherStates) await refuseIfLater(stateHub, peer, host);

  const served = new ServedRepositories(dir);
  const records = parseRepositoryList(list.toString());
  const missing: string[] = [];
  for (const record of records) {
    const copy = await findCopy(host, nameOnHost(backupName, record), isEncrypted, config);
    const hub = await createRepository(served, record);
    if (copy) await fetchCopy(hub, copy);
    const isMissing = !record.empty && (await readRefs(hub)).size === 0;
    if (isMissing) missing.push(record.name);
    else printLine(`recovered ${record.name}${record.private ? ' (private)' : ''}`);
  }
  const keyHost = [statePeer, ...otherStates].find((peer) => kindOf(peer).isEncrypted)?.host;
  const keyCopy = keyHost && (await findCopy(keyHost, nameOnHost(backupName, 'host-key'), true, config));
  if (keyCopy) {
    const keyHub = await openOwnHub(dir, 'host-key');
    await fetchCopy(keyHub, keyCopy);
    await restoreFiles(dir, keyHub, FILES_BY_OWN_HUB['host-key']);
  }
  rmSync(join(dir, RECOVERY_MARKER));
  await flushPath(dir);

  const count = formatCount(records.length - missing.length, 'repository', 'repositories');
  printLine(`recovered ${count}, and the names, roles and settings, from ${host}`);
  for (const name of missing)
    printWarning(`'${name}' is empty, since ${host} has no readable copy of it`, 'push it again from a clone');
  if (!existsSync(join(dir, 'host_key')))
    printWarning(
      'the backup has no host key, so the server gets a new one, which every client will warn about',
      'only the hosts in backup.encryptedHosts get the host key',
    );
  if (hooks.event !== undefined && !isEncrypted)
    printWarning(`the recovered server.ini runs this for each event, so check that it is yours: ${hooks.event}`);
}

/** Throws unless the directory is missing or empty, or has an unfinished recovery from the same backup. */
function requireNewDirectory(dir: string, markerText: string): void {
  const isEmpty = listIfPresent(dir).every((name) => name === 'lost+found');
  if (isEmpty || readIfPresent(join(dir, RECOVERY_MARKER)) === markerText) return;
  throw new Failure(
    `'${abbreviateHome(dir)}' is not empty, and a recovery overwrites nothing`,
    "give a new '--dir'; to start a server that has been recovered, leave out '--recover-from'",
  );
}

async function findState(
  { host, backupName = DEFAULT_BACKUP_NAME, keyFile }: RecoverySource,
  config: Config,
): Promise<Peer> {
  const nameHint = "if server.ini had set backup.name, give that with '--backup-name'";
  const peer = await findHubOnHost(host, nameOnHost(backupName, 'state'), config).catch((error) => {
    const hints = [...hintsOf(error), ...(error instanceof KeyError ? [nameHint] : [])];
    throw new Failure(`cannot get the backup from '${host}': ${messageOf(error)}`, ...hints).withCause(error);
  });
  if (!peer) throw new Failure(`'${host}' has no backup of a server called '${backupName}'`, nameHint);
  // Anybody who can write to the host could have put a plain backup in place of an encrypted one.
  if (keyFile !== undefined && !kindOf(peer).isEncrypted)
    throw new Failure(`the backup on '${host}' is not encrypted`, "if you expect that, leave out '--key-file'");
  return peer;
}

/** Returns the state on each of the server's other backup hosts. It warns of a host that cannot be asked. */
async function findOtherStates(
  { hosts }: BackupSettings,
  source: string,
  backupName: string,
  config: Config,
): Promise<Peer[]> {
  const peers: Peer[] = [];
  for (const { host, isEncrypted } of hosts.filter((other) => other.host !== source)) {
    await tryOrWarn(`cannot tell whether '${host}' has a later backup`, async () => {
      const peer = await findHubOnHost(host, nameOnHost(backupName, 'state'), config);
      if (peer && kindOf(peer).isEncrypted === isEncrypted) peers.push(peer);
    });
  }
  return peers;
}

/** Throws if another host has all of the recovered state and more. A repository may have been made private since. */
async function refuseIfLater(stateHub: Hub, peer: Peer, source: string): Promise<void> {
  const [report] = await syncWithPeers(stateHub, { peers: [peer], sends: false, dryRun: true });
  const problem = report && describePeerProblem(report);
  if (problem) printWarning(`cannot tell whether '${peer.host}' has a later backup: ${problem}`);
  if (problem || !report?.taken.length) return;
  throw new Failure(
    `'${peer.host}' has a later backup than '${source}'`,
    `empty the directory, and give '--recover-from ${peer.host}'`,
  );
}

/**
 * Returns the peer for a hub of the backup, if the host has a readable one of this kind. A plain copy beside an encrypted
 * state is left over from before, or is not ours.
 */
async function findCopy(host: string, name: string, isEncrypted: boolean, config: Config): Promise<Peer | undefined> {
  const peer = await findHubOnHost(host, name, config).catch((error) => {
    if (error instanceof KeyError) return undefined;
    throw error;
  });
  return peer && kindOf(peer).isEncrypted === isEncrypted ? peer : undefined;
}

/** Returns the peer through which to fetch a hub on a host, or undefined if the host has no such hub. */
async function findHubOnHost(host: string, name: string, config: Config): Promise<Peer | undefined> {
  const [answer] = await askHostsForHub(parseHubName(name, NO_NAME_LIMITS), [host], config);
  if (answer?.error) throw answer.error;
  return answer?.repository && { ...answer.peer, name };
}

async function fetchCopy(hub: Hub, peer: Peer): Promise<void> {
  const problems = await fetchFromCopies(hub, [peer]);
  if (problems.length > 0)
    throw new Failure(`could not get all of '${peer.name}'`, ...problems, 'run the command again to continue');
}

async function restoreFiles(dir: string, hub: Hub, names: readonly string[]): Promise<void> {
  for (const [name, bytes] of (await readOwnFiles(hub, names)) ?? [])
    await replaceFile(join(dir, name), decodeText(bytes, name));
}

/** Creates a repository with its privacy and its rules, before it has any content. */
async function createRepository(served: ServedRepositories, record: RepositoryRecord): Promise<Hub> {
  const listed = { name: record.name, isPrivate: record.private };
  // The backup may have changed since an interrupted recovery, and may even have another repository under this name.
  const earlier = served.list().find(({ name }) => name === record.name);
  if (earlier) {
    const earlierId = lastValue(await readConfig({ gitDir: served.gitDirOf(earlier) }), BACKUP_ID_KEY);
    if (earlierId === record.id) await served.setPrivate(record.name, record.private);
    else await served.remove(record.name);
  }
  const gitDir = served.gitDirOf(listed);
  await createHub(gitDir, record.objectFormat, record.head);
  await setConfig({ gitDir }, BACKUP_ID_KEY, record.id);
  if (record.approvals !== undefined) await setConfig({ gitDir }, RULE_KEYS.approvals, record.approvals);
  if (record.checks.length > 0) await setConfig({ gitDir }, RULE_KEYS.checks, record.checks.join(' '));
  if (record.description !== undefined) await replaceFile(join(gitDir, 'description'), record.description, 0o644);
  return served.openAsHub(listed);
}
