import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, messageOf } from '../../../../shared/errors/failure.ts';
import { readIfPresent } from '../../../../shared/files/read-write.ts';
import { lastValue, objectFormatIn, valuesOf } from '../../../../shared/git/config/config.ts';
import { readHeadRef, readRefs } from '../../../../shared/git/refs/refs.ts';
import type { Hub } from '../../../../shared/hub/hub.ts';
import { RULE_KEYS } from '../../../../shared/requests/rules.ts';
import { shortHash } from '../../../../shared/text/hash.ts';
import type { ListedRepository } from '../../operations/permissions.ts';
import { PeopleStore } from '../auth/people-store.ts';
import { ServedRepositories } from '../repositories.ts';
import { loadServerSettings } from '../settings.ts';
import {
  BACKUP_ID_KEY,
  FILES_BY_OWN_HUB,
  formatRepositoryList,
  LIST_FILE,
  type OwnHubName,
  parseRepositoryList,
  type RepositoryRecord,
} from './format.ts';
import { commitOwnFiles, openOwnHub, readOwnFiles } from './own-hubs.ts';

/** A hub that hosts get a copy of. */
export interface HubToSend {
  readonly hub: Hub;
  readonly subject: OwnHubName | RepositoryRecord;
  /** A hash of its refs, which tells whether a host has been sent them. */
  readonly refsHash: string;
}

/** A server at one moment. `state` lists all of `repositories`. */
export interface CapturedServer {
  readonly state: HubToSend;
  readonly hostKey: HubToSend | undefined;
  readonly repositories: readonly HubToSend[];
  /** Names each repository that could not be read. */
  readonly problems: readonly string[];
}

/**
 * Commits the server's own files and the list of its repositories. Throws if `store.json` or `server.ini` is missing or
 * damaged, so that the hosts keep the last version from which a server can start.
 */
export async function captureServer(dir: string, includesHostKey: boolean): Promise<CapturedServer> {
  if (!existsSync(join(dir, 'store.json'))) throw new Failure('store.json is missing');
  await new PeopleStore(dir).read();
  await loadServerSettings(dir);
  const stateHub = await openOwnHub(dir, 'state');
  const earlierList = (await readOwnFiles(stateHub, [LIST_FILE]))?.get(LIST_FILE);
  const earlierRecords = earlierList ? parseRepositoryList(earlierList.toString()) : [];

  const served = new ServedRepositories(dir);
  const records: RepositoryRecord[] = [];
  const repositories: HubToSend[] = [];
  const problems: string[] = [];
  for (const listed of served.list()) {
    try {
      const hub = await served.openAsHub(listed);
      const refsHash = await hashRefs(hub);
      const record = await describeRepository(hub, listed, refsHash === '');
      records.push(record);
      // An unused repository can still change its object format, which a copy could not follow.
      if (!record.empty) repositories.push({ hub, subject: record, refsHash });
    } catch (error) {
      problems.push(`${listed.name}: ${messageOf(error)}`);
      // Its copy is needed most now, so it stays in the list.
      const earlier = earlierRecords.find(({ name }) => name === listed.name);
      if (earlier) records.push({ ...earlier, private: earlier.private || listed.isPrivate });
    }
  }

  const commit = async (hub: Hub, name: OwnHubName, more: Record<string, Buffer> = {}): Promise<HubToSend> => {
    const files = FILES_BY_OWN_HUB[name].map((file) => [file, readFileSync(join(dir, file))]);
    await commitOwnFiles(hub, { ...Object.fromEntries(files), ...more });
    return { hub, subject: name, refsHash: await hashRefs(hub) };
  };
  const state = await commit(stateHub, 'state', { [LIST_FILE]: Buffer.from(formatRepositoryList(records)) });
  // Under sshd the server has no host key of its own.
  const hasHostKey = includesHostKey && FILES_BY_OWN_HUB['host-key'].every((file) => existsSync(join(dir, file)));
  const hostKey = hasHostKey ? await commit(await openOwnHub(dir, 'host-key'), 'host-key') : undefined;
  return { state, hostKey, repositories, problems };
}

async function describeRepository(hub: Hub, listed: ListedRepository, empty: boolean): Promise<RepositoryRecord> {
  const { ownConfig } = hub;
  const storedId = lastValue(ownConfig, BACKUP_ID_KEY) ?? '';
  return {
    name: listed.name,
    id: /^[0-9a-f]{12}$/.test(storedId) ? storedId : shortHash(lastValue(ownConfig, 'relay.id') ?? '', 12),
    private: listed.isPrivate,
    empty,
    objectFormat: objectFormatIn(ownConfig) === 'sha256' ? 'sha256' : 'sha1',
    head: /^refs\/heads\/\S+$/.exec((await readHeadRef(hub)) ?? '')?.[0],
    description: readIfPresent(join(hub.gitDir, 'description')),
    approvals: lastValue(ownConfig, RULE_KEYS.approvals),
    checks: valuesOf(ownConfig, RULE_KEYS.checks),
  };
}

/** Returns a hash of a hub's refs, or an empty text if it has none. */
async function hashRefs(hub: Hub): Promise<string> {
  const refs = await readRefs(hub);
  return refs.size === 0 ? '' : shortHash([...refs].join('\n'), 16);
}
