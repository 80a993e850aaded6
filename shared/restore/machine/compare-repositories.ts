import { readFileSync } from 'node:fs';
import { type ListedWorktree, listWorktrees } from '../../backup/list-worktrees.ts';
import { configForSource } from '../../backup/source-config.ts';
import { describeSource } from '../../backup/state/describe-repository.ts';
import type { SourceDescription } from '../../backup/state/format.ts';
import { Failure } from '../../errors/failure.ts';
import { abbreviateHome } from '../../files/paths.ts';
import { type Config, readConfig } from '../../git/config/config.ts';
import { listRepository } from '../../git/host-scripts/list-repository.ts';
import { runScriptHere } from '../../git/host-scripts/run-scripts.ts';
import { readHeadRef, refsUnder, shortRef } from '../../git/refs/refs.ts';
import { type BytePath, bytePathToText, fileInWorktree } from '../../git/worktree/byte-paths.ts';
import { readAttribute } from '../../git/worktree/status.ts';
import type { Hub } from '../../hub/hub.ts';
import { inspectWorktree } from '../../snapshots/inspect-worktree.ts';
import { readSnapshotSettings, type SnapshotSettings } from '../../snapshots/settings.ts';
import { shortHash } from '../../text/hash.ts';
import { listFirstFew } from '../../text/phrases.ts';

/** Maps the names of the things of one kind in a repository to texts that identify their contents. */
type Inventory = ReadonlyMap<string, string>;

/**
 * Compares a recovered repository with the live one, and returns a phrase for each kind of difference. `targetOf`
 * returns where a live worktree should have been recovered. It only reads.
 */
export async function compareRepositories(
  hub: Hub,
  described: SourceDescription,
  livePath: string,
  recoveredPath: string,
  targetOf: (path: string) => string,
): Promise<string[]> {
  const [live, recovered] = await Promise.all([readRepository(livePath), readRepository(recoveredPath)]);
  const differences = [
    ...describeDifference('refs', live.refs, recovered.refs, { ignoresExtra: (name) => name.startsWith('restored/') }),
    ...describeDifference('stash entries', live.stash, recovered.stash),
    ...describeDifference('settings', live.settings, recovered.settings),
  ];
  const recoveredWorktrees = await listWorktrees(recovered.gitDir, [recoveredPath], recovered.config);
  const knownFolders = [livePath, ...described.worktrees.map(({ path }) => path)];
  for (const worktree of await listWorktrees(live.gitDir, knownFolders, live.config)) {
    // The recovery has said that it writes no files for a bare repository.
    if (worktree.state !== 'present' || (worktree.id === '' && described.kind === 'bare')) continue;
    const label = abbreviateHome(worktree.path);
    const path = worktree.id === '' ? recoveredPath : targetOf(worktree.path);
    const twin = recoveredWorktrees.find((other) => other.path === path && other.state === 'present');
    if (!twin) {
      differences.push(`the worktree ${label}`);
      continue;
    }
    const settings = readSnapshotSettings(configForSource(hub, worktree.config), worktree.path);
    const [ours, theirs] = await Promise.all([readWorktree(worktree, settings), readWorktree(twin, settings)]);
    if (ours.head !== theirs.head) differences.push(`what is checked out in ${label}`);
    differences.push(...describeDifference(`uncommitted changes in ${label}`, ours.files, theirs.files));
  }
  return differences;
}

async function readRepository(
  path: string,
): Promise<{ gitDir: string; config: Config; refs: Inventory; stash: Inventory; settings: Inventory }> {
  const listing = await listRepository(runScriptHere, path);
  if (!listing) throw new Failure(`there is no repository at '${abbreviateHome(path)}'`);
  const { gitDir } = listing;
  const config = await readConfig({ gitDir, workTree: gitDir });
  const settings = new Map<string, string>();
  for (const [key, value] of describeSource(path, listing, config).settings)
    settings.set(key, `${settings.get(key) ?? ''}\0${value}`);
  const refs = [...listing.refs, ...refsUnder(listing.otherRefs, 'other/')];
  return {
    gitDir,
    config,
    refs: new Map(refs.map(([ref, oid]) => [shortRef(ref), `${oid} ${listing.symbolicRefs.get(ref) ?? ''}`])),
    stash: new Map(listing.stash.map(({ oid }, index) => [`stash@{${index}}`, oid])),
    settings,
  };
}

async function readWorktree(
  { gitDir, path, config }: ListedWorktree,
  settings: SnapshotSettings,
): Promise<{ head: string; files: Inventory }> {
  const worktree = { gitDir, workTree: path };
  const { status, unstaged, untracked } = await inspectWorktree(worktree, config, {
    ...settings,
    mode: settings.mode === 'off' ? 'all' : settings.mode,
  });
  const files = new Map<string, string>();
  const add = (bytePath: BytePath, state: string): void => {
    const name = bytePathToText(bytePath);
    files.set(name, `${files.get(name) ?? ''} ${state}`);
  };
  for (const { path: file, mode, oid } of status.staged) add(file, `staged ${mode} ${oid}`);
  for (const { path: file, stage, oid } of status.conflicts) add(file, `stage ${stage} ${oid}`);
  const regularFiles = unstaged.filter(({ stats }) => stats?.isFile()).map((file) => file.path);
  const ident = await readAttribute(worktree, config, 'ident', regularFiles);
  for (const { path: file, mode, sha256 } of unstaged)
    add(file, `unstaged ${mode} ${ident.get(file) === 'set' ? hashWithoutIds(fileInWorktree(path, file)) : sha256}`);
  for (const { path: file, mode, sha256 } of untracked) add(file, `untracked ${mode} ${sha256}`);
  return { head: `${await readHeadRef(worktree)} ${status.head}`, files };
}

/** For the `ident` attribute, a checkout writes the id of the new content, while a changed file still has the old id. */
function hashWithoutIds(file: Buffer): string {
  const text = readFileSync(file, 'latin1').replace(/\$Id:[^$\n]*\$/g, () => '$Id$');
  return shortHash(text, 32);
}

function describeDifference(
  label: string,
  live: Inventory,
  recovered: Inventory,
  { ignoresExtra }: { readonly ignoresExtra?: (name: string) => boolean } = {},
): string[] {
  const names = new Set([...live.keys(), ...[...recovered.keys()].filter((name) => !ignoresExtra?.(name))]);
  const differing = [...names].filter((name) => live.get(name) !== recovered.get(name));
  return differing.length > 0 ? [`${label}: ${listFirstFew(differing, 5)}`] : [];
}
