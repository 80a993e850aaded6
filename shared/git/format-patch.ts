import type { Ident } from './am.ts';
import { gitBytes } from './bytes.ts';
import type { CommitText } from './commit-text.ts';
import type { Oid } from './refs.ts';
import { answer, type ScratchRepository } from './scratch.ts';

export interface ListedCommit {
  readonly oid: Oid;
  readonly parents: readonly Oid[];
  readonly tree: Oid;
  readonly text: CommitText;
}

export const SIGNATURE = 'git-relay';

/** Settings such as diff.noprefix or format.attach would change what arrives, so each is overruled. */
const DIFF = [
  ...['--binary', '--full-index', '-U3', '--src-prefix=a/', '--dst-prefix=b/', '--no-relative', '--find-renames'],
  ...['--no-ext-diff', '--no-textconv', '--ignore-submodules=none', '--submodule=short', '--no-color', '-O/dev/null'],
];
const EXACT = [
  ...['--stdout', '--root', '--no-cover-letter', '--no-attach', '--no-thread', '--no-notes', '--no-from'],
  ...['--no-signoff', '--no-add-header', '--subject-prefix=PATCH', `--signature=${SIGNATURE}`, '--encoding=UTF-8'],
  ...['--encode-email-headers', ...DIFF],
];
/** This variable would overrule `-U3`. */
const ENV = { GIT_DIFF_OPTS: undefined };

/** The current repository's commits in these revisions, oldest first. */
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

/** The commits of `tip` whose changes no commit of `earlier` makes, in the current repository. */
export async function listRewritten(earlier: Oid, tip: Oid): Promise<Oid[]> {
  const args = ['rev-list', '--cherry-pick', '--right-only', '--no-merges', `${earlier}...${tip}`, '--'];
  return (await gitBytes('here', args)).stdout.toString().split('\n').filter(Boolean);
}

/** The first of these commits, which are a straight line, that changes no file. */
export async function firstEmpty(commits: readonly ListedCommit[]): Promise<ListedCommit | undefined> {
  const parent = commits[0]?.parents[0];
  const args = parent ? ['rev-parse', `${parent}^{tree}`] : ['hash-object', '-t', 'tree', '/dev/null'];
  const start = (await gitBytes('here', args)).stdout.toString().trim();
  return commits.find(({ tree }, index) => tree === (commits[index - 1]?.tree ?? start));
}

/** The mails for the commits after `base`, up to `tip`. */
export async function formatPatches(base: Oid | undefined, tip: Oid): Promise<Buffer> {
  const range = base ? [`--base=${base}`, `${base}..${tip}`] : ['--no-base', tip];
  const settings = ['-c', 'format.numbered=auto', '-c', 'format.mboxrd=false'];
  return (await gitBytes('here', [...settings, 'format-patch', ...EXACT, ...range, '--'], { env: ENV })).stdout;
}

/** The diffstat and diff of each of these commits, which come oldest first and are not empty. */
export async function diffsOf(oids: readonly Oid[]): Promise<Map<Oid, Buffer>> {
  const args = ['diff-tree', '--stdin', '--root', '-r', '--stat=72', '--summary', '--patch', ...DIFF];
  const { stdout } = await gitBytes('here', args, { input: `${oids.join('\n')}\n`, env: ENV });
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

/** The mails for the commits that `head` has and `tip` lacks, less merges and empty ones. */
export function formatRange(
  scratch: ScratchRepository,
  tip: Oid,
  head: Oid,
  mostBytes: number,
): Promise<Buffer | undefined> {
  const range = ['--no-base', '--topo-order', '--full-history', `${tip}..${head}`, '--', '.'];
  return scratch.capped(['format-patch', ...EXACT, ...range], mostBytes);
}

/** The author and subject of each commit that `head` has and `tip` lacks, oldest first. */
export async function describeCommits(
  scratch: ScratchRepository,
  tip: Oid,
  head: Oid,
  most: number,
): Promise<(Ident & { readonly subject: string })[]> {
  const format = ['--no-commit-header', '--encoding=UTF-8', '--format=%an%x00%ae%x00%aD%x00%<(500,trunc)%s'];
  const order = ['--reverse', '--topo-order', `--max-count=${most}`];
  const rows = (await answer(scratch, ['rev-list', ...format, ...order, `${tip}..${head}`])).split('\n');
  return rows.filter(Boolean).map((row) => {
    const [name = '', email = '', date, subject = ''] = row.split('\0');
    return { name, email, date, subject: subject.trim() };
  });
}
