import { gitBytes } from './bytes.ts';
import { joinLines } from './objects.ts';
import type { Oid } from './refs.ts';
import type { Repository } from './run.ts';
import { streamRecords } from './stream.ts';

/** A branch or tag. Its texts have one character per byte. */
export interface Tip {
  readonly ref: string;
  /** What it points at, past one tag object. */
  readonly oid: Oid;
  readonly type: string;
  readonly time: number;
  readonly subject: string;
}

/** Its texts have one character per byte. */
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

/** git calls a larger file binary, and so neither reads nor compares it. */
const LARGEST_COMPARED = 2 * 2 ** 20;

const MOST_SUBJECT = 1000;
const MOST_BODY = 100_000;

export async function readTips(repository: Repository, ...prefixes: string[]): Promise<Tip[]> {
  const peeled = '%(if)%(*objectname)%(then)%(*objectname) %(*objecttype)%(else)%(objectname) %(objecttype)%(end)';
  const format = `--format=%(refname) ${peeled} %(creatordate:unix) %(contents:subject)`;
  const { stdout } = await gitBytes(repository, ['for-each-ref', format, ...prefixes]);
  return [...stdout.toString('latin1').matchAll(/([^ \n]+) (\w+) (\w+) (\d*) ([^\n]*)\n/g)].map(
    ([, ref = '', oid = '', type = '', time, subject = '']) => ({
      ...{ ref, oid, type, subject: subject.slice(0, MOST_SUBJECT) },
      time: Number(time) * 1000,
    }),
  );
}

/** The parents of each commit that the tips contain: the newest first, and none before its children. */
export async function readGraph(repository: Repository, tips: readonly Oid[]): Promise<Map<Oid, Oid[]>> {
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

/** In the order given. Names go through the blob `mailmap`, and through no file of this machine. */
export async function readCommits(
  repository: Repository,
  oids: readonly Oid[],
  mailmap: Oid | undefined,
): Promise<CommitDetails[]> {
  if (oids.length === 0) return [];
  const settings = ['-C', repository.gitDir, '-c', 'mailmap.file=/dev/null', '-c', `mailmap.blob=${mailmap ?? ''}`];
  const format = `--format=%x00${['%H', '%aN', '%at', '%cN', '%ct', '%s', '%b'].join('%x00')}`;
  const args = ['rev-list', '--no-walk=unsorted', '--no-commit-header', '--encoding=UTF-8', format, '--stdin'];
  const { stdout } = await gitBytes(repository, [...settings, ...args], { input: joinLines(oids) });
  const fields = stdout.toString('latin1').split('\0').slice(1);
  return oids.map((_, index) => {
    const [oid = '', author = '', authored, committer = '', committed, subject = '', body = ''] = fields.slice(
      index * 7,
      index * 7 + 7,
    );
    return {
      ...{ oid, author, committer, authored: Number(authored) * 1000, committed: Number(committed) * 1000 },
      ...{ subject: cut(subject, MOST_SUBJECT), body: cut(body.replace(/(?<!\n)\n+$/, ''), MOST_BODY) },
    };
  });
}

/**
 * The diff of each commit, a file at a time, with one character per byte. A commit starts with a piece that has no
 * `diff`. Neither the user's settings nor a work tree has a say in it.
 */
export async function* streamDiffs(
  repository: Repository,
  commits: readonly DiffRequest[],
): AsyncGenerator<{ readonly oid: Oid; readonly diff?: string }> {
  const settings = [
    `core.bigFileThreshold=${LARGEST_COMPARED}`,
    'core.attributesFile=/dev/null',
    'core.quotePath=true',
  ];
  const args = [
    ...['-C', repository.gitDir, ...settings.flatMap((setting) => ['-c', setting])],
    ...['diff-tree', '--stdin', '--always', '--root', '-p', '-M', '-l1000', '--full-index', '--indent-heuristic'],
    ...['--ignore-submodules=none'],
  ];
  const input = joinLines(commits.map(({ oid, parent }) => (parent ? `${oid} ${parent}` : oid)));
  const env = { GIT_INDEX_FILE: `${repository.gitDir}/no-index`, GIT_DIFF_OPTS: undefined, GIT_ATTR_NOSYSTEM: '1' };
  let [oid, diff] = ['', ''];
  for await (const block of streamRecords(repository, args, { input, end: '\n', env })) {
    let taken = 0;
    for (const { index, 1: commit } of `\n${block}`.matchAll(/\n(?:diff --git |([0-9a-f]{40,64})(?=\n))/g)) {
      diff += block.slice(taken, index);
      if (diff.startsWith('diff')) yield { oid, diff };
      [diff, taken, oid] = ['', index, commit ?? oid];
      if (commit) yield { oid };
    }
    diff += block.slice(taken);
  }
  if (diff.startsWith('diff')) yield { oid, diff };
}

/** Not in the middle of a UTF-8 sequence. */
function cut(bytes: string, most: number): string {
  return bytes.length > most ? `${bytes.slice(0, most).replace(/[\xc0-\xff][\x80-\xbf]{0,3}$/, '')}...` : bytes;
}
