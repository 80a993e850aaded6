import { Failure } from '../errors/failure.ts';
import { parseOtherWork } from './other-work.ts';
import { type Oid, parseRefs, type Refs } from './refs.ts';
import snapshotScript from './scripts/list-repository.sh?raw';
import { runScript, type Shell } from './scripts.ts';

export interface StashEntry {
  readonly oid: Oid;
  readonly time: number;
}

/** The work in a repository, here or on a host. */
export interface RepositoryListing {
  readonly gitDir: string;
  readonly backupName: string | undefined;
  readonly shallow: boolean;
  readonly partial: boolean;
  /** Branches, tags and notes. */
  readonly refs: Refs;
  /** Other commits that hold work, by their name in a backup: `other/<ref>` and `worktree/<id>/<name>`. */
  readonly others: Refs;
  /** Such refs that point at no commit. No backup holds them, since older versions could not restore it. */
  readonly nonCommits: Refs;
  /** Set if git could not list the refs outside branches, tags and notes. */
  readonly hasUnlistedRefs: boolean;
  /** The tips of each remote's tracking refs. */
  readonly tracking: ReadonlyMap<string, readonly Oid[]>;
  /** Newest first, followed by the autostash of each unfinished rebase or merge. */
  readonly stash: readonly StashEntry[];
  /** The commits checked out on no branch, by their worktree's folder. */
  readonly detached: ReadonlyMap<string, Oid>;
}

export async function listRepository(shell: Shell, path: string): Promise<RepositoryListing | undefined> {
  const output = await runScript(shell, snapshotScript, [path]);
  const gitDir = /^path (.+)$/m.exec(output)?.[1];
  if (gitDir === undefined) return undefined;
  const broken = /^warning: ignoring broken ref (.*)$/m.exec(output)?.[1];
  if (broken) throw new Failure(`its ref '${broken}' is damaged`, "see 'git fsck' there");
  const { others, nonCommits, tracking, autostash, stashTip } = parseOtherWork(output);
  const stash = [...output.matchAll(/^stash (\d+) ([0-9a-f]+)$/gm)].map(([, time, oid = '']) => ({
    oid,
    time: Number(time) * 1000,
  }));
  // Once its reflog has expired or been lost, `git stash list` is empty, and the ref still holds the newest entry.
  const unlisted = [...(stashTip ? [{ oid: stashTip, time: 0 }] : []), ...autostash];
  stash.push(...unlisted.filter(({ oid }) => !stash.some((entry) => entry.oid === oid)));
  const detached = [...output.matchAll(/^worktree ((?:(?!\n\n)[\s\S])+?)\nHEAD ([0-9a-f]+)\ndetached$/gm)];
  return {
    gitDir,
    backupName: /^relay\.backupname (.+)$/m.exec(output)?.[1],
    shallow: /^shallow yes$/m.test(output),
    partial: /^(extensions\.partialclone .|remote\..*\.promisor true)/m.test(output),
    refs: parseRefs(output),
    others,
    nonCommits,
    hasUnlistedRefs: /^unlisted refs$/m.test(output),
    tracking,
    stash,
    detached: new Map(detached.map(([, folder = '', oid = '']) => [folder, oid])),
  };
}

/** Every tip that a backup of the snapshot holds. */
export function tipsOf({ refs, others, detached, stash }: RepositoryListing): Oid[] {
  return [...new Set([...refs.values(), ...others.values(), ...detached.values(), ...stash.map(({ oid }) => oid)])];
}
