import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { lastValue, subsections } from '../../shared/git/config.ts';
import { annotatedTagsWithin } from '../../shared/git/objects.ts';
import { undoUserSettings } from '../../shared/git/receive-settings.ts';
import { headRef, shortRef } from '../../shared/git/refs.ts';
import { hasRefsUnder } from '../../shared/git/services.ts';
import { resolveCommit } from '../../shared/git/working.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../shared/hub/context.ts';
import type { Hub } from '../../shared/hub/hub.ts';
import { HEADS, TAGS } from '../../shared/hub/refnames.ts';
import { HIDE_BACKUPS, REACH_HUB, RECEIVE_PACK, receivePackWith } from '../../shared/hub/remote-settings.ts';
import { type GitWords, hasOption } from './git-words.ts';
import { type Pulled, pullsToFinish } from './pulled.ts';

export interface PushPlan {
  /** What the user typed. */
  readonly words: GitWords;
  /** Our options for `git push`, then the user's. */
  readonly options: readonly string[];
  /** The remote and the refspecs. */
  readonly targets: readonly string[];
  /** Values for `git -c` at the hub's end. */
  readonly hubSettings: readonly string[];
  /** The user's own `remote.hub.receivepack`, which takes no settings of ours. */
  readonly customReceivePack: string | undefined;
  readonly pulls: readonly Pulled[];
}

/** git compares each refspec with every ref, so naming many is slower than sending the history again. */
const MOST_NAMED_TAGS = 500;

/** Turns what the user typed into the push to the hub. */
export async function planPush(context: RepositoryContext, hub: Hub, words: GitWords): Promise<PushPlan> {
  const { repository, config } = context;
  if (hasOption(words, '--mirror')) {
    throw new UsageError("'--mirror' would delete whatever other machines have pushed", "use '--all', then '--tags'");
  }
  const refspecs = await withoutRemote(context, words.operands);
  const isDefault = refspecs.length === 0 && !hasOption(words, '--all', '--branches', '--tags', '--delete', '-d');
  const branch = isDefault ? await headRef(repository) : undefined;
  if (isDefault && branch === undefined) {
    throw new Failure(
      'HEAD is detached, so there is no branch to push',
      "make one with 'git switch -c <branch>', or name one: 'git relay push HEAD:refs/heads/<branch>'",
    );
  }

  const pulls = await pullsToFinish(context, hub);
  // With its backups out of sight, a hub would be sent the whole history a second time. So the first push leaves them
  // in sight, and names the tags that `--follow-tags` should have sent.
  const isFirst = branch !== undefined && words.options.length === 0 && (await sharesNothing(hub, branch));
  const tags = isFirst ? await annotatedTagsWithin(repository, branch) : [];
  const hiding = !isFirst || tags.length > MOST_NAMED_TAGS;
  const configured = lastValue(config, `remote.${HUB_REMOTE}.receivepack`);
  // Where `hub` is the only remote, plain `git status` and `git pull` should know of it.
  const tracks =
    branch && subsections(config, 'remote').length === 1 && !lastValue(config, `branch.${shortRef(branch)}.remote`);
  const ours = [
    // Settings that are meant for the user's own remotes would fail here, or push submodules to theirs.
    ...['--no-signed', '--recurse-submodules=no'],
    hiding && !hasOption(words, '--delete', '-d') ? '--follow-tags' : '--no-follow-tags',
    ...(tracks ? ['--set-upstream'] : []),
    ...(hasOption(words, '--force', '-f')
      ? []
      : pulls.flatMap(({ ref, lease }) => (lease ? [`--force-with-lease=${ref}:${lease}`] : []))),
  ];
  return {
    words,
    options: [...ours, ...words.options],
    targets: [HUB_REMOTE, ...(branch ? [branch, ...(hiding ? [] : tags)].map((ref) => `${ref}:${ref}`) : refspecs)],
    hubSettings: [...(await undoUserSettings(hub.config, async () => hub.own)), ...(hiding ? HIDE_BACKUPS : [])],
    customReceivePack: hiding && configured !== RECEIVE_PACK ? configured : undefined,
    pulls,
  };
}

/** The words for git up to the `--`. `hubSettings` are further values for `git -c` at the hub's end. */
export function pushOptions(plan: PushPlan, hubSettings: readonly string[] = []): string[] {
  const receivePack = plan.customReceivePack ?? receivePackWith([...plan.hubSettings, ...hubSettings]);
  return [...REACH_HUB, 'push', `--receive-pack=${receivePack}`, ...plan.options];
}

/** Strips a leading `hub`, as in `git push hub main`, and rejects other remotes. */
async function withoutRemote(
  { repository, config }: RepositoryContext,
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
