import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join, relative } from 'node:path';
import { isRepositoryScope } from '../../config/scopes.ts';
import { listIfPresent, readIfPresent, unlessMissing } from '../../files/read-write.ts';
import { type Config, lastValue, parseBoolean, subsections } from '../../git/config/config.ts';
import type { RepositoryListing } from '../../git/host-scripts/list-repository.ts';
import { type Oid, readHeadRef } from '../../git/refs/refs.ts';
import { findUnfinishedOperation, submoduleGitDirs } from '../../git/repository/git-dirs.ts';
import { resolveCommit } from '../../git/worktree/working-repository.ts';
import { HEADS } from '../../hub/refnames.ts';
import { hasBackupName } from '../../hub/sources.ts';
import { isSubmoduleGitDir, type ListedWorktree } from '../list-worktrees.ts';
import type { SourceDescription, WorktreeDescription } from './format.ts';
import { readRecoveredFrom } from './recovered-from.ts';
import { filterSettings } from './safe-settings.ts';

/** A worktree's description, apart from its uncommitted work. */
export type WorktreeOutline = Omit<WorktreeDescription, 'uncommitted' | 'isUnsaved' | 'leftOut' | 'leftOutCount'>;

/** Describes a working repository, apart from its worktrees. It only reads. */
export function describeSource(
  path: string,
  listing: RepositoryListing,
  config: Config,
): Omit<SourceDescription, 'worktrees' | 'incomplete'> {
  const { gitDir } = listing;
  const ownSettings = config.filter(({ scope }) => isRepositoryScope(scope));
  const { settings, leftOut } = filterSettings(
    ownSettings.map(({ key, value }) => [key, value]),
    'repository',
  );
  const attributes = readIfPresent(join(gitDir, 'info', 'attributes')) ? ['.git/info/attributes'] : [];
  const excludes = (readIfPresent(join(gitDir, 'info', 'exclude')) ?? '').split(/[\n\0]/);
  const messages = readStashMessages(gitDir);
  return {
    home: unlessMissing(() => realpathSync(homedir())) ?? homedir(),
    path,
    kind: kindOfSource(path, gitDir, config),
    gitFolder: path === gitDir ? '' : (/^\.?[\w-][\w.-]*$/.exec(relative(path, gitDir))?.[0] ?? '.git'),
    settings,
    excludes: excludes.filter((line) => line !== '' && !line.startsWith('#')),
    stash: listing.stash.map(({ oid }) => ({ oid, message: messages.get(oid) ?? null })),
    upstreams: listUpstreams(listing, config),
    remoteHeads: [...listing.remoteHeads, ...listing.symbolicRefs],
    recoveredFrom: readRecoveredFrom(ownSettings) ?? null,
    leftOut: [
      ...leftOut,
      ...listOwnHooks(gitDir).map((name) => `the hook ${name}`),
      ...attributes,
      ...describeSubmodules(gitDir),
    ],
  };
}

/** Describes what is checked out in a worktree, and how. It only reads. */
export async function outlineWorktree({
  id,
  gitDir,
  path,
  config,
}: Omit<ListedWorktree, 'state' | 'mayBeAbsent'>): Promise<WorktreeOutline> {
  const repository = { gitDir, workTree: gitDir };
  const read = (file: string): string | undefined => readIfPresent(join(gitDir, file))?.replaceAll('\0', '');
  const isOn = (key: string): boolean => parseBoolean(lastValue(config, key) ?? '') === true;
  const patterns = isOn('core.sparseCheckout') ? read('info/sparse-checkout') : undefined;
  const mergeHeads = read('MERGE_HEAD')?.match(/^([0-9a-f]{64}|[0-9a-f]{40})$/gm);
  return {
    id,
    path,
    head: (await readHeadRef(repository)) ?? (await resolveCommit(repository, 'HEAD')) ?? null,
    locked: existsSync(join(gitDir, 'locked')),
    sparse: patterns === undefined ? null : { cone: isOn('core.sparseCheckoutCone'), patterns },
    operation: findUnfinishedOperation(gitDir) ?? null,
    merge: mergeHeads ? { heads: [...mergeHeads], message: read('MERGE_MSG') ?? '' } : null,
  };
}

/** Returns the remote-tracking refs that a branch follows, or that a symbolic ref points at. */
function listUpstreams({ remoteRefs, remoteHeads, symbolicRefs }: RepositoryListing, config: Config): [string, Oid][] {
  const branchSettings = new Map(
    config.filter(({ key }) => key.startsWith('branch.')).map(({ key, value }) => [key, value]),
  );
  const followed = subsections(config, 'branch').map((branch) => {
    const upstream = branchSettings.get(`branch.${branch}.merge`)?.slice(HEADS.length);
    return `refs/remotes/${branchSettings.get(`branch.${branch}.remote`)}/${upstream}`;
  });
  const wanted = new Set([...followed, ...remoteHeads.values(), ...symbolicRefs.values()]);
  return [...remoteRefs].filter(([ref]) => wanted.has(ref));
}

/** Reads the messages that `git stash list` shows. With a reftable there are none, and the subjects serve instead. */
function readStashMessages(gitDir: string): Map<Oid, string> {
  const lines = (readIfPresent(join(gitDir, 'logs/refs/stash')) ?? '').matchAll(/^\w+ (\w+) [^\t\n]*\t([^\n\0]*)/gm);
  return new Map([...lines].map(([, oid = '', message = '']) => [oid, message]));
}

function describeSubmodules(gitDir: string): string[] {
  return submoduleGitDirs(gitDir)
    .filter((submodule) => !hasBackupName(submodule))
    .map(
      (submodule) =>
        `any commits in the submodule ${relative(gitDir, submodule).replace(/^modules\//, '')}, which has no backup`,
    );
}

/** Lists the hooks, apart from git's samples and those that git-lfs installs by itself. */
function listOwnHooks(gitDir: string): string[] {
  const isFromLfs = (name: string): boolean => {
    try {
      return /^#!\/bin\/sh\ncommand -v git-lfs .*\ngit lfs \S+ "\$@"\n?$/.test(
        readIfPresent(join(gitDir, 'hooks', name)) ?? '',
      );
    } catch {
      return false;
    }
  };
  return listIfPresent(join(gitDir, 'hooks')).filter((name) => !name.includes('.') && !isFromLfs(name));
}

function kindOfSource(path: string, gitDir: string, config: Config): SourceDescription['kind'] {
  if (path === gitDir || parseBoolean(lastValue(config, 'core.bare') ?? '')) return 'bare';
  return isSubmoduleGitDir(gitDir) ? 'submodule' : 'repository';
}
