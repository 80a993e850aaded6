import type { Oid } from './refs.ts';
import { GitFailure, git, gitLines, type Repository } from './run.ts';

/** The full name of the branch or tag that `name` stands for, if it is one. */
export async function fullRefName(repository: Repository, name: string): Promise<string | undefined> {
  const args = ['rev-parse', '--quiet', '--verify', '--symbolic-full-name', '--end-of-options', name];
  return (await gitLines(repository, args, { expect: 'any' })).find((ref) => /^refs\/(heads|tags)\//.test(ref));
}

/**
 * git's text for a pull request. The caller has seen `remoteName` there, so git gets a stand-in for the URL: it would
 * ask again, with no time limit, and print whatever credentials `url.<base>.insteadOf` adds.
 */
export async function requestPullText(
  {
    start,
    local,
    url,
    remoteName,
  }: { readonly start: Oid; readonly local: string; readonly url: string; readonly remoteName: string },
  withPatch: boolean,
): Promise<string> {
  const standIn = 'git-relay-stand-in://';
  const args = ['request-pull', ...(withPatch ? ['-p'] : []), start, standIn, `${local}:${remoteName}`];
  const { stdout, stderr } = await git('here', args, { env: { GIT_ALLOW_PROTOCOL: 'none' }, expect: 'any' });
  if (!stdout.includes(standIn) || !/ files? changed|^\S.* \(\d+\):$/m.test(stdout))
    throw new GitFailure(args, stderr.replace(/^(warn: |fatal: transport ).*\n/gm, ''));
  return stdout.replace(`\n  ${standIn} `, () => `\n  ${url} `);
}
