import { git, type Repository } from '../exec/run.ts';
import { gitBytes } from '../exec/run-bytes.ts';
import { joinLines } from '../exec/stdin-input.ts';
import type { Oid } from '../refs/refs.ts';

/** A commit for `writeCommitChain` to write. */
export interface NewCommit {
  readonly message: string;
  /** The commit's date, in milliseconds since 1970. */
  readonly time: number;
  /** The commit's whole tree: the content of each file, by a name that needs no quoting. */
  readonly files: Readonly<Record<string, Buffer>>;
  /** More parents, after the one that it has in the chain. */
  readonly otherParents?: readonly Oid[];
}

/** A commit that `readCommitChains` has read. `parent` is its first parent. */
export interface StoredCommit {
  readonly parent: Oid | undefined;
  readonly message: string;
}

/** `git fast-import` needs a ref to commit to. This one is never written. */
const UNUSED_REF = 'refs/relay/unused';

/** Writes commits one on top of the other, flushed to disk, and returns their ids. No ref moves. */
export async function writeCommitChain(
  repository: Repository,
  parent: Oid | undefined,
  commits: readonly NewCommit[],
): Promise<Oid[]> {
  const dataCommand = (bytes: Buffer): (string | Buffer)[] => [`data ${bytes.length}\n`, bytes, '\n'];
  const commands = commits.flatMap(({ message, time, files, otherParents = [] }, index) => [
    `commit ${UNUSED_REF}\nmark :1\ncommitter git-relay <git-relay@invalid> ${Math.floor(time / 1000)} +0000\n`,
    ...dataCommand(Buffer.from(message)),
    index === 0 && parent ? `from ${parent}\n` : '',
    ...otherParents.map((oid) => `merge ${oid}\n`),
    'deleteall\n',
    ...Object.entries(files).flatMap(([name, bytes]) => [`M 644 inline ${name}\n`, ...dataCommand(bytes)]),
    '\nget-mark :1\n',
  ]);
  // fast-import does not write a ref that is reset to nothing.
  commands.push(`reset ${UNUSED_REF}\n\ndone\n`);
  const input = Buffer.concat(commands.map((part) => (typeof part === 'string' ? Buffer.from(part) : part)));
  const args = ['-c', 'core.fsync=committed', 'fast-import', '--quiet', '--done'];
  return (await gitBytes(repository, args, { input })).stdout.toString().trim().split('\n');
}

/** Reads the commits that these tips reach along first parents, and returns them by id. */
export async function readCommitChains(repository: Repository, tips: readonly Oid[]): Promise<Map<Oid, StoredCommit>> {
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
