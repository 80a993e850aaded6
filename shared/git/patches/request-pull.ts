import { GitFailure, git, gitLines, type Repository } from '../exec/run.ts';
import type { Oid } from '../refs/refs.ts';

/** Returns the full name of the branch or tag that `name` stands for, or undefined if it is neither. */
export async function fullRefName(repository: Repository, name: string): Promise<string | undefined> {
  const args = ['rev-parse', '--quiet', '--verify', '--symbolic-full-name', '--end-of-options', name];
  return (await gitLines(repository, args, { expect: 'any' })).find((ref) => /^refs\/(heads|tags)\//.test(ref));
}

/** The commits that a pull request offers, and where they can be fetched. */
export interface PullRequestSource {
  /** The commit that the offered commits build on. */
  readonly start: Oid;
  /** The revision to offer, in the current repository. */
  readonly local: string;
  readonly url: string;
  /** The ref at `url` that holds the same commits. */
  readonly remoteName: string;
}

/**
 * Returns the text that `git request-pull` writes. The caller has already checked the ref at the URL, so git gets a
 * placeholder instead: it would connect again, with no timeout, and print any credentials that `insteadOf` adds.
 */
export async function requestPullText(
  { start, local, url, remoteName }: PullRequestSource,
  withPatch: boolean,
): Promise<string> {
  const placeholderUrl = 'git-relay-stand-in://';
  const args = ['request-pull', ...(withPatch ? ['-p'] : []), start, placeholderUrl, `${local}:${remoteName}`];
  const { stdout, stderr } = await git('here', args, { env: { GIT_ALLOW_PROTOCOL: 'none' }, expect: 'any' });
  // git always fails to reach the placeholder, so only its output shows whether the rest worked.
  const hasShortlogOrDiffstat = / files? changed|^\S.* \(\d+\):$/m.test(stdout);
  if (!stdout.includes(placeholderUrl) || !hasShortlogOrDiffstat) {
    throw new GitFailure(args, stderr.replace(/^(warn: |fatal: transport ).*\n/gm, ''));
  }
  return stdout.replace(`\n  ${placeholderUrl} `, () => `\n  ${url} `);
}
