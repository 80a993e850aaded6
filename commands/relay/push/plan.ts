import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { Failure, UsageError } from '../../../shared/errors/failure.ts';
import { type Config, lastValue, subsections } from '../../../shared/git/config/config.ts';
import { settingsThatUndoGlobalConfig } from '../../../shared/git/config/receive-settings.ts';
import { annotatedTagsWithin } from '../../../shared/git/objects/history-queries.ts';
import { hasRefsUnder } from '../../../shared/git/protocol/serve-fetch-and-push.ts';
import { readHeadRef, shortRef } from '../../../shared/git/refs/refs.ts';
import { resolveCommit } from '../../../shared/git/worktree/working-repository.ts';
import { HUB_REMOTE, type RepositoryContext } from '../../../shared/hub/command-context.ts';
import type { Hub } from '../../../shared/hub/hub.ts';
import { HEADS, TAGS } from '../../../shared/hub/refnames.ts';
import {
  ALLOW_FILE_PROTOCOL_ARGS,
  HIDE_BACKUPS_SETTINGS,
  RECEIVE_PACK,
  receivePackWith,
} from '../../../shared/hub/remote-settings.ts';
import { type GitArguments, hasOption } from '../arguments/git-arguments.ts';
import { listPendingPulls, type PendingPull } from '../pull/pending-pulls.ts';

/** How `git push` is to be run for one `git relay push`. */
export interface PushPlan {
  readonly userArguments: GitArguments;
  /** Our options for `git push`, then the user's. */
  readonly options: readonly string[];
  /** The remote and the refspecs. */
  readonly targets: readonly string[];
  /** Values for `git -c` in the hub's `git receive-pack`. */
  readonly hubSettings: readonly string[];
  /** The user's own `remote.hub.receivepack`. If it is set, `hubSettings` are not applied. */
  readonly customReceivePack: string | undefined;
  /** The pulls of a diverged branch that this push may complete. */
  readonly pendingPulls: readonly PendingPull[];
}

/** git compares each refspec with every ref, so naming more tags than this is slower than sending the history again. */
const MAX_NAMED_TAGS = 500;

/** Turns the user's arguments into the push to the hub. Throws if they ask for a push that we do not make. */
export async function planPush(context: RepositoryContext, hub: Hub, userArguments: GitArguments): Promise<PushPlan> {
  const { repository, config } = context;
  if (hasOption(userArguments, '--mirror')) {
    throw new UsageError("'--mirror' would delete whatever other machines have pushed", "use '--all', then '--tags'");
  }
  const userRefspecs = await stripHubRemote(context, userArguments.operands);
  const isDeletion = hasOption(userArguments, '--delete', '-d');
  const namesRefs = userRefspecs.length > 0 || isDeletion || hasOption(userArguments, '--all', '--branches', '--tags');
  const branch = namesRefs ? undefined : await requireCurrentBranch(context);
  const pendingPulls = await listPendingPulls(context, hub);

  // A push normally hides the hub's backups from git. If the hub has nothing else, git would then send the whole
  // history a second time. So the first push leaves them visible, and names the tags that `--follow-tags` would send.
  const isFirstPush =
    branch !== undefined && userArguments.options.length === 0 && (await hasNoBranchesOrTags(hub, branch));
  const tags = isFirstPush ? await annotatedTagsWithin(repository, branch) : [];
  const hidesBackups = !isFirstPush || tags.length > MAX_NAMED_TAGS;
  const namedTags = hidesBackups ? [] : tags;
  const refspecs = branch ? [branch, ...namedTags].map((ref) => `${ref}:${ref}`) : userRefspecs;

  // The first two override settings meant for the user's own remotes, which would fail here or push submodules.
  const options = [
    '--no-signed',
    '--recurse-submodules=no',
    hidesBackups && !isDeletion ? '--follow-tags' : '--no-follow-tags',
  ];
  if (branch && shouldTrackHub(config, branch)) options.push('--set-upstream');
  if (!hasOption(userArguments, '--force', '-f')) {
    for (const { ref, hubTipToReplace } of pendingPulls) {
      if (hubTipToReplace) options.push(`--force-with-lease=${ref}:${hubTipToReplace}`);
    }
  }

  const receivePack = lastValue(config, `remote.${HUB_REMOTE}.receivepack`);
  const overrides = await settingsThatUndoGlobalConfig(hub.config, async () => hub.ownConfig);
  return {
    userArguments,
    options: [...options, ...userArguments.options],
    targets: [HUB_REMOTE, ...refspecs],
    hubSettings: hidesBackups ? [...overrides, ...HIDE_BACKUPS_SETTINGS] : overrides,
    customReceivePack: hidesBackups && receivePack !== RECEIVE_PACK ? receivePack : undefined,
    pendingPulls,
  };
}

/** Returns git's arguments up to the `--`. `extraHubSettings` are further values for `git -c` in the hub. */
export function gitPushArguments(plan: PushPlan, extraHubSettings: readonly string[] = []): string[] {
  const receivePack = plan.customReceivePack ?? receivePackWith([...plan.hubSettings, ...extraHubSettings]);
  return [...ALLOW_FILE_PROTOCOL_ARGS, 'push', `--receive-pack=${receivePack}`, ...plan.options];
}

/** Strips a leading `hub`, as in `git push hub main`, and rejects other remotes. */
async function stripHubRemote(
  { repository, config }: RepositoryContext,
  operands: readonly string[],
): Promise<readonly string[]> {
  const [first = '', ...rest] = operands;
  const isRemote = subsections(config, 'remote').includes(first);
  // A branch wins over a remote of the same name.
  if (!isRemote || (await resolveCommit(repository, HEADS + first))) return operands;
  if (first === HUB_REMOTE) return rest;
  throw new UsageError(
    `'${first}' is a remote, and this command always pushes to the hub`,
    "for the repository's own remotes, use 'git relay pushall'",
  );
}

async function requireCurrentBranch({ repository }: RepositoryContext): Promise<string> {
  const branch = await readHeadRef(repository);
  if (branch !== undefined) return branch;
  throw new Failure(
    'HEAD is detached, so there is no branch to push',
    "make one with 'git switch -c <branch>', or name one: 'git relay push HEAD:refs/heads/<branch>'",
  );
}

/**
 * Checks whether the branch has no upstream and `hub` is the only remote. Plain `git status` and `git pull` need one.
 */
function shouldTrackHub(config: Config, branch: string): boolean {
  return subsections(config, 'remote').length === 1 && !lastValue(config, `branch.${shortRef(branch)}.remote`);
}

async function hasNoBranchesOrTags(hub: Hub, pushedBranch: string): Promise<boolean> {
  // A branch that was pushed before is usually a loose ref in the hub, and looking for that file saves running git.
  return !existsSync(join(hub.gitDir, pushedBranch)) && !(await hasRefsUnder(hub, [HEADS, TAGS]));
}
