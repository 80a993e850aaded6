import { gitBytes } from '../exec/run-bytes.ts';
import type { Oid } from '../refs/refs.ts';
import { gitInScratch, type ScratchRepository } from '../temp-repo/scratch-repository.ts';
import type { Ident } from './apply-mbox.ts';
import type { CommitText } from './commit-text.ts';

/** A commit with what is needed to turn it into a patch. */
export interface ListedCommit {
  readonly oid: Oid;
  readonly parents: readonly Oid[];
  readonly tree: Oid;
  readonly text: CommitText;
}

/** The signature at the end of each patch mail, where git would put its version. */
export const PATCH_SIGNATURE = 'git-relay';

/** Overrides every setting that would change a diff, such as `diff.noprefix`. */
const DIFF_OPTIONS = [
  '--binary',
  '--full-index',
  '-U3',
  '--src-prefix=a/',
  '--dst-prefix=b/',
  '--no-relative',
  '--find-renames',
  '--no-ext-diff',
  '--no-textconv',
  '--ignore-submodules=none',
  '--submodule=short',
  '--no-color',
  '-O/dev/null',
];

/** Overrides every setting that would change a patch mail, such as `format.attach`. */
const FORMAT_PATCH_OPTIONS = [
  '--stdout',
  '--root',
  '--no-cover-letter',
  '--no-attach',
  '--no-thread',
  '--no-notes',
  '--no-from',
  '--no-signoff',
  '--no-add-header',
  '--subject-prefix=PATCH',
  `--signature=${PATCH_SIGNATURE}`,
  '--encoding=UTF-8',
  '--encode-email-headers',
  ...DIFF_OPTIONS,
];

/** Removes the variable that would override `-U3`. */
const DIFF_ENV = { GIT_DIFF_OPTS: undefined };

/** Lists the commits in these revisions of the current repository, oldest first. */
export async function listCommits(revisions: readonly string[]): Promise<ListedCommit[]> {
  const format = ['--no-commit-header', '--encoding=UTF-8', '--date=raw', '--format=%H %T %P%n%an%n%ae%n%ad%n%B%x00'];
  const args = ['rev-list', '--reverse', '--topo-order', ...format, '--end-of-options', ...revisions, '--'];
  const records = (await gitBytes('here', args)).stdout.toString('latin1').split('\0\n').slice(0, -1);
  return records.map((record) => {
    const [ids = '', name = '', email = '', date = '', ...message] = record.split('\n');
    const [oid = '', tree = '', ...parents] = ids.trim().split(' ');
    return { oid, tree, parents, text: { name, email, date, message: message.join('\n') } };
  });
}

/** Lists the commits of `tip` whose change no commit of `earlier` makes, in the current repository. */
export async function listCommitsWithNewChanges(earlier: Oid, tip: Oid): Promise<Oid[]> {
  const args = ['rev-list', '--cherry-pick', '--right-only', '--no-merges', `${earlier}...${tip}`, '--'];
  return (await gitBytes('here', args)).stdout.toString().split('\n').filter(Boolean);
}

/** Returns the first commit that changes no file. Each of the commits must be the parent of the next. */
export async function findFirstEmptyCommit(commits: readonly ListedCommit[]): Promise<ListedCommit | undefined> {
  const parent = commits[0]?.parents[0];
  const args = parent ? ['rev-parse', `${parent}^{tree}`] : ['hash-object', '-t', 'tree', '/dev/null'];
  const baseTree = (await gitBytes('here', args)).stdout.toString().trim();
  return commits.find(({ tree }, index) => tree === (commits[index - 1]?.tree ?? baseTree));
}

/** Returns an mbox of the commits after `base` up to `tip`, in the current repository. */
export async function formatPatches(base: Oid | undefined, tip: Oid): Promise<Buffer> {
  const range = base ? [`--base=${base}`, `${base}..${tip}`] : ['--no-base', tip];
  const settings = ['-c', 'format.numbered=auto', '-c', 'format.mboxrd=false'];
  return (
    await gitBytes('here', [...settings, 'format-patch', ...FORMAT_PATCH_OPTIONS, ...range, '--'], { env: DIFF_ENV })
  ).stdout;
}

/** Returns the diffstat and diff of each commit. The commits must be given oldest first, and none may be empty. */
export async function readCommitDiffs(oids: readonly Oid[]): Promise<Map<Oid, Buffer>> {
  const args = ['diff-tree', '--stdin', '--root', '-r', '--stat=72', '--summary', '--patch', ...DIFF_OPTIONS];
  const { stdout } = await gitBytes('here', args, { input: `${oids.join('\n')}\n`, env: DIFF_ENV });
  const diffs = new Map<Oid, Buffer>();
  let start = 0;
  for (const [index, oid] of oids.entries()) {
    const next = oids[index + 1];
    const end = next === undefined ? stdout.length : stdout.indexOf(`\n${next}\n`, start) + 1;
    diffs.set(oid, stdout.subarray(start + oid.length + 1, end));
    start = end;
  }
  return diffs;
}

/**
 * Returns an mbox of the commits that `head` has and `tip` lacks, without merges and empty commits. Returns undefined
 * if it exceeds `maxBytes`.
 */
export function formatRangeAsMbox(
  scratch: ScratchRepository,
  tip: Oid,
  head: Oid,
  maxBytes: number,
): Promise<Buffer | undefined> {
  const range = ['--no-base', '--topo-order', '--full-history', `${tip}..${head}`, '--', '.'];
  return scratch.gitWithOutputLimit(['format-patch', ...FORMAT_PATCH_OPTIONS, ...range], maxBytes);
}

/** Lists the author and subject of the newest `maxCount` commits that `head` has and `tip` lacks, oldest first. */
export async function describeCommits(
  scratch: ScratchRepository,
  tip: Oid,
  head: Oid,
  maxCount: number,
): Promise<(Ident & { readonly subject: string })[]> {
  const format = ['--no-commit-header', '--encoding=UTF-8', '--format=%an%x00%ae%x00%aD%x00%<(500,trunc)%s'];
  const order = ['--reverse', '--topo-order', `--max-count=${maxCount}`];
  const rows = (await gitInScratch(scratch, ['rev-list', ...format, ...order, `${tip}..${head}`])).split('\n');
  return rows.filter(Boolean).map((row) => {
    const [name = '', email = '', date, subject = ''] = row.split('\0');
    return { name, email, date, subject: subject.trim() };
  });
}
