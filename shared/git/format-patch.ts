import { gitBytes } from './bytes.ts';
import type { Oid } from './refs.ts';
import { gitLines } from './run.ts';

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
