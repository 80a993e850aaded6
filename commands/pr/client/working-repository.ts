import { tmpdir } from 'node:os';
import { Failure } from '../../../shared/errors/failure.ts';
import { type Oid, shortRef } from '../../../shared/git/refs.ts';
import { type ScratchRepository, withScratchRepository } from '../../../shared/git/scratch.ts';
import { resolveCommit, symbolicTarget, type WorkingRepository } from '../../../shared/git/working.ts';
import { type Context, HUB_REMOTE } from '../../../shared/hub/context.ts';
import { knownTips, type TargetBranch } from './input/patches.ts';

// What can be told from the working repository, without asking whoever keeps the requests.

export function requireWorkingRepository({ repository }: Context): WorkingRepository {
  if (!repository) throw new Failure('not in a working repository', 'go into a clone of the project');
  return repository;
}

/** A throwaway repository that can read the objects of the working one, if there is one. */
export function withLocalScratch<T>(
  { repository }: Pick<Context, 'repository'>,
  work: (scratch: ScratchRepository) => Promise<T>,
): Promise<T> {
  const lender = repository && { gitDir: repository.commonDir };
  return withScratchRepository({ within: tmpdir(), lender, objectFormat: repository?.objectFormat ?? 'sha1' }, work);
}

/** The tip of a target branch, as well as it is known here. */
export async function findTargetTip(repository: WorkingRepository, target: TargetBranch): Promise<Oid | undefined> {
  const { shared, local } = await knownTips(repository, target);
  return shared[0] ?? local;
}

/** The branch that work is meant for: the one given, else a remote's own, else main or master. */
export async function findBaseBranch(
  repository: WorkingRepository,
  given: string | undefined,
): Promise<{ branch: string; tip: Oid }> {
  const remotes = given === undefined ? ['upstream', 'origin', HUB_REMOTE] : [];
  const heads = await Promise.all(remotes.map((remote) => symbolicTarget(repository, `refs/remotes/${remote}/HEAD`)));
  const usual = [
    ...heads.flatMap((ref) => (ref ? shortRef(ref).replace(/^remotes\/[^/]+\//, '') : [])),
    'main',
    'master',
  ];
  for (const branch of given === undefined ? usual : [given]) {
    const tip =
      (await findTargetTip(repository, { branch, tip: null })) ?? (given && (await resolveCommit(repository, given)));
    if (tip) return { branch, tip };
  }
  throw new Failure(
    `there is no branch '${given ?? 'main'}' here`,
    "name the one that this work is for with '--base <branch>'",
  );
}
