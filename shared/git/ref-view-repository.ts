import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { listIfPresent, readIfPresent } from '../files/read-write.ts';
import { withTemporaryFolder } from '../files/temporary-folder.ts';
import { writeAlternates, writeMinimalRepository } from './minimal-repository.ts';
import { headRef, type Oid, type Refs } from './refs.ts';
import { GitFailure, gitLines, type Repository, startGit } from './run.ts';
import type { ScratchOptions } from './scratch.ts';

/**
 * A throwaway repository that stands in front of another, with its objects and settings but refs of its own. What a
 * client does to it never reaches the one behind.
 */
export interface RefViewRepository extends Repository {
  /** `alsoFrom` has objects that the repository behind lacks. */
  show(refs: Refs, alsoFrom?: Repository): void;
}

export async function withRefViewRepository<T>(
  options: ScratchOptions & { readonly lender: Repository },
  work: (front: RefViewRepository) => Promise<T>,
): Promise<T> {
  const { within, lender, objectFormat } = options;
  return withTemporaryFolder(join(within, 'front-'), async (gitDir) => {
    writeMinimalRepository(gitDir, {
      objectFormat,
      head: await headRef(lender),
      config: '[include]\npath = behind\n[core]\nbare = true\nhooksPath = hooks\nfsync = none',
      alternates: [lender],
    });
    mkdirSync(join(gitDir, 'hooks'));
    symlinkSync(join(lender.gitDir, 'config'), join(gitDir, 'behind'));
    symlinkSync(join(lender.gitDir, 'hooks/proc-receive'), join(gitDir, 'hooks/proc-receive'));
    const shallow = readIfPresent(join(lender.gitDir, 'shallow'));
    if (shallow) writeFileSync(join(gitDir, 'shallow'), shallow);
    return work({
      gitDir,
      show(refs, alsoFrom) {
        if (alsoFrom) writeAlternates({ gitDir }, [lender, alsoFrom]);
        writeFileSync(join(gitDir, 'packed-refs'), [...refs].map(([ref, oid]) => `${oid} ${ref}\n`).join(''));
      },
    });
  });
}

/**
 * Whether a pushed commit is made of nothing but what its sender sent and what the front shows. git is content with any
 * object that the repository behind has, so naming the id of a backup's commit would otherwise publish it.
 */
export async function isSelfMade(front: Repository, commit: Oid): Promise<boolean> {
  const folder = join(front.gitDir, 'objects/pack');
  const [sent, borrowed] = [new Set<Oid>(), new Set<Oid>()];
  for (const index of listIfPresent(folder).filter((name) => name.endsWith('.idx'))) {
    for (const line of await gitLines(front, ['verify-pack', '--verbose', join(folder, index)])) {
      const [oid = '', , , , , , base] = line.split(/ +/);
      if (!/^[0-9a-f]{40,}$/.test(oid)) continue;
      // git completes a thin pack by adding the bases that it lacks at its end.
      if (base !== undefined && !sent.has(base)) borrowed.add(base);
      sent.add(oid);
    }
  }
  const objects = ['rev-list', '--objects', '--no-object-names'];
  for (const oid of await gitLines(front, [...objects, commit, '--not', '--all']))
    if (!sent.has(oid)) borrowed.add(oid);
  if (borrowed.size === 0) return true;

  const args = [...objects, '--in-commit-order', '--all'];
  const shown = await startGit(front, args);
  try {
    shown.stdin.end();
    for await (const oid of createInterface({ input: shown.stdout })) {
      if (borrowed.delete(oid) && borrowed.size === 0) return true;
    }
    if ((await shown.exited) !== 0) throw new GitFailure(args, shown.errors());
    return false;
  } finally {
    shown.kill();
  }
}
