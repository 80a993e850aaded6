import { collect } from '../process/bytes.ts';
import type { Oid } from './refs.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

/** A change, whatever commit carries it: what `git cherry` and `git rebase` compare. */
export type PatchId = string;

interface Row {
  readonly id: PatchId;
  readonly commit: Oid;
}

/** A patch that landed longer ago than this is not looked for. */
const MOST_COMMITS = 2000;

const DIFF = ['--patch', '--find-renames', '--full-index', '--no-ext-diff', '--no-textconv', '--no-color'];
/** Whatever the user's diff settings say. */
const SHAPE = ['-U3', '--inter-hunk-context=0', '--diff-algorithm=myers', '--src-prefix=a/', '--dst-prefix=b/'];

/** An attribute of the user's, such as `-diff`, would change the ids. */
const SETTINGS = ['-c', 'core.quotePath=true', '-c', 'core.attributesFile=/dev/null'];

/** The ids of the newest commits that `tip` has and `since` lacks. */
export function patchIdsBetween(repository: Repository, since: Oid | undefined, tip: Oid): Promise<PatchId[]> {
  const log = ['log', '--no-merges', '--no-show-signature', '--format=commit %H', `--max-count=${MOST_COMMITS}`];
  const range = ['--ignore-missing', tip, ...(since ? [`^${since}`] : []), '--'];
  return idsOfOutput(repository, [...log, ...DIFF, ...SHAPE, '--submodule=short', ...range]);
}

/** The id of each of the last of these commits, less merges and empty ones. */
export async function patchIdsByCommit(repository: Repository, commits: readonly Oid[]): Promise<Map<Oid, PatchId>> {
  if (commits.length === 0) return new Map();
  const log = ['log', '--no-walk', '--no-merges', '--no-show-signature', '--format=commit %H', ...DIFF, ...SHAPE];
  const rows = await rowsOfOutput(repository, [...log, '--submodule=short', ...commits.slice(-MOST_COMMITS), '--']);
  return new Map(rows.map(({ id, commit }) => [commit, id]));
}

/** The id that the commits between the two would have as one. */
export async function squashedPatchId(repository: Repository, from: Oid, to: Oid): Promise<PatchId | undefined> {
  return (await idsOfOutput(repository, ['diff-tree', ...DIFF, ...SHAPE, from, to]))[0];
}

export async function patchIdsOf(
  repository: Repository,
  diffs: readonly Buffer[],
  oidLength: number,
): Promise<PatchId[]> {
  const separator = Buffer.from(`commit ${'1'.repeat(oidLength)}\n`);
  const input = Buffer.concat(diffs.flatMap((diff) => [separator, diff]));
  return (await rowsOf(repository, (stdin) => stdin.end(input))).map(({ id }) => id);
}

async function idsOfOutput(repository: Repository, args: readonly string[]): Promise<PatchId[]> {
  return (await rowsOfOutput(repository, args)).map(({ id }) => id);
}

async function rowsOfOutput(repository: Repository, args: readonly string[]): Promise<Row[]> {
  const source = await startGit(repository, [...SETTINGS, ...args], {
    env: { GIT_ATTR_NOSYSTEM: '1', GIT_DIFF_OPTS: undefined },
  });
  try {
    source.stdin.end();
    const rows = await rowsOf(repository, (stdin) => source.stdout.pipe(stdin));
    if ((await source.exited) !== 0) throw new GitFailure(args, source.errors());
    return rows;
  } finally {
    source.kill();
  }
}

async function rowsOf(repository: Repository, feed: (stdin: NodeJS.WritableStream) => unknown): Promise<Row[]> {
  const args = ['patch-id', '--stable'];
  const child = await startGit(repository, args);
  feed(child.stdin);
  const [output, code] = await Promise.all([collect(child.stdout), child.exited]);
  if (code !== 0) throw new GitFailure(args, child.errors());
  return [...output.toString().matchAll(/^([0-9a-f]+) ?(\w*)/gm)].map(([, id = '', commit = '']) => ({ id, commit }));
}
