import type { Environment } from '../../process/run.ts';
import { configArgs, type Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import { joinLines } from '../exec/stdin-input.ts';
import { streamRecords } from '../exec/stream-records.ts';
import type { Oid } from '../refs/refs.ts';

/** A branch or tag. Its strings hold one character per byte, since they need not be UTF-8. */
export interface RefTip {
  readonly ref: string;
  /** The object that the ref itself points at. */
  readonly ownOid: Oid;
  /** The object that the ref points at or, for an annotated tag, that the tag points at. */
  readonly oid: Oid;
  readonly type: string;
  /** The date of the commit or tag, in milliseconds since 1970. */
  readonly time: number;
  readonly subject: string;
}

/** A commit for display. Its strings hold one character per byte, and its dates are milliseconds since 1970. */
export interface CommitDetails {
  readonly oid: Oid;
  readonly author: string;
  readonly authored: number;
  readonly committer: string;
  readonly committed: number;
  readonly subject: string;
  readonly body: string;
}

/** A commit and the parent to compare it with. */
export interface DiffRequest {
  readonly oid: Oid;
  readonly parent: Oid | undefined;
}

/** git treats a larger file as binary, and so neither reads nor compares it. */
const MAX_COMPARED_BYTES = 2 * 2 ** 20;

const MAX_SUBJECT_BYTES = 1000;
const MAX_BODY_BYTES = 100_000;

/** Reads the refs under these prefixes, each with its target, date and subject. Fails if the object of one is missing. */
export function readRefTips(repository: Repository, ...prefixes: string[]): Promise<RefTip[]> {
  return listRefTips(repository, prefixes, {});
}

/** Like `readRefTips`, but leaves out the refs whose objects are missing. */
export function readIntactRefTips(repository: Repository, ...prefixes: string[]): Promise<RefTip[]> {
  return listRefTips(repository, prefixes, { GIT_REF_PARANOIA: '0' });
}

async function listRefTips(repository: Repository, prefixes: readonly string[], env: Environment): Promise<RefTip[]> {
  const peeled = '%(if)%(*objectname)%(then)%(*objectname) %(*objecttype)%(else)%(objectname) %(objecttype)%(end)';
  const format = `--format=%(refname) %(objectname) ${peeled} %(creatordate:unix) %(contents:subject)`;
  const { stdout } = await gitBytes(repository, ['for-each-ref', format, ...prefixes], {
    env,
  });
  const rows = [...stdout.toString('latin1').matchAll(/([^ \n]+) (\w+) (\w+) (\w+) (\d*) ([^\n]*)\n/g)];
  return rows.map(([, ref = '', ownOid = '', oid = '', type = '', time, subject = '']) => ({
    ref,
    ownOid,
    oid,
    type,
    subject: subject.slice(0, MAX_SUBJECT_BYTES),
    time: Number(time) * 1000,
  }));
}

/** Maps each commit that the tips contain to its parents. The newest comes first, and none before its children. */
export async function readCommitGraph(repository: Repository, tips: readonly Oid[]): Promise<Map<Oid, Oid[]>> {
  const graph = new Map<Oid, Oid[]>();
  if (tips.length === 0) return graph;
  const args = ['rev-list', '--date-order', '--parents', '--stdin'];
  for await (const block of streamRecords(repository, args, { input: joinLines(tips), end: '\n' })) {
    for (const line of block.slice(0, -1).split('\n')) {
      const ids = line.split(' ');
      graph.set(ids[0] ?? '', ids.slice(1));
    }
  }
  return graph;
}

/**
 * Reads commits in the order given. Names are mapped through the blob `mailmap`, and through no file on this machine.
 */
export async function readCommits(
  repository: Repository,
  oids: readonly Oid[],
  mailmap: Oid | undefined,
): Promise<CommitDetails[]> {
  if (oids.length === 0) return [];
  const settings = ['-C', repository.gitDir, '-c', 'mailmap.file=/dev/null', '-c', `mailmap.blob=${mailmap ?? ''}`];
  const placeholders = ['%H', '%aN', '%at', '%cN', '%ct', '%s', '%b'];
  const format = `--format=%x00${placeholders.join('%x00')}`;
  const args = ['rev-list', '--no-walk=unsorted', '--no-commit-header', '--encoding=UTF-8', format, '--stdin'];
  const { stdout } = await gitBytes(repository, [...settings, ...args], { input: joinLines(oids) });
  const fields = stdout.toString('latin1').split('\0').slice(1);
  return oids.map((_, index) => {
    const row = fields.slice(index * placeholders.length, (index + 1) * placeholders.length);
    const [oid = '', author = '', authored, committer = '', committed, subject = '', body = ''] = row;
    return {
      oid,
      author,
      committer,
      authored: Number(authored) * 1000,
      committed: Number(committed) * 1000,
      subject: truncateByteString(subject, MAX_SUBJECT_BYTES),
      body: truncateByteString(body.replace(/(?<!\n)\n+$/, ''), MAX_BODY_BYTES),
    };
  });
}

/**
 * Streams the diffs of commits, with one character per byte. For each commit it yields an item without `diff`, then one
 * item for each file. Neither the user's settings nor a work tree affects the result.
 */
export async function* streamDiffs(
  repository: Repository,
  commits: readonly DiffRequest[],
): AsyncGenerator<{ readonly oid: Oid; readonly diff?: string }> {
  const settings = configArgs([
    `core.bigFileThreshold=${MAX_COMPARED_BYTES}`,
    'core.attributesFile=/dev/null',
    'core.quotePath=true',
  ]);
  const diffOptions = ['-p', '-M', '-l1000', '--full-index', '--indent-heuristic', '--ignore-submodules=none'];
  const args = ['-C', repository.gitDir, ...settings, 'diff-tree', '--stdin', '--always', '--root', ...diffOptions];
  const input = joinLines(commits.map(({ oid, parent }) => (parent ? `${oid} ${parent}` : oid)));
  const env = { GIT_INDEX_FILE: `${repository.gitDir}/no-index`, GIT_DIFF_OPTS: undefined, GIT_ATTR_NOSYSTEM: '1' };
  // A section of the output starts at a file's `diff --git` line, or at a line that holds only a commit's id.
  const sectionStart = /\n(?:diff --git |([0-9a-f]{40,64})(?=\n))/g;
  let oid = '';
  let section = '';
  for await (const block of streamRecords(repository, args, { input, end: '\n', env })) {
    let offset = 0;
    for (const match of `\n${block}`.matchAll(sectionStart)) {
      section += block.slice(offset, match.index);
      if (section.startsWith('diff')) yield { oid, diff: section };
      section = '';
      offset = match.index;
      const nextCommit = match[1];
      if (nextCommit) {
        oid = nextCommit;
        yield { oid };
      }
    }
    section += block.slice(offset);
  }
  if (section.startsWith('diff')) yield { oid, diff: section };
}

/** Shortens a string of one character per byte, without splitting a UTF-8 sequence, and marks the cut with `...`. */
function truncateByteString(bytes: string, maxBytes: number): string {
  return bytes.length > maxBytes ? `${bytes.slice(0, maxBytes).replace(/[\xc0-\xff][\x80-\xbf]{0,3}$/, '')}...` : bytes;
}
