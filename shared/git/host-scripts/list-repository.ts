import { Failure } from '../../errors/failure.ts';
import { type Oid, parseRefs, type Refs } from '../refs/refs.ts';
import { parseOtherTips } from './parse-other-tips.ts';
import { runScript, type Shell } from './run-scripts.ts';
import listRepositoryScript from './sh/list-repository.sh?raw';

/** A stash entry. Its `time` is in milliseconds since 1970, or 0 if unknown. */
export interface StashEntry {
  readonly oid: Oid;
  readonly time: number;
}

/** All the committed work in a repository, on this machine or on a host, which is what a backup holds. */
export interface RepositoryListing {
  readonly gitDir: string;
  /** The value of `relay.backupName` in the repository's own config. */
  readonly backupName: string | undefined;
  readonly shallow: boolean;
  readonly partial: boolean;
  /** Branches, tags and notes. */
  readonly refs: Refs;
  /** Other commits that hold work, by their name in a backup: `other/<ref>` and `worktree/<id>/<name>`. */
  readonly otherRefs: Refs;
  /** The other refs that do not point at a commit. No backup holds them, since older releases could not restore it. */
  readonly nonCommits: Refs;
  /** Set if git could not list the refs outside branches, tags and notes. */
  readonly hasUnlistedRefs: boolean;
  /** The tips of each remote's tracking refs. */
  readonly tracking: ReadonlyMap<string, readonly Oid[]>;
  /** The refs under `refs/remotes/`. */
  readonly remoteRefs: Refs;
  /** The ref that each symbolic ref there, such as `refs/remotes/origin/HEAD`, points at. */
  readonly remoteHeads: ReadonlyMap<string, string>;
  /** The ref that each symbolic branch, tag or notes ref points at. They are in `refs` too. */
  readonly symbolicRefs: ReadonlyMap<string, string>;
  /** The stash entries, newest first, followed by the autostash of each unfinished rebase or merge. */
  readonly stash: readonly StashEntry[];
  /** The commits checked out on no branch, by their worktree's folder. */
  readonly detached: ReadonlyMap<string, Oid>;
}

/** Lists the work in the repository at `path`. Returns undefined if there is no repository. */
export async function listRepository(shell: Shell, path: string): Promise<RepositoryListing | undefined> {
  const output = await runScript(shell, listRepositoryScript, [path]);
  const gitDir = /^path (.+)$/m.exec(output)?.[1];
  if (gitDir === undefined) return undefined;
  const brokenRef = /^warning: ignoring broken ref (.*)$/m.exec(output)?.[1];
  if (brokenRef) throw new Failure(`its ref '${brokenRef}' is damaged`, "run 'git fsck' in that repository");
  const { others, nonCommits, tracking, autostash, stashTip } = parseOtherTips(output);
  const stash = [...output.matchAll(/^stash (\d+) ([0-9a-f]+)$/gm)].map(([, time, oid = '']) => ({
    oid,
    time: Number(time) * 1000,
  }));
  // If the stash's reflog has expired or been lost, `git stash list` is empty, but the ref still holds the newest
  // entry.
  const unlisted = stashTip ? [{ oid: stashTip, time: 0 }, ...autostash] : autostash;
  stash.push(...unlisted.filter(({ oid }) => !stash.some((entry) => entry.oid === oid)));
  const detached = [...output.matchAll(/^worktree ((?:(?!\n\n)[\s\S])+?)\nHEAD ([0-9a-f]+)\ndetached$/gm)];
  const remoteLines = [...output.matchAll(/^other ([0-9a-f]+) commit (refs\/remotes\/[^ \n]+) ([^ \n]*)$/gm)];
  const symbolicLines = [...output.matchAll(/^other \w+ \w+ (refs\/(?:heads|tags|notes)\/[^ \n]+) ([^ \n]+)$/gm)];
  return {
    gitDir,
    backupName: /^relay\.backupname (.+)$/m.exec(output)?.[1],
    shallow: /^shallow yes$/m.test(output),
    partial: /^(extensions\.partialclone .|remote\..*\.promisor true)/m.test(output),
    refs: parseRefs(output),
    otherRefs: others,
    nonCommits,
    hasUnlistedRefs: /^unlisted refs$/m.test(output),
    tracking,
    remoteRefs: new Map(remoteLines.flatMap(([, oid = '', ref = '', target]) => (target ? [] : [[ref, oid]]))),
    remoteHeads: new Map(remoteLines.flatMap(([, , ref = '', target]) => (target ? [[ref, target]] : []))),
    symbolicRefs: new Map(symbolicLines.map(([, ref = '', target = '']) => [ref, target])),
    stash,
    detached: new Map(detached.map(([, folder = '', oid = '']) => [folder, oid])),
  };
}

/** Returns every tip that a backup of the listed repository holds, without duplicates. */
export function tipsOf({ refs, otherRefs: others, detached, stash }: RepositoryListing): Oid[] {
  return [...new Set([...refs.values(), ...others.values(), ...detached.values(), ...stash.map(({ oid }) => oid)])];
}
