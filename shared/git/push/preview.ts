import { git, type Repository } from '../exec/run.ts';
import { resolveObjectNames } from '../objects/object-store.ts';
import type { Oid } from '../refs/refs.ts';

/** What `git push` says that it would do with one ref. */
export interface PreviewedRef {
  readonly ref: string;
  /** The new value, or undefined for a deletion. */
  readonly to: Oid | undefined;
  readonly outcome: (typeof OUTCOMES)[keyof typeof OUTCOMES];
  /** For a rejection, git's untranslated reason, such as `non-fast-forward`. */
  readonly reason: string | undefined;
}

/** The meaning of each flag in the output of `git push --porcelain`. */
const OUTCOMES = {
  ' ': 'fast-forward',
  '+': 'rewrite',
  '-': 'delete',
  '*': 'create',
  '=': 'up-to-date',
  '!': 'rejected',
} as const;

/** These follow the user's options, and so override them. A preview runs no hook and touches no submodule. */
const DRY_RUN_OPTIONS = ['--dry-run', '--porcelain', '--verbose', '--no-verify', '--recurse-submodules=no'];

/**
 * Asks git what a push in the current repository would do. `options` are the words before `--`, and `targets` the
 * remote and the refspecs. Returns an empty list if git rejects the arguments.
 */
export async function previewPush(
  repository: Repository,
  options: readonly string[],
  targets: readonly string[],
): Promise<PreviewedRef[]> {
  const { stdout } = await git('here', [...options, ...DRY_RUN_OPTIONS, '--', ...targets], { expect: 'any' });
  const rows = [...stdout.matchAll(/^([ +*=!-])\t([^\t]*):([^:\t]+)\t(.*)$/gm)];
  const sources = rows.map(([, , source = '']) => source).filter((source) => source !== '');
  const oids = await resolveObjectNames(repository, sources);
  const bySource = new Map(sources.map((source, index) => [source, oids[index]]));
  return rows.map(([, flag, source = '', ref = '', summary = '']) => ({
    ref,
    to: bySource.get(source),
    outcome: OUTCOMES[flag as keyof typeof OUTCOMES],
    reason: /\((.*)\)$/.exec(summary)?.[1],
  }));
}
