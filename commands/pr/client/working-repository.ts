import { tmpdir } from 'node:os';
import { Failure } from '../../../shared/errors/failure.ts';
import type { Repository } from '../../../shared/git/exec/run.ts';
import { existingObjects } from '../../../shared/git/objects/object-store.ts';
import { type Oid, readRefs, shortRef } from '../../../shared/git/refs/refs.ts';
import { type ScratchRepository, withScratchRepository } from '../../../shared/git/temp-repo/scratch-repository.ts';
import {
  resolveCommit,
  symbolicTarget,
  type WorkingRepository,
} from '../../../shared/git/worktree/working-repository.ts';
import { type CommandContext, HUB_REMOTE } from '../../../shared/hub/command-context.ts';
import { HEADS } from '../../../shared/hub/refnames.ts';
import type { RequestDetail } from '../operations/results.ts';

// What can be found out from the working repository alone, without asking the hub or the server.

/** The branch that a request is for. */
export interface TargetBranch {
  readonly branch: string;
  /** The branch's tip in the hub or on the server. Null if that is unknown, or the branch does not exist there. */
  readonly tip: Oid | null;
}

/** The remotes that are likely to have the project's own branches, most likely first. */
const USUAL_REMOTES = ['upstream', 'origin', HUB_REMOTE];

/** Returns the working repository. Throws if the command is not run inside one. */
export function requireWorkingRepository({ repository }: CommandContext): WorkingRepository {
  if (!repository) throw new Failure('not in a working repository', 'go into a clone of the project');
  return repository;
}

/** Runs `work` in a temporary repository that can read the objects of the working repository, if there is one. */
export function withLocalScratch<T>(
  { repository }: Pick<CommandContext, 'repository'>,
  work: (scratch: ScratchRepository) => Promise<T>,
): Promise<T> {
  const alternate = repository && { gitDir: repository.commonDir };
  return withScratchRepository({ within: tmpdir(), alternate, objectFormat: repository?.objectFormat ?? 'sha1' }, work);
}

/**
 * Returns the best local knowledge of a target branch's tip: the backend's own tip if that commit is here, or else a
 * remote-tracking branch, or else the local branch. The backend's tip comes first because a tracking branch may belong
 * to a fork or a private hub, which has the user's own commits too.
 */
export async function findTargetTip(repository: Repository, { branch, tip }: TargetBranch): Promise<Oid | undefined> {
  const trackingRefs = USUAL_REMOTES.map((remote) => `refs/remotes/${remote}/${branch}`);
  const [refs, [backendTip]] = await Promise.all([
    readRefs(repository, HEADS + branch, ...trackingRefs),
    existingObjects(repository, tip ? [tip] : []),
  ]);
  return backendTip ?? [...trackingRefs, HEADS + branch].map((ref) => refs.get(ref)).find((oid) => oid !== undefined);
}

/** Like `findTargetTip`, for the target branch of a request. */
export function findRequestTargetTip(
  repository: Repository,
  { target, targetTip }: Pick<RequestDetail, 'target' | 'targetTip'>,
): Promise<Oid | undefined> {
  return findTargetTip(repository, { branch: target, tip: targetTip });
}

/** Finds the branch that work is meant for: the given one, or else a remote's default branch, or main, or master. */
export async function findBaseBranch(
  repository: WorkingRepository,
  given: string | undefined,
): Promise<{ branch: string; tip: Oid }> {
  const candidates = given === undefined ? [...(await remoteDefaultBranches(repository)), 'main', 'master'] : [given];
  for (const branch of candidates) {
    const tip =
      (await findTargetTip(repository, { branch, tip: null })) ?? (given && (await resolveCommit(repository, given)));
    if (tip) return { branch, tip };
  }
  throw new Failure(
    `there is no branch '${given ?? 'main'}' here`,
    "name the one that this work is for with '--base <branch>'",
  );
}

async function remoteDefaultBranches(repository: WorkingRepository): Promise<string[]> {
  const heads = await Promise.all(
    USUAL_REMOTES.map((remote) => symbolicTarget(repository, `refs/remotes/${remote}/HEAD`)),
  );
  return heads.filter((ref) => ref !== undefined).map((ref) => shortRef(ref).replace(/^remotes\/[^/]+\//, ''));
}
