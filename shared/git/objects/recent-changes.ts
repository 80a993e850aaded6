import { gitLines, type Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import type { Ident } from '../patches/apply-mbox.ts';
import type { Oid } from '../refs/refs.ts';

const MAX_COMMITS = 200;
const MAX_PATHS = 500;

/** Returns the author of each recent commit that touched these paths, newest first, mapped through `.mailmap`. */
export async function listAuthorsOfPaths(repository: Repository, tip: Oid, paths: readonly string[]): Promise<Ident[]> {
  if (paths.length === 0) return [];
  const settings = ['--literal-pathspecs', '-c', `mailmap.blob=${tip}:.mailmap`, '-c', 'log.follow=false'];
  const logArgs = ['log', '--no-merges', '--no-show-signature', `--max-count=${MAX_COMMITS}`, '--format=%aN%x00%aE'];
  const rows = await gitLines(repository, [...settings, ...logArgs, tip, '--', ...paths.slice(0, MAX_PATHS)]);
  return rows.map((row) => row.split('\0')).map(([name = '', email = '']) => ({ name, email }));
}

/** Returns the diffs of the commits in these revisions, in a fixed format that the user's settings do not change. */
export async function readDiffsOfRange(repository: Repository, revisions: readonly string[]): Promise<Buffer> {
  const formatOptions = [
    '--patch',
    '--root',
    '--format=',
    '--no-color',
    '--no-ext-diff',
    '--no-textconv',
    '--no-show-signature',
  ];
  const pathOptions = ['--src-prefix=a/', '--dst-prefix=b/', '--no-relative', '--submodule=short'];
  return (await gitBytes(repository, ['log', ...formatOptions, ...pathOptions, '--end-of-options', ...revisions, '--']))
    .stdout;
}
