import { readStream } from '../../process/read-stream.ts';
import { GitFailure, type Repository, startGit } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/** Identifies a change, whichever commit carries it. `git cherry` and `git rebase` compare these ids. */
export type PatchId = string;

/** One line of the output of `git patch-id`. */
interface PatchIdRow {
  readonly id: PatchId;
  readonly commit: Oid;
}

/** Limits how many commits are compared. A patch that was applied longer ago is not found. */
const MAX_COMMITS = 2000;

/** Fixes the form of a diff, whatever the user's diff settings say. */
const DIFF_OPTIONS = [
  '--patch',
  '--find-renames',
  '--full-index',
  '--no-ext-diff',
  '--no-textconv',
  '--no-color',
  '-U3',
  '--inter-hunk-context=0',
  '--diff-algorithm=myers',
  '--src-prefix=a/',
  '--dst-prefix=b/',
];

/** Turns off the user's attributes, since one such as `-diff` would change the ids. */
const SETTINGS = ['-c', 'core.quotePath=true', '-c', 'core.attributesFile=/dev/null'];

/** Returns the patch ids of the newest commits that `tip` has and `since` lacks. */
export function patchIdsBetween(repository: Repository, since: Oid | undefined, tip: Oid): Promise<PatchId[]> {
  const logArgs = ['log', '--no-merges', '--no-show-signature', '--format=commit %H', `--max-count=${MAX_COMMITS}`];
  const range = ['--ignore-missing', tip, ...(since ? [`^${since}`] : []), '--'];
  return patchIdsOfCommand(repository, [...logArgs, ...DIFF_OPTIONS, '--submodule=short', ...range]);
}

/** Maps commits to their patch ids, without merges and empty commits. Only the last `MAX_COMMITS` are read. */
export async function patchIdsByCommit(repository: Repository, commits: readonly Oid[]): Promise<Map<Oid, PatchId>> {
  if (commits.length === 0) return new Map();
  const logArgs = ['log', '--no-walk', '--no-merges', '--no-show-signature', '--format=commit %H', ...DIFF_OPTIONS];
  const rows = await pipeToPatchId(repository, [...logArgs, '--submodule=short', ...commits.slice(-MAX_COMMITS), '--']);
  return new Map(rows.map(({ id, commit }) => [commit, id]));
}

/** Returns the patch id that the commits between `from` and `to` would have if they were squashed into one. */
export async function squashedPatchId(repository: Repository, from: Oid, to: Oid): Promise<PatchId | undefined> {
  return (await patchIdsOfCommand(repository, ['diff-tree', ...DIFF_OPTIONS, from, to]))[0];
}

/** Returns the patch ids of these diffs. `oidLength` is the length of the repository's object ids, in hex digits. */
export async function patchIdsOf(
  repository: Repository,
  diffs: readonly Buffer[],
  oidLength: number,
): Promise<PatchId[]> {
  const separator = Buffer.from(`commit ${'1'.repeat(oidLength)}\n`);
  const input = Buffer.concat(diffs.flatMap((diff) => [separator, diff]));
  return (await runPatchId(repository, (stdin) => stdin.end(input))).map(({ id }) => id);
}

/** Returns the id of each diff from `git patch-id --verbatim`, for which white space counts. An empty diff has none. */
export async function verbatimPatchIdsOf(
  repository: Repository,
  diffs: readonly Buffer[],
  oidLength: number,
): Promise<(PatchId | undefined)[]> {
  // git prints each id beside the commit that is named above the diff, so the diff's position serves as that name.
  const labelOf = (index: number): string => String(index + 1).padStart(oidLength, '0');
  const input = Buffer.concat(diffs.flatMap((diff, index) => [Buffer.from(`commit ${labelOf(index)}\n`), diff]));
  const rows = await runPatchId(repository, (stdin) => stdin.end(input), '--verbatim');
  const idsByLabel = new Map(rows.toReversed().map(({ id, commit }) => [commit, id]));
  return diffs.map((_, index) => idsByLabel.get(labelOf(index)));
}

async function patchIdsOfCommand(repository: Repository, args: readonly string[]): Promise<PatchId[]> {
  return (await pipeToPatchId(repository, args)).map(({ id }) => id);
}

/** Runs a git command that prints diffs, and pipes its output through `git patch-id`. */
async function pipeToPatchId(repository: Repository, args: readonly string[]): Promise<PatchIdRow[]> {
  const producer = await startGit(repository, [...SETTINGS, ...args], {
    env: { GIT_ATTR_NOSYSTEM: '1', GIT_DIFF_OPTS: undefined },
  });
  try {
    producer.stdin.end();
    const rows = await runPatchId(repository, (stdin) => producer.stdout.pipe(stdin));
    if ((await producer.exited) !== 0) throw new GitFailure(args, producer.stderrTail());
    return rows;
  } finally {
    producer.kill();
  }
}

/** Runs `git patch-id` on the input that `writeInput` provides. */
async function runPatchId(
  repository: Repository,
  writeInput: (stdin: NodeJS.WritableStream) => unknown,
  mode: '--stable' | '--verbatim' = '--stable',
): Promise<PatchIdRow[]> {
  const args = ['patch-id', mode];
  const child = await startGit(repository, args);
  writeInput(child.stdin);
  const [output, code] = await Promise.all([readStream(child.stdout), child.exited]);
  if (code !== 0) throw new GitFailure(args, child.stderrTail());
  return [...output.toString().matchAll(/^([0-9a-f]+) ?(\w*)/gm)].map(([, id = '', commit = '']) => ({ id, commit }));
}
