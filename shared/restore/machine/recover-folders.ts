import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import pLimit from 'p-limit';
import type { WorktreeDescription } from '../../backup/state/format.ts';
import { readRecoveredFrom } from '../../backup/state/recovered-from.ts';
import { Failure, messageOf } from '../../errors/failure.ts';
import { abbreviateHome, isWithinFolder } from '../../files/paths.ts';
import { lastValue, readConfig } from '../../git/config/config.ts';
import { gitDirAt } from '../../git/repository/git-dirs.ts';
import { absorbSubmodule } from '../../git/repository/new-repository.ts';
import { submodulePaths } from '../../git/worktree/working-repository.ts';
import { withNamedLock } from '../../store/named-lock.ts';
import type { BackupContents } from './backup-contents.ts';
import { buildRepository, type Omissions } from './build-repository.ts';
import { buildLinkedWorktree } from './build-worktree.ts';
import { describeNewerWork } from './plan-recovery.ts';
import { moveToThisHome } from './recover-peers.ts';
import { buildThenRename, checkTarget, isFreeFolder, type TargetArea, targetFor } from './target-folder.ts';

/** A backup that has been fetched, and the folder for its repository. */
export interface FolderPlan {
  readonly contents: BackupContents;
  readonly target: string;
}

/** How the recovery of one repository ended. */
export interface FolderResult extends Omissions {
  /** `present` means that the repository was there already, and `skipped` that something else was. */
  state: 'recovered' | 'present' | 'skipped' | 'failed';
  error?: unknown;
  /** The folders of the linked worktrees that are back. */
  readonly worktrees: string[];
  /** The paths of the submodules that were in use, and that no backup has brought back. */
  readonly emptySubmodules: string[];
}

/** The options of `recoverFolders`. */
export interface RecoverFoldersOptions {
  readonly area: TargetArea;
  /** The folders of repositories that could not be fetched. Nothing is created inside them. */
  readonly missingFolders?: readonly string[];
  /** The last step for a repository, once it is in its place. It is repeated if an earlier run was interrupted in it. */
  readonly finish?: (plan: FolderPlan) => Promise<void>;
  readonly onRepositoryDone?: () => void;
}

/** One folder to create: a repository, or one of its linked worktrees. */
interface Task {
  readonly plan: FolderPlan;
  readonly result: FolderResult;
  readonly target: string;
  readonly linked?: WorktreeDescription;
  done?: Promise<void>;
  hasFailed?: boolean;
}

/** A file in the git directory of a repository that is in its place, but is not yet registered with its hub. */
const UNFINISHED_FILE = 'relay-unfinished';
const MAX_PARALLEL_FOLDERS = 8;

/**
 * Creates repositories and their linked worktrees in parallel, and returns a result for each plan. A folder waits for
 * any that contains it. It overwrites nothing, and is safe to repeat.
 */
export async function recoverFolders(
  plans: readonly FolderPlan[],
  options: RecoverFoldersOptions,
): Promise<Map<FolderPlan, FolderResult>> {
  const tasks = plans.flatMap((plan) => tasksFor(plan, options.area)).sort((a, b) => rankOf(a) - rankOf(b));
  const limit = pLimit(MAX_PARALLEL_FOLDERS);
  for (const task of tasks) {
    // Waiting only for tasks that have been started rules out a cycle.
    const started = tasks.filter(({ done }) => done);
    const outer = started.filter(({ target }) => isWithinFolder(task.target, target));
    const awaited = [...outer, ...started.filter(({ plan }) => plan === task.plan)];
    task.done = Promise.all(awaited.map(({ done }) => done)).then(() =>
      limit(() => runTask(task, outer, plans, options)),
    );
  }
  await Promise.all(tasks.map(({ done }) => done));
  for (const task of tasks) task.result.emptySubmodules.push(...(await findEmptySubmodules(task)));
  return new Map(tasks.map(({ plan, result }) => [plan, result]));
}

/**
 * Checks whether the repository at `target` is the one that writes this backup, or was recovered from it. It is
 * `outdated` if it was recovered from a state before the one with this sequence number.
 */
export async function findRelation(
  target: string,
  backupName: string,
  sequence = 0,
): Promise<'source' | 'recovered' | 'outdated' | undefined> {
  const gitDir = gitDirAt(target);
  const config = gitDir ? await readConfig({ gitDir, workTree: gitDir }).catch(() => []) : [];
  if (lastValue(config, 'relay.backupName') === backupName) return 'source';
  const origin = readRecoveredFrom(config);
  if (origin?.backup !== backupName) return undefined;
  return origin.sequence < sequence ? 'outdated' : 'recovered';
}

