import { existsSync } from 'node:fs';
import { join, relative } from 'node:path';
import { messageOf } from '../errors/failure.ts';
import { withTilde } from '../files/paths.ts';
import { type Config, lastValue, readConfig, readOwnConfigs } from '../git/config.ts';
import { gitDirAt, submoduleGitDirs } from '../git/layout.ts';
import { listRepository, type RepositoryListing } from '../git/list-repository.ts';
import type { Refs } from '../git/refs.ts';
import { runScriptHere } from '../git/scripts.ts';
import { submodulePaths } from '../git/working.ts';
import type { Hub } from '../hub/hub.ts';
import { type Source, sourcesOf } from '../hub/sources.ts';
import { lacking, takeInventory, usesLfs } from '../lfs/inventory.ts';
import { shellWord } from '../process/quote.ts';
import { formatCount, listFirstFew } from '../text/phrases.ts';
import { checkoutOf, describeWork, uncommittedWork } from './worktrees.ts';

/** Something that a hub's backups do not cover. */
export interface Gap {
  readonly kind: 'submodule' | 'lfs' | 'worktree' | 'ref' | 'repository';
  readonly message: string;
}

export interface GapOptions {
  /** Whether to start git in each repository, to look at its worktrees and refs. */
  readonly thorough: boolean;
  /** A snapshot that has been taken already. */
  readonly snapshot?: RepositoryListing | undefined;
}

export async function gapsOf(hub: Hub, refs: Refs, options: GapOptions): Promise<Gap[]> {
  const gaps: Gap[] = [];
  for (const source of sourcesOf(hub)) gaps.push(...(await gapsInSource(source, options)));
  const missing = usesLfs(hub) ? lacking(hub, (await takeInventory(hub, refs)).wanted).length : 0;
  if (missing > 0) {
    gaps.push({
      kind: 'lfs',
      message: `the content of ${formatCount(missing, 'LFS file')} ('git lfs fetch --all', then 'git hub backup')`,
    });
  }
  return gaps;
}

/** What a repository holds that its backup does not. */
export async function gapsInSource(
  { path, host }: Source,
  { thorough, snapshot: listing }: GapOptions,
): Promise<Gap[]> {
  if (host) {
    return [
      {
        kind: 'repository',
        message: `any uncommitted changes and submodules in ${host}:${path}, which are not checked`,
      },
    ];
  }
  try {
    const gitDir = gitDirAt(path);
    if (gitDir === undefined) {
      return [
        {
          kind: 'repository',
          message: `${withTilde(path)}, which is gone; if it has moved, run 'git hub backup' in it`,
        },
      ];
    }
    const deep = thorough
      ? [worktreeGaps(path, gitDir), refGaps(path, listing?.gitDir === gitDir ? listing : undefined)]
      : [];
    return (await Promise.all([submoduleGaps(path, gitDir), ...deep])).flat();
  } catch (error) {
    return [{ kind: 'repository', message: `${withTilde(path)}, which cannot be read: ${messageOf(error)}` }];
  }
}

async function worktreeGaps(path: string, gitDir: string): Promise<Gap[]> {
  const worktrees = await uncommittedWork({ gitDir, folders: [path] }, await readConfig({ gitDir, workTree: gitDir }));
  return worktrees.map((work) => ({
    kind: 'worktree',
    message: `in ${withTilde(work.path)}: ${describeWork(work).join(', ')}`,
  }));
}

async function refGaps(path: string, taken: RepositoryListing | undefined): Promise<Gap[]> {
  const listing = taken ?? (await listRepository(runScriptHere, path));
  const names = [...(listing?.nonCommits.keys() ?? [])];
  const messages = [
    names.length > 0 && `${formatCount(names.length, 'ref')} to something other than a commit (${listFirstFew(names)})`,
    listing?.hasUnlistedRefs === true && "refs that git cannot list (see 'git fsck')",
  ];
  return messages.flatMap((text) => (text ? [{ kind: 'ref', message: `in ${withTilde(path)}: ${text}` }] : []));
}

async function submoduleGaps(path: string, gitDir: string): Promise<Gap[]> {
  const file = join(path, '.gitmodules');
  const declared = (existsSync(file) ? await submodulePaths(file) : []).map((name) => join(path, name));
  // A submodule may also keep its git directory in its own folder.
  const checkouts = new Map(
    declared.flatMap((folder) => {
      const own = gitDirAt(folder);
      return own ? [[own, folder]] : [];
    }),
  );
  const gitDirs = [...new Set([...checkouts.keys(), ...submoduleGitDirs(gitDir)])];
  const configs = await readOwnConfigs(gitDirs);
  const messages = gitDirs.flatMap((own) => {
    const config: Config = configs.get(own) ?? [];
    if (lastValue(config, 'relay.backupName') !== undefined) return [];
    const folder = checkouts.get(own) ?? checkoutOf(own, config);
    return folder === undefined
      ? `the submodule in ${withTilde(own)}, which is not checked out and has no hub ('git scan adopt' with that path)`
      : `the submodule '${relative(path, folder)}', which has no hub ('git hub init' in ${shellWord(withTilde(folder))})`;
  });
  const absent = declared.filter(
    (folder) => !gitDirAt(folder) && !gitDirs.includes(join(gitDir, 'modules', relative(path, folder))),
  );
  messages.push(...absent.map((folder) => `the submodule '${relative(path, folder)}', which is not checked out`));
  return messages.map((message) => ({ kind: 'submodule', message }));
}
