import { collect } from '../process/bytes.ts';
import type { Oid } from './refs.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

/** A change, whatever commit carries it: what `git cherry` and `git rebase` compare. */
export type PatchId = string;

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

/** The id that the commits between the two would have as one. */
export async function squashedPatchId(repository: Repository, from: Oid, to: Oid): Promise<PatchId | undefined> {
  return (await idsOfOutput(repository, ['diff-tree', ...DIFF, ...SHAPE, from, to]))[0];
}

export function patchIdsOf(repository: Repository, diffs: readonly Buffer[], oidLength: number): Promise<PatchId[]> {
  const separator = Buffer.from(`commit ${'1'.repeat(oidLength)}\n`);
  return idsOf(repository, (stdin) => stdin.end(Buffer.concat(diffs.flatMap((diff) => [separator, diff]))));
}

async function idsOfOutput(repository: Repository, args: readonly string[]): Promise<PatchId[]> {
  const source = await startGit(repository, [...SETTINGS, ...args], {
    env: { GIT_ATTR_NOSYSTEM: '1', GIT_DIFF_OPTS: undefined },
  });
  try {
    source.stdin.end();
    const ids = await idsOf(repository, (stdin) => source.stdout.pipe(stdin));
    if ((await source.exited) !== 0) throw new GitFailure(args, source.errors());
    return ids;
  } finally {
    source.kill();
  }
}

async function idsOf(repository: Repository, feed: (stdin: NodeJS.WritableStream) => unknown): Promise<PatchId[]> {
  const args = ['patch-id', '--stable'];
  const child = await startGit(repository, args);
  feed(child.stdin);
  const [output, code] = await Promise.all([collect(child.stdout), child.exited]);
  if (code !== 0) throw new GitFailure(args, child.errors());
  return output.toString().match(/^[0-9a-f]+/gm) ?? [];
}