function tasksFor(plan: FolderPlan, area: TargetArea): Task[] {
  const { home, worktrees } = plan.contents.source;
  const result: FolderResult = { state: 'failed', leftOut: [], problems: [], worktrees: [], emptySubmodules: [] };
  const linkedTasks = worktrees
    .filter(({ id }) => id !== '')
    .map((linked) => ({ plan, result, linked, target: targetFor(area, home, linked.path) }));
  return [{ plan, result, target: plan.target }, ...linkedTasks];
}

/** Orders the tasks so that a folder comes after those that contain it, and a worktree after its repository. */
function rankOf({ target, plan, linked }: Task): number {
  const depthOf = (path: string): number => path.split('/').length;
  return linked ? Math.max(depthOf(target), depthOf(plan.target)) + 0.5 : depthOf(target);
}

async function runTask(
  task: Task,
  outer: readonly Task[],
  plans: readonly FolderPlan[],
  options: RecoverFoldersOptions,
): Promise<void> {
  const { result, target, linked } = task;
  if (linked && (result.state === 'failed' || result.state === 'skipped')) return;
  try {
    // This folder would be in the way of the next attempt at the outer one.
    const failedFolders = outer.filter(({ hasFailed }) => hasFailed).map((other) => other.target);
    const missing = [...failedFolders, ...(options.missingFolders ?? [])].find(
      (folder) => isWithinFolder(target, folder) && isFreeFolder(folder),
    );
    if (missing) throw new Failure(`it is inside ${abbreviateHome(missing)}, which could not be recovered`);
    checkTarget(options.area, target);
    await withNamedLock(`'${target}'`, () =>
      linked ? recoverWorktree(task, linked) : recoverRepository(task, outer.at(-1), plans, options),
    );
  } catch (error) {
    task.hasFailed = true;
    if (linked) result.problems.push(`the worktree ${abbreviateHome(target)}: ${messageOf(error)}`);
    else Object.assign(result, { state: 'failed', error });
  }
  if (!linked) options.onRepositoryDone?.();
}

async function recoverRepository(
  { plan, result, target }: Task,
  outer: Task | undefined,
  plans: readonly FolderPlan[],
  { finish }: RecoverFoldersOptions,
): Promise<void> {
  const { contents } = plan;
  const markerIn = (folder: string): string => join(gitDirAt(folder) ?? folder, UNFINISHED_FILE);
  if (isFreeFolder(target)) {
    const mapPath = (url: string): string =>
      plans.find((other) => other.contents.source.path === url)?.target ?? moveToThisHome(url, contents.source.home);
    const { leftOut, problems } = await buildThenRename(target, async (folder) => {
      const omissions = await buildRepository(contents, folder, mapPath);
      writeFileSync(markerIn(folder), '');
      return omissions;
    });
    result.leftOut.push(...leftOut);
    result.problems.push(...problems);
  } else {
    const relation = await findRelation(target, contents.name, contents.stored?.sequence);
    if (relation === 'outdated') result.problems.push(describeNewerWork(contents.name));
    result.state = relation ? 'present' : 'skipped';
    if (!relation || !existsSync(markerIn(target))) return;
  }

  if (contents.source.kind === 'submodule' && outer && outer.result.state !== 'skipped') {
    // If git refuses, the submodule keeps its own `.git` folder, which works as well.
    await absorbSubmodule(outer.target, relative(outer.target, target)).catch(() => undefined);
  }
  await finish?.(plan);
  rmSync(markerIn(target));
  result.state = 'recovered';
}

async function recoverWorktree({ plan, result, target }: Task, description: WorktreeDescription): Promise<void> {
  const gitDir = gitDirAt(plan.target);
  // The repository that writes the backup has the worktrees that its user wants.
  if (!gitDir || (result.state === 'present' && (await findRelation(plan.target, plan.contents.name)) === 'source'))
    return;
  const omissions: Omissions = { leftOut: [], problems: [] };
  await buildLinkedWorktree(plan.contents, description, { gitDir }, target, omissions);
  const inWorktree = (text: string): string => `in ${abbreviateHome(target)}: ${text}`;
  result.leftOut.push(...omissions.leftOut.map(inWorktree));
  result.problems.push(...omissions.problems.map(inWorktree));
  result.worktrees.push(target);
}

async function findEmptySubmodules({ plan, result, target, linked }: Task): Promise<string[]> {
  const file = join(target, '.gitmodules');
  const hadSubmodules = plan.contents.source.settings.some(([key]) => /^submodule\..+\.url$/.test(key));
  if (linked || result.state !== 'recovered' || !hadSubmodules || !existsSync(file)) return [];
  return (await submodulePaths(file)).filter((path) => isFreeFolder(join(target, path)));
}
