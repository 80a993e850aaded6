import { Failure } from '../errors/failure.ts';
import { type Oid, parseRefs, type Refs } from './refs.ts';
import snapshotScript from './scripts/snapshot.sh?raw';
import { runScript, type Shell } from './scripts.ts';

export interface StashEntry {
  readonly oid: Oid;
  readonly time: number;
}

/** The work in a repository, here or on a host. */
export interface Snapshot {
  readonly gitDir: string;
  readonly backupName: string | undefined;
  readonly shallow: boolean;
  readonly partial: boolean;
  /** Branches, tags and notes. */
  readonly refs: Refs;
  /** Newest first. */
  readonly stash: readonly StashEntry[];
  /** The commits checked out on no branch, by their worktree's folder. */
  readonly detached: ReadonlyMap<string, Oid>;
}

export async function takeSnapshot(shell: Shell, path: string): Promise<Snapshot | undefined> {
  const output = await runScript(shell, snapshotScript, [path]);
  const gitDir = /^path (.+)$/m.exec(output)?.[1];
  if (gitDir === undefined) return undefined;
  const broken = /^warning: ignoring broken ref (.*)$/m.exec(output)?.[1];
  if (broken) throw new Failure(`its ref '${broken}' is damaged`, "see 'git fsck' there");
  const stash = [...output.matchAll(/^stash (\d+) ([0-9a-f]+)$/gm)];
  const detached = [...output.matchAll(/^worktree (.+)\nHEAD ([0-9a-f]+)\ndetached$/gm)];
  return {
    gitDir,
    backupName: /^relay\.backupname (.+)$/m.exec(output)?.[1],
    shallow: /^shallow yes$/m.test(output),
    partial: /^(extensions\.partialclone .|remote\..*\.promisor true)/m.test(output),
    refs: parseRefs(output),
    stash: stash.map(([, time, oid = '']) => ({ oid, time: Number(time) * 1000 })),
    detached: new Map(detached.map(([, folder = '', oid = '']) => [folder, oid])),
  };
}
