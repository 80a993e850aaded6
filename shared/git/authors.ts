import type { Ident } from './am.ts';
import { gitBytes } from './bytes.ts';
import type { Oid } from './refs.ts';
import { gitLines, type Repository } from './run.ts';

const MOST_COMMITS = 200;
const MOST_PATHS = 500;

/** The author of each of the latest commits that touched these paths, newest first, as `.mailmap` has them. */
export async function authorsOf(repository: Repository, tip: Oid, paths: readonly string[]): Promise<Ident[]> {
  if (paths.length === 0) return [];
  const settings = ['--literal-pathspecs', '-c', `mailmap.blob=${tip}:.mailmap`, '-c', 'log.follow=false'];
  const log = ['log', '--no-merges', '--no-show-signature', `--max-count=${MOST_COMMITS}`, '--format=%aN%x00%aE'];
  const rows = await gitLines(repository, [...settings, ...log, tip, '--', ...paths.slice(0, MOST_PATHS)]);
  return rows.map((row) => row.split('\0')).map(([name = '', email = '']) => ({ name, email }));
}

/** The diffs of the commits in these revisions, whatever the user's settings say of their form. */
export async function diffsOf(repository: Repository, revisions: readonly string[]): Promise<Buffer> {
  const form = [
    '--patch',
    '--root',
    '--format=',
    '--no-color',
    '--no-ext-diff',
    '--no-textconv',
    '--no-show-signature',
  ];
  const paths = ['--src-prefix=a/', '--dst-prefix=b/', '--no-relative', '--submodule=short'];
  return (await gitBytes(repository, ['log', ...form, ...paths, '--end-of-options', ...revisions, '--'])).stdout;
}
