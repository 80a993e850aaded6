import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { listIfPresent, readIfPresent } from '../../files/read-write.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import { GitFailure, gitLines, type Repository, startGit } from '../exec/run.ts';
import { type Oid, type Refs, readHeadRef } from '../refs/refs.ts';
import { writeAlternates, writeMinimalRepository } from './minimal-repository.ts';
import type { ScratchOptions } from './scratch-repository.ts';

const LIST_OBJECTS = ['rev-list', '--objects', '--no-object-names'];

/**
 * A temporary repository that has the objects and settings of another, its alternate, but refs of its own. A client
 * sees only the refs that are shown, and nothing that it does here reaches the alternate.
 */
export interface RefViewRepository extends Repository {
  /** Replaces the view's refs. `extraAlternate` supplies objects that the alternate lacks. */
  show(refs: Refs, extraAlternate?: Repository): void;
}

/** The options of `withRefViewRepository`. A view always has an alternate. */
export interface RefViewOptions extends ScratchOptions {
  readonly alternate: Repository;
}

/** Runs `work` with a view of a repository, and removes the view afterwards. A new view has no refs. */
export async function withRefViewRepository<T>(
  options: RefViewOptions,
  work: (view: RefViewRepository) => Promise<T>,
): Promise<T> {
  const { within, alternate, objectFormat } = options;
  return withTemporaryFolder(join(within, 'front-'), async (gitDir) => {
    writeMinimalRepository(gitDir, {
      objectFormat,
      head: await readHeadRef(alternate),
      config: '[include]\npath = alternate-config\n[core]\nbare = true\nhooksPath = hooks\nfsync = none',
      alternates: [alternate],
    });
    mkdirSync(join(gitDir, 'hooks'));
    symlinkSync(join(alternate.gitDir, 'config'), join(gitDir, 'alternate-config'));
    symlinkSync(join(alternate.gitDir, 'hooks/proc-receive'), join(gitDir, 'hooks/proc-receive'));
    const shallow = readIfPresent(join(alternate.gitDir, 'shallow'));
    if (shallow) writeFileSync(join(gitDir, 'shallow'), shallow);
    return work({
      gitDir,
      show(refs, extraAlternate) {
        if (extraAlternate) writeAlternates({ gitDir }, [alternate, extraAlternate]);
        writeFileSync(join(gitDir, 'packed-refs'), [...refs].map(([ref, oid]) => `${oid} ${ref}\n`).join(''));
      },
    });
  });
}

/**
 * Checks that a pushed commit consists only of objects that the client sent or that the view's refs reach. git accepts
 * any object that the alternate has, so a client could otherwise publish a backup's commit just by naming its id.
 */
export async function usesOnlySentOrVisibleObjects(view: Repository, commit: Oid): Promise<boolean> {
  const { sent, externalBases } = await listReceivedObjects(view);
  const newObjects = await gitLines(view, [...LIST_OBJECTS, commit, '--not', '--all']);
  const notSent = newObjects.filter((oid) => !sent.has(oid));
  return areAllReachable(view, [...externalBases, ...notSent]);
}

/** Lists the objects in the packs that were pushed to a view, and the delta bases that git took from the alternate. */
async function listReceivedObjects(view: Repository): Promise<{ sent: Set<Oid>; externalBases: Set<Oid> }> {
  const packFolder = join(view.gitDir, 'objects/pack');
  const sent = new Set<Oid>();
  const externalBases = new Set<Oid>();
  for (const indexFile of listIfPresent(packFolder).filter((name) => name.endsWith('.idx'))) {
    for (const line of await gitLines(view, ['verify-pack', '--verbose', join(packFolder, indexFile)])) {
      const [oid = '', _type, _size, _packedSize, _offset, _depth, base] = line.split(/ +/);
      if (!/^[0-9a-f]{40,}$/.test(oid)) continue;
      // git completes a thin pack by appending the missing bases, so those are listed after their deltas.
      if (base !== undefined && !sent.has(base)) externalBases.add(base);
      sent.add(oid);
    }
  }
  return { sent, externalBases };
}

/** Checks whether the view's refs reach all of these objects. The walk stops as soon as the last one is found. */
async function areAllReachable(view: Repository, oids: readonly Oid[]): Promise<boolean> {
  const unseen = new Set(oids);
  if (unseen.size === 0) return true;
  const args = [...LIST_OBJECTS, '--in-commit-order', '--all'];
  const revList = await startGit(view, args);
  try {
    revList.stdin.end();
    for await (const oid of createInterface({ input: revList.stdout })) {
      unseen.delete(oid);
      if (unseen.size === 0) return true;
    }
    if ((await revList.exited) !== 0) throw new GitFailure(args, revList.stderrTail());
    return false;
  } finally {
    revList.kill();
  }
}
