import * as v from 'valibot';
import { Failure } from '../../../../shared/errors/failure.ts';
import { refuseNewerVersion, versionOf } from '../../../../shared/store/version.ts';
import { findNameProblem } from '../repository-name.ts';

// The layout of a server's backup on a host. docs/server-backup.md describes it.

/** The default of `backup.name`. */
export const DEFAULT_BACKUP_NAME = 'patch-server';
/** The file in the state hub that lists the repositories. */
export const LIST_FILE = 'repositories.json';
/** The files of the server's directory that each of its own two hubs holds. Only an encrypted host gets the second. */
export const FILES_BY_OWN_HUB = {
  state: ['server.ini', 'store.json'],
  'host-key': ['host_key', 'host_key.pub'],
} as const;
export type OwnHubName = keyof typeof FILES_BY_OWN_HUB;
/** The key in a recovered hub's config that keeps the id of its copies. Any other hub uses a hash of `relay.id`. */
export const BACKUP_ID_KEY = 'pr.backupId';
/** This file is in a server's directory from the start of a recovery until its end. */
export const RECOVERY_MARKER = 'recovering';

const LIST_VERSION = 1;

const RepositoryRecord = v.object({
  name: v.pipe(
    v.string(),
    v.check((name) => findNameProblem(name) === undefined),
  ),
  /** Tells a repository from a removed one of the same name. */
  id: v.pipe(v.string(), v.regex(/^[0-9a-f]{12}$/)),
  /** Anything but an explicit `false` means private. */
  private: v.fallback(v.boolean(), true),
  /** Set if it has no refs, and so no copy. */
  empty: v.boolean(),
  objectFormat: v.picklist(['sha1', 'sha256']),
  head: v.optional(v.pipe(v.string(), v.regex(/^refs\/heads\/\S+$/))),
  description: v.optional(v.string()),
  /** The rules as they are in its config, so that an invalid one, which blocks merging, is not lifted. */
  approvals: v.optional(v.string()),
  checks: v.array(v.string()),
});
/** What a backup says of a repository, apart from its refs. */
export type RepositoryRecord = v.InferOutput<typeof RepositoryRecord>;

const RepositoryList = v.object({ version: v.number(), repositories: v.array(RepositoryRecord) });

/** Returns the text of `repositories.json`. */
export function formatRepositoryList(repositories: readonly RepositoryRecord[]): string {
  return `${JSON.stringify({ version: LIST_VERSION, repositories }, null, 2)}\n`;
}

/** Parses `repositories.json`. Throws if it is damaged, or from a later release. */
export function parseRepositoryList(text: string): RepositoryRecord[] {
  const json = v.safeParse(v.pipe(v.string(), v.parseJson()), text).output;
  refuseNewerVersion("the server's backup", versionOf(json), LIST_VERSION);
  const list = v.safeParse(RepositoryList, json);
  if (list.success) return list.output.repositories;
  const key = v.getDotPath(list.issues[0]);
  const problem = key === null ? 'it is not a JSON object' : `'${key}' is not valid`;
  throw new Failure(`${LIST_FILE} in the server's backup is damaged: ${problem}`);
}

/** Returns the name on a host of one of the server's own hubs, or of a repository's copy. */
export function nameOnHost(backupName: string, hub: OwnHubName | Pick<RepositoryRecord, 'name' | 'id'>): string {
  return typeof hub === 'string' ? `${backupName}/${hub}` : `${backupName}/repos/${hub.name}-${hub.id}`;
}
