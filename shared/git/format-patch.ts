import type { Ident } from './am.ts';
import { gitBytes } from './bytes.ts';
import type { Oid } from './refs.ts';
import { gitLines } from './run.ts';
import { answer, type Scratch } from './scratch.ts';

export interface ListedCommit {
  readonly oid: Oid;
  readonly parents: readonly Oid[];
}

/** Settings such as diff.noprefix or format.attach would change what arrives, so each is overruled. */
const EXACT = [
  ...[
    '--stdout',
    '--root',
    '--no-cover-letter',
    '--no-attach',
    '--no-thread',
    '--no-notes',
    '--no-from',
    '--no-signoff',
  ],
  ...['--no-add-header', '--subject-prefix=PATCH', '--signature=git-relay', '--encoding=UTF-8'],
  ...['--binary', '--full-index', '-U3', '--src-prefix=a/', '--dst-prefix=b/', '--no-relative', '--find-renames'],
  ...['--no-ext-diff', '--no-textconv', '--ignore-submodules=none', '--submodule=short'],
];

/** The current repository's commits in these revisions, oldest first. */
export async function listCommits(revisions: readonly string[]): Promise<ListedCommit[]> {
  const args = ['rev-list', '--reverse', '--topo-order', '--parents', '--end-of-options', ...revisions, '--'];
  return (await gitLines('here', args)).map((line) => {
    const [oid = '', ...parents] = line.split(' ');
    return { oid, parents };
  });
}

/** The mails for the commits after `base`, up to `tip`. */
export async function formatPatches(base: Oid | undefined, tip: Oid): Promise<Buffer> {
  const range = base ? [`--base=${base}`, `${base}..${tip}`] : ['--no-base', tip];
  const settings = ['-c', 'format.numbered=auto', '-c', 'format.mboxrd=false'];
  return (await gitBytes('here', [...settings, 'format-patch', ...EXACT, ...range, '--'])).stdout;
}

/** The mails for the commits that `head` has and `tip` lacks, less merges and empty ones. */
export function formatRange(scratch: Scratch, tip: Oid, head: Oid, mostBytes: number): Promise<Buffer | undefined> {
  const range = ['--no-base', '--topo-order', '--full-history', `${tip}..${head}`, '--', '.'];
  return scratch.capped(['format-patch', ...EXACT, ...range], mostBytes);
}

/** The author and subject of each commit that `head` has and `tip` lacks, oldest first. */
export async function describeCommits(
  scratch: Scratch,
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
