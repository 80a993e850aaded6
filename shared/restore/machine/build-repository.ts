import { appendFileSync, mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { backupPrefix } from '../../backup/backup-refs.ts';
import type { SourceDescription } from '../../backup/state/format.ts';
import { recoveredFromSetting } from '../../backup/state/recovered-from.ts';
import { filterSettings, type SettingPair } from '../../backup/state/safe-settings.ts';
import { objectFormatIn, readConfig } from '../../git/config/config.ts';
import { formatConfig } from '../../git/config/format-config.ts';
import type { Repository } from '../../git/exec/run.ts';
import { readCommitSummaries } from '../../git/objects/history-queries.ts';
import { copyObjects, existingObjects } from '../../git/objects/object-store.ts';
import { type Oid, refsUnder, updateRefs } from '../../git/refs/refs.ts';
import {
  initRepository,
  installLfsFilter,
  pushStashEntry,
  setSymbolicRef,
} from '../../git/repository/new-repository.ts';
import type { WorkingRepository } from '../../git/worktree/working-repository.ts';
import { installLfsAgent } from '../../lfs/agent-settings.ts';
import { usesLfs } from '../../lfs/inventory.ts';
import { copyLfsToRepository } from '../../lfs/working-repository.ts';
import { hubRemoteSettings } from '../../setup/link-to-hub.ts';
import { planRestore, refUpdatesFor } from '../plan.ts';
import { type BackupContents, mainWorktreeOf } from './backup-contents.ts';
import { buildWorktree } from './build-worktree.ts';

/** What a step of a recovery could not bring back. */
export interface Omissions {
  /** What the backup never held. */
  readonly leftOut: string[];
  /** What the backup holds, or should. */
  readonly problems: string[];
}

/**
 * Creates a working repository in `folder`, which must not exist, with the backup's settings, refs, stash and main
 * worktree. `mapPath` returns the new place of a remote that is a path. The repository may be renamed afterwards.
 */
export async function buildRepository(
  contents: BackupContents,
  folder: string,
  mapPath: (url: string) => string,
): Promise<Omissions> {
  const { hub, source } = contents;
  const repository = await createRepository(folder, source, objectFormatIn(hub.ownConfig));
  const { settings, leftOut } = filterSettings(source.settings, 'repository');
  const mapped = settings.map(([key, value]): SettingPair => [key, /url$/.test(key) ? mapPath(value) : value]);
  const own: SettingPair[] = [
    ...hubRemoteSettings(hub.gitDir),
    recoveredFromSetting({ backup: contents.name, sequence: contents.stored?.sequence ?? 0 }),
  ];
  appendFileSync(join(repository.gitDir, 'config'), formatConfig([...mapped, ...own]));
  if (source.excludes.length > 0) {
    mkdirSync(join(repository.gitDir, 'info'), { recursive: true });
    appendFileSync(join(repository.gitDir, 'info', 'exclude'), `\n${source.excludes.join('\n')}\n`);
  }

  const omissions = {
    leftOut: [...source.leftOut, ...leftOut],
    problems: source.incomplete ? [source.incomplete] : [],
  };
  const tips = await copyHistory(contents, repository);
  await createRefs(contents, repository);
  if (usesLfs(hub)) omissions.problems.push(...(await setUpLfs(contents, repository, tips)));
  const main = mainWorktreeOf(source);
  if (main)
    await buildWorktree(
      contents,
      main,
      { gitDir: repository.gitDir, folder: repository.bare ? undefined : folder },
      omissions,
    );
  return omissions;
}

async function createRepository(
  folder: string,
  { kind, gitFolder }: SourceDescription,
  objectFormat: string,
): Promise<WorkingRepository> {
  const bare = kind === 'bare';
  const gitDir = join(folder, bare ? gitFolder : '.git');
  await initRepository(bare ? gitDir : folder, objectFormat, bare);
  // As in a folder that has a bare clone in `.bare`, and its worktrees beside that.
  if (gitDir !== folder && gitFolder !== '.git' && bare)
    writeFileSync(join(folder, '.git'), `gitdir: ./${gitFolder}\n`);
  return { gitDir, commonDir: gitDir, root: bare ? gitDir : folder, bare, shallow: false, objectFormat };
}

/** Copies every commit that the repository or one of its worktrees needs, with one fetch, and returns those commits. */
async function copyHistory({ hub, tips, source }: BackupContents, repository: Repository): Promise<Oid[]> {
  const ofWorktrees = source.worktrees.flatMap(({ head, merge, uncommitted }) => [
    ...(head && !head.startsWith('refs/') ? [head] : []),
    ...(merge?.heads ?? []),
    ...(uncommitted ? [uncommitted.snapshot] : []),
  ]);
  const described = [...ofWorktrees, ...source.upstreams.map(([, oid]) => oid)];
  const oids = [...new Set([...tips.values(), ...(await existingObjects(hub, described))])];
  await copyObjects(repository, hub, oids);
  return oids;
}

async function createRefs(contents: BackupContents, repository: Repository): Promise<void> {
  const { name, tips, source } = contents;
  // A commit that a worktree's HEAD or unfinished merge will hold needs no branch.
  const heldByWorktrees = new Set(source.worktrees.flatMap(({ head, merge }) => [head, ...(merge?.heads ?? [])]));
  const savedTips = [...tips]
    .filter(([tipName, oid]) => !(/^(detached|worktree)\//.test(tipName) && heldByWorktrees.has(oid)))
    .map(([originalName, oid]) => ({ hubRef: backupPrefix(name) + originalName, originalName, oid }));
  const updates = refUpdatesFor(planRestore(savedTips, { refs: new Map(), stash: [] }));
  const created = new Set(updates.map(({ ref }) => ref));
  const isTracking = (ref: string): boolean => ref.startsWith('refs/remotes/') && !created.has(ref);
  const upstreams = new Map(source.upstreams.filter(([ref]) => isTracking(ref)));
  await updateRefs(repository, [...updates, ...[...upstreams].map(([ref, to]) => ({ ref, from: undefined, to }))]);
  const tipOf = new Map([...upstreams, ...updates.map(({ ref, to }) => [ref, to] as const)]);
  const symbolicRefs = new Map(source.remoteHeads);
  for (const [ref, target] of symbolicRefs) {
    if (!tipOf.has(target) || symbolicRefs.has(target)) continue;
    // A branch stays an ordinary one if its target has another tip, since it may be all that holds its commits.
    if (isTracking(ref) || tipOf.get(ref) === tipOf.get(target)) await setSymbolicRef(repository, ref, target);
  }
  await createStashList(contents, repository);
}

/** Adds the stash entries in their described order. Any that the description lacks go on top, oldest first. */
async function createStashList({ hub, name, tips, source }: BackupContents, repository: Repository): Promise<void> {
  const saved = [...refsUnder(tips, 'stash/')];
  if (saved.length === 0) return;
  const summaries = await readCommitSummaries(hub, `${backupPrefix(name)}stash`);
  const positionOf = (oid: Oid): number => source.stash.findIndex((entry) => entry.oid === oid);
  for (const [tipName, oid] of saved.sort(([, a], [, b]) => positionOf(b) - positionOf(a))) {
    const message = source.stash[positionOf(oid)]?.message || summaries.get(backupPrefix(name) + tipName)?.subject;
    await pushStashEntry(repository, oid, message || 'recovered');
  }
}

/** Copies the LFS content, and sets up git-lfs if the user has not yet. Returns what will be missing from the files. */
async function setUpLfs(
  { hub }: BackupContents,
  repository: WorkingRepository,
  tips: readonly Oid[],
): Promise<string[]> {
  await copyLfsToRepository(hub, repository, tips);
  const hasFilter = hub.config.some(({ key }) => key.startsWith('filter.lfs.')) || (await installLfsFilter(repository));
  if (!hasFilter) return ["LFS files are pointers: install git-lfs, then run 'git lfs install' and 'git lfs checkout'"];
  await installLfsAgent(repository, await readConfig(repository), hub.gitDir);
  return [];
}
