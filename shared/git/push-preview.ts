import { resolveNames } from './objects.ts';
import type { Oid } from './refs.ts';
import { git, type Repository } from './run.ts';

/** What `git push` says that it would do with one ref. */
export interface PreviewedRef {
  readonly ref: string;
  /** Undefined for a deletion. */
  readonly to: Oid | undefined;
  readonly outcome: (typeof OUTCOMES)[keyof typeof OUTCOMES];
  /** For a rejection, git's untranslated reason, such as `non-fast-forward`. */
  readonly reason: string | undefined;
}

const OUTCOMES = {
  ' ': 'fast-forward',
  '+': 'rewrite',
  '-': 'delete',
  '*': 'create',
  '=': 'up-to-date',
  '!': 'rejected',
} as const;

/** They come after the user's own options, and so win. A preview runs no hook, and touches no submodule. */
const PREVIEW = ['--dry-run', '--porcelain', '--verbose', '--no-verify', '--recurse-submodules=no'];

/**
 * Asks git what a push in the current repository would do. `options` are the words before `--`, and `targets` the remote
 * and the refspecs. It returns no ref if git cannot make sense of them.
 */
export async function previewPush(
  repository: Repository,
  options: readonly string[],
  targets: readonly string[],
): Promise<PreviewedRef[]> {
  const { stdout } = await git('here', [...options, ...PREVIEW, '--', ...targets], { expect: 'any' });
  const rows = [...stdout.matchAll(/^([ +*=!-])\t([^\t]*):([^:\t]+)\t(.*)$/gm)];
  const sources = rows.flatMap(([, , source]) => source || []);
  const oids = await resolveNames(repository, sources);
  const bySource = new Map(sources.map((source, index) => [source, oids[index]]));
  return rows.map(([, flag, source = '', ref = '', summary = '']) => ({
    ref,
    to: bySource.get(source),
    outcome: OUTCOMES[flag as keyof typeof OUTCOMES],
    reason: /\((.*)\)$/.exec(summary)?.[1],
  }));
}
