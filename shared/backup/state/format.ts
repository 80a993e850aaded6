// The content of `state.json`, the one file in a backup's state commit. docs/formats.md describes it. It may come from
// any peer, so whoever acts on a path, a URL or a setting in it has to check that too.
import * as v from 'valibot';
import { Failure } from '../../errors/failure.ts';
import { DIRECTIONS } from '../../hub/peers.ts';
import { LEFT_OUT_REASONS } from '../../snapshots/left-out.ts';
import { refuseNewerVersion, versionOf } from '../../store/version.ts';

/** The name of the file in a state commit. */
export const STATE_FILE = 'state.json';

const FORMAT_VERSION = 1;

const Oid = v.pipe(v.string(), v.regex(/^([0-9a-f]{40}|[0-9a-f]{64})$/));
const Text = v.pipe(v.string(), v.excludes('\0'));
const Texts = v.array(Text);
const Time = v.pipe(v.number(), v.minValue(0), v.maxValue(8e15));
const RefName = v.pipe(v.string(), v.regex(/^refs\/[^\p{Cc} ~^:?*[\\]+$/u), v.excludes('..'));
const Settings = v.array(v.tuple([Text, Text]));
const Interval = v.object({
  every: v.pipe(v.number(), v.minValue(1000), v.maxValue(366 * 86_400_000)),
  fixed: v.boolean(),
});

const Snapshot = v.object({
  commit: Oid,
  /** The id of the worktree, and its folder and branch at that time. */
  worktree: Text,
  path: Text,
  branch: v.nullable(Text),
  time: Time,
  /** See thin.ts. */
  clock: Time,
  /** The numbers of changed and of untracked files. */
  changed: v.number(),
  untracked: v.number(),
});

/** What a worktree held at the last backup. The paths are byte paths. */
const Uncommitted = v.object({
  snapshot: Oid,
  /** The commit that was checked out, or null on a branch without commits. */
  head: v.nullable(Oid),
  digest: Text,
  /** The parts of the index that a stash entry cannot hold. */
  conflicts: v.array(
    v.object({ path: Text, stage: v.picklist([1, 2, 3]), mode: v.pipe(v.string(), v.regex(/^\d{6}$/)), oid: Oid }),
  ),
  intentToAdd: Texts,
  marked: v.array(v.object({ path: Text, mark: v.picklist(['assume-unchanged', 'skip-worktree']) })),
});

const Worktree = v.object({
  /** Empty for the main worktree. */
  id: Text,
  path: Text,
  /** The branch that is checked out, or else the commit. */
  head: v.nullable(v.union([RefName, Oid])),
  locked: v.boolean(),
  sparse: v.nullable(v.object({ cone: v.boolean(), patterns: Text })),
  operation: v.nullable(Text),
  /** For an unfinished merge: the commits that are being merged, and the message. */
  merge: v.nullable(v.object({ heads: v.array(Oid), message: Text })),
  uncommitted: v.nullable(Uncommitted),
  /** Whether it had changes that could not be saved, or whether snapshots were off. */
  isUnsaved: v.boolean(),
  /** The first of the files that were left out, and the number of all of them. */
  leftOut: v.array(v.object({ path: Text, reason: v.picklist(LEFT_OUT_REASONS), tracked: v.boolean() })),
  leftOutCount: v.number(),
});

const RepositoryDescription = v.object({
  /** The home folder of its machine. */
  home: Text,
  path: Text,
  kind: v.picklist(['repository', 'submodule', 'bare']),
  /** The name of a bare repository's git directory within `path`, or empty if that is `path` itself. */
  gitFolder: v.pipe(v.string(), v.regex(/^(\.?[\w-][\w.-]*)?$/)),
  settings: Settings,
  /** The contents of `info/exclude`, without comments. */
  excludes: Texts,
  /** The stash entries, newest first. */
  stash: v.array(v.object({ oid: Oid, message: v.nullable(Text) })),
  /** The remote-tracking refs that its branches follow, and the symbolic refs among the remote-tracking refs. */
  upstreams: v.array(v.tuple([RefName, Oid])),
  /** The name and the target of each remote's `HEAD`, and of each symbolic branch, tag or notes ref. */
  remoteHeads: v.array(v.tuple([RefName, RefName])),
  worktrees: v.array(Worktree),
  /** Says which refs the last backup could not save. */
  incomplete: v.nullable(Text),
  /** The backup that it was recovered from, and the sequence number of that one's state at the time. */
  recoveredFrom: v.nullable(v.object({ backup: Text, sequence: v.number() })),
  /** Names the settings, hooks and passwords that it has and that are not described. */
  leftOut: Texts,
});

const PeerDescription = v.object({
  alias: Text,
  kind: Text,
  url: v.optional(Text),
  host: v.optional(Text),
  name: v.optional(Text),
  requests: v.boolean(),
  onlyPushed: v.optional(v.boolean()),
  direction: v.picklist(DIRECTIONS),
  branches: Texts,
  identity: v.optional(Text),
  job: v.nullable(Interval),
});

const HubDescription = v.object({
  name: Text,
  settings: Settings,
  peers: v.array(PeerDescription),
  /** The job of this backup. */
  job: v.nullable(Interval),
  leftOut: Texts,
});

const BackupState = v.object({
  /** When the backup's own machine last changed the state. */
  time: Time,
  /** A hash of the backup's refs, so that the state is renewed whenever they change. */
  refsHash: Text,
  repository: RepositoryDescription,
  hub: HubDescription,
  /** The kept snapshots of all worktrees, newest first. */
  snapshots: v.array(Snapshot),
});

/** One kept snapshot. */
export type Snapshot = v.InferOutput<typeof Snapshot>;
/** One worktree, as it was at the last backup. */
export type WorktreeDescription = v.InferOutput<typeof Worktree>;
/** What is needed, besides its refs, to set a working repository up again. */
export type SourceDescription = v.InferOutput<typeof RepositoryDescription>;
/** A peer of the hub, without its commands and passwords. */
export type PeerDescription = v.InferOutput<typeof PeerDescription>;
/** What is needed to set a repository's hub up again. */
export type HubDescription = v.InferOutput<typeof HubDescription>;
/** A backup's description of its repository and its hub, and the list of its snapshots. */
export type BackupState = v.InferOutput<typeof BackupState>;

/** Returns the content of `state.json`, on one line. Equal states give equal text. */
export function formatBackupState(state: BackupState): string {
  return `${JSON.stringify({ version: FORMAT_VERSION, ...v.parse(BackupState, state) })}\n`;
}

/** Thrown for a state that is not valid. Unlike a state of a newer version, it may be replaced. */
export class DamagedStateError extends Failure {}

/** Parses `state.json`. Throws if it is damaged, or of a newer version. */
export function parseBackupState(text: string, backupName: string): BackupState {
  const subject = `the description of the backup ${backupName}`;
  let json: unknown;
  try {
    json = JSON.parse(text);
  } catch (error) {
    throw new DamagedStateError(`${subject} is damaged: it is not valid JSON`).withCause(error);
  }
  refuseNewerVersion(subject, versionOf(json), FORMAT_VERSION);
  const result = v.safeParse(BackupState, json);
  if (result.success) return result.output;
  const key = v.getDotPath(result.issues[0]);
  const problem = key === null ? 'it is not a JSON object' : `'${key}' is not valid`;
  throw new DamagedStateError(`${subject} is damaged: ${problem}`);
}
