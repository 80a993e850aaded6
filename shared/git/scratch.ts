import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../errors/failure.ts';
import { withTemporaryFolder } from '../files/temporary-folder.ts';
import type { FinishedBytes } from '../process/bytes.ts';
import { roughly } from '../text/duration.ts';
import { type GitBytesOptions, gitBytes } from './bytes.ts';
import { writeMinimalRepository } from './minimal-repository.ts';
import type { Oid } from './refs.ts';
import { GitFailure, type Repository, startGit } from './run.ts';

/** A throwaway repository that can read another's objects. Other people's patches are applied here alone. */
export interface ScratchRepository extends Repository {
  /** For files that belong to neither the repository nor its work tree. */
  readonly folder: string;
  readonly oidLength: number;
  readonly guard?: PatchGuard;
  git(args: readonly string[], options?: GitBytesOptions): Promise<FinishedBytes>;
  /** What git prints; nothing if that is more than `mostBytes`, at which it is stopped. */
  capped(args: readonly string[], mostBytes: number): Promise<Buffer | undefined>;
}

/** Is shown what somebody has sent before it is unpacked, and throws if that would be too large. */
export interface PatchGuard {
  checkMail(message: Buffer, patch: Buffer): void;
  /** `onto` are the commits that the patches may be applied to. */
  checkSeries(mails: readonly { readonly patch: Buffer }[], onto: readonly (Oid | undefined)[]): Promise<void>;
  checkCommits(tip: Oid, head: Oid, mostCommits: number): Promise<void>;
}

export interface ScratchOptions {
  /** The folder to make it in. */
  readonly within: string;
  readonly lender: Repository | undefined;
  readonly objectFormat: string;
}

/** No patch is worth more of a server's time than this. */
const PATIENCE_MS = 300_000;

/** The user's settings, filters and hooks have no say in what a patch means. */
const ISOLATED = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_COUNT: undefined,
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_ATTR_NOSYSTEM: '1',
  GIT_EXTERNAL_DIFF: undefined,
  GIT_DIFF_OPTS: undefined,
};

export async function withScratchRepository<T>(
  options: ScratchOptions,
  work: (scratch: ScratchRepository) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder(join(options.within, 'git-pr-'), (folder) =>
    work(createScratchRepository(folder, options)),
  );
}

/** For mails that the guard has counted already, or that were checked when they were stored. */
export function unguarded({ guard: _, ...scratch }: ScratchRepository): ScratchRepository {
  return scratch;
}

/** What git prints, as text. */
export async function answer(
  scratch: ScratchRepository,
  ...command: Parameters<ScratchRepository['git']>
): Promise<string> {
  return (await scratch.git(...command)).stdout.toString().replace(/\n$/, '');
}

function createScratchRepository(folder: string, { lender, objectFormat }: ScratchOptions): ScratchRepository {
  const gitDir = join(folder, 'git');
  const tree = join(folder, 'tree');
  const config = [
    // Links stay plain files on disk, so no path can lead out of the tree.
    '[core]\nsymlinks = false\nfileMode = false\nprotectHFS = true\nprotectNTFS = true',
    'fsync = none\nlogAllRefUpdates = false\nattributesFile = /dev/null\nexcludesFile = /dev/null\nquotePath = false',
    '[maintenance]\nauto = false\n[apply]\nwhitespace = nowarn\n[user]\nname = git-relay\nemail = git-relay@invalid\n',
  ];
  writeMinimalRepository(gitDir, {
    objectFormat,
    head: 'refs/heads/scratch',
    config: config.join('\n'),
    alternates: lender ? [lender] : [],
  });
  mkdirSync(tree);
  mkdirSync(join(gitDir, 'info'));
  writeFileSync(join(gitDir, 'info/attributes'), '* -text -filter -ident -working-tree-encoding !merge !diff\n');
  const git: ScratchRepository['git'] = (args, options) =>
    gitBytes({ gitDir }, args, { cwd: tree, timeout: PATIENCE_MS, ...options, env: { ...ISOLATED, ...options?.env } });
  const capped: ScratchRepository['capped'] = (args, mostBytes) =>
    readCapped({ gitDir }, ['-C', tree, ...args], mostBytes);
  return { gitDir, folder, oidLength: objectFormat === 'sha256' ? 64 : 40, git, capped };
}

async function readCapped(place: Repository, args: readonly string[], mostBytes: number): Promise<Buffer | undefined> {
  const child = await startGit(place, args, { env: ISOLATED });
  const patience = AbortSignal.timeout(PATIENCE_MS);
  patience.addEventListener('abort', child.kill);
  try {
    child.stdin.end();
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > mostBytes) return undefined;
      chunks.push(chunk);
    }
    if (patience.aborted) throw new Failure(`git did not finish within ${roughly(PATIENCE_MS)}`);
    if ((await child.exited) !== 0) throw new GitFailure(args, child.errors());
    return Buffer.concat(chunks);
  } finally {
    patience.removeEventListener('abort', child.kill);
    child.kill();
  }
}
