import { gitBytes } from './bytes.ts';
import { joinLines } from './objects.ts';
import type { Oid } from './refs.ts';
import { git, type Repository } from './run.ts';

export interface NewCommit {
  readonly message: string;
  readonly time: number;
  /** Its whole tree, by plain file names. */
  readonly files: Readonly<Record<string, Buffer>>;
}

export interface StoredCommit {
  readonly parent: Oid | undefined;
  readonly message: string;
}

const UNUSED_REF = 'refs/relay/unused';

/** Writes commits one on top of the other, flushed to disk, and returns their ids. No ref moves. */
export async function writeChain(
  repository: Repository,
  parent: Oid | undefined,
  commits: readonly NewCommit[],
): Promise<Oid[]> {
  const data = (bytes: Buffer): (string | Buffer)[] => [`data ${bytes.length}\n`, bytes, '\n'];
  const stream = commits.flatMap(({ message, time, files }, index) => [
    `commit ${UNUSED_REF}\nmark :1\ncommitter git-relay <git-relay@invalid> ${Math.floor(time / 1000)} +0000\n`,
    ...data(Buffer.from(message)),
    index === 0 && parent ? `from ${parent}\ndeleteall\n` : 'deleteall\n',
    ...Object.entries(files).flatMap(([name, bytes]) => [`M 644 inline ${name}\n`, ...data(bytes)]),
    '\nget-mark :1\n',
  ]);
  // A branch that ends up reset to nothing is never written.
  stream.push(`reset ${UNUSED_REF}\n\ndone\n`);
  const input = Buffer.concat(stream.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  const args = ['-c', 'core.fsync=committed', 'fast-import', '--quiet', '--done'];
  return (await gitBytes(repository, args, { input })).stdout.toString().trim().split('\n');
}

/** The commits behind these tips, along first parents. */
export async function readChains(repository: Repository, tips: readonly Oid[]): Promise<Map<Oid, StoredCommit>> {
  if (tips.length === 0) return new Map();
  const args = ['rev-list', '--first-parent', '--no-commit-header', '--encoding=none', '--format=%x00%H %P%n%B'];
  const { stdout } = await git(repository, [...args, '--stdin'], { input: joinLines(tips) });
  return new Map(
    stdout
      .split('\0')
      .slice(1)
      .map((record) => {
        const end = record.indexOf('\n');
        const [oid = '', parent] = record.slice(0, end).split(' ');
        return [oid, { parent: parent || undefined, message: record.slice(end + 1) }];
      }),
  );
}
