import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { lastValue, subsections } from '../../shared/git/config.ts';
import { annotatedTagsWithin } from '../../shared/git/objects.ts';
import { headRef, shortRef } from '../../shared/git/refs.ts';
import { hasRefsUnder } from '../../shared/git/services.ts';
import { resolveCommit } from '../../shared/git/working.ts';
import { HUB_REMOTE, type Workplace } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { RECEIVE_PACK } from '../../shared/hub/link.ts';
import { HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { type GitWords, hasOption } from './git-words.ts';
import { type Pulled, pullsToFinish } from './pulled.ts';

export interface PushPlan {
  /** For git. */
  readonly args: readonly string[];
  readonly pulls: readonly Pulled[];
}

/** Keeps the command line within every system's limit. */
const MOST_NAMED_TAGS = 1500;

/** Turns what the user typed into the push to the hub. */
export async function planPush(workplace: Workplace, hub: Hub, words: GitWords): Promise<PushPlan> {
  const { repository, config } = workplace;
  if (hasOption(words, '--mirror')) {
    throw new UsageError("'--mirror' would delete whatever other machines have pushed", "use '--all', then '--tags'");
  }
  const refspecs = await withoutRemote(workplace, words.operands);
  const isDefault = refspecs.length === 0 && !hasOption(words, '--all', '--branches', '--tags', '--delete', '-d');
  const branch = isDefault ? await headRef(repository) : undefined;
  if (isDefault && branch === undefined) {
    throw new Failure(
      'HEAD is detached, so there is no branch to push',
      "make one with 'git switch -c <branch>', or name one: 'git relay push HEAD:refs/heads/<branch>'",
    );
  }

  const pulls = await pullsToFinish(workplace, hub);
  // With its backups out of sight, a hub would be sent the whole history a second time. So the first push leaves them
  // in sight, and names the tags that `--follow-tags` should have sent.
  const isFirst = branch !== undefined && words.options.length === 0 && (await sharesNothing(hub, branch));
  const tags = isFirst ? await annotatedTagsWithin(repository, branch) : [];
  const hiding =
    isFirst && tags.length <= MOST_NAMED_TAGS
      ? undefined
      : (lastValue(config, `remote.${HUB_REMOTE}.receivepack`) ?? RECEIVE_PACK);
  // Where `hub` is the only remote, plain `git status` and `git pull` should know of it.
  const tracks =
    branch && subsections(config, 'remote').length === 1 && !lastValue(config, `branch.${shortRef(branch)}.remote`);
  const ours = [
    `--receive-pack=${hiding ?? 'git-receive-pack'}`,
    hiding && !hasOption(words, '--delete', '-d') ? '--follow-tags' : '--no-follow-tags',
    ...(tracks ? ['--set-upstream'] : []),
    ...(hasOption(words, '--force', '-f')
      ? []
      : pulls.flatMap(({ ref, lease }) => (lease ? [`--force-with-lease=${ref}:${lease}`] : []))),
  ];
  return {
    args: [
      'push',
      ...ours,
      ...words.options,
      '--',
      HUB_REMOTE,
      ...(branch ? [branch, ...(hiding ? [] : tags)].map((ref) => `${ref}:${ref}`) : refspecs),
    ],
    pulls,
  };
}

/** git has given its own reason by now. This adds what it cannot know. */
export async function whyRefused({ repository }: Workplace, words: GitWords): Promise<Failure> {
  if (hasOption(words, '--delete', '-d') || words.operands.some((word) => word.startsWith(':'))) {
    return new Failure('the hub did not take all of this push', "'git hub show' lists its branches");
  }
  if (repository.shallow) {
    return new Failure(
      'the hub did not take this push, and needs whole history: this is a shallow clone',
      "run 'git fetch --unshallow', then push again",
    );
  }
  if ((await resolveCommit(repository, 'HEAD')) === undefined) {
    return new Failure('there is nothing to push: this branch has no commits yet', 'commit something first');
  }
  return new Failure(
    'the hub did not take all of this push',
    "if it has commits that you lack, run 'git relay pull', then push again",
  );
}

/** Fingers that are used to `git push hub main` may name the remote. */
async function withoutRemote(
  { repository, config }: Workplace,
  operands: readonly string[],
): Promise<readonly string[]> {
  const [first = '', ...rest] = operands;
  if (!subsections(config, 'remote').includes(first) || (await resolveCommit(repository, `refs/heads/${first}`)))
    return operands;
  if (first === HUB_REMOTE) return rest;
  throw new UsageError(
    `'${first}' is a remote, and this command always pushes to the hub`,
    "for the repository's own remotes, use 'git relay pushall'",
  );
}

async function sharesNothing(hub: Hub, branch: string): Promise<boolean> {
  // After any push the branch is a file there, which spares asking git.
  return !existsSync(join(hub.gitDir, branch)) && !(await hasRefsUnder(hub, [HEADS, TAGS]));
}
