import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Failure } from '../../errors/failure.ts';
import { withTemporaryFolder } from '../../files/temporary-folder.ts';
import type { BinaryProgramResult } from '../../process/run.ts';
import { formatRoughDuration } from '../../text/duration.ts';
import { GitFailure, type Repository, startGit } from '../exec/run.ts';
import { type GitBytesOptions, gitBytes } from '../exec/run-bytes.ts';
import type { Oid } from '../refs/refs.ts';
import { writeMinimalRepository } from './minimal-repository.ts';

/** A temporary repository that can read another's objects. Other people's patches are applied only in one of these. */
export interface ScratchRepository extends Repository {
  /** The temporary folder that holds the git directory and the work tree. Callers may put other files in it. */
  readonly folder: string;
  /** The length of an object id, in hex digits. */
  readonly oidLength: number;
  readonly guard?: PatchGuard;
  /** Runs git in the work tree, without the user's settings and with a timeout. */
  git(args: readonly string[], options?: GitBytesOptions): Promise<BinaryProgramResult>;
  /** Runs git and returns its output. If the output exceeds `maxBytes`, kills git and returns undefined. */
  gitWithOutputLimit(args: readonly string[], maxBytes: number): Promise<Buffer | undefined>;
}

/** Checks what a contributor has sent before it is unpacked. Each method throws if the result would be too large. */
export interface PatchGuard {
  checkMail(message: Buffer, patch: Buffer): void;
  /** `onto` lists the commits that the patches may be applied to. */
  checkSeries(mails: readonly { readonly patch: Buffer }[], onto: readonly (Oid | undefined)[]): Promise<void>;
  checkCommits(tip: Oid, head: Oid, maxCommits: number): Promise<void>;
}

/** The options of `withScratchRepository`. */
export interface ScratchOptions {
  /** The folder in which the temporary repository is created. */
  readonly within: string;
  /** The repository whose objects it can read, if any. */
  readonly alternate: Repository | undefined;
  readonly objectFormat: string;
}

/** Limits each git command, so that no patch can keep a server busy for longer. */
const GIT_TIMEOUT_MS = 300_000;

/** Keeps the user's settings, filters and hooks from changing what a patch means. */
const ISOLATED_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_CONFIG_COUNT: undefined,
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_ATTR_NOSYSTEM: '1',
  GIT_EXTERNAL_DIFF: undefined,
  GIT_DIFF_OPTS: undefined,
};

/** With `symlinks = false`, links are checked out as plain files, so that no path can lead out of the work tree. */
const SCRATCH_CONFIG = `[core]
symlinks = false
fileMode = false
protectHFS = true
protectNTFS = true
fsync = none
logAllRefUpdates = false
attributesFile = /dev/null
excludesFile = /dev/null
quotePath = false
[maintenance]
auto = false
[apply]
whitespace = nowarn
[user]
name = git-relay
email = git-relay@invalid
`;

/** Runs `work` with a new scratch repository, and removes the repository afterwards. */
export async function withScratchRepository<T>(
  options: ScratchOptions,
  work: (scratch: ScratchRepository) => Promise<T>,
): Promise<T> {
  return withTemporaryFolder(join(options.within, 'git-pr-'), (folder) =>
    work(createScratchRepository(folder, options)),
  );
}

/**
 * Returns the same repository without its guard, for mails that were counted already or checked when they were stored.
 */
export function withoutGuard({ guard: _, ...scratch }: ScratchRepository): ScratchRepository {
  return scratch;
}

/** Runs git in a scratch repository, and returns its output as text without the final newline. */
export async function gitInScratch(
  scratch: ScratchRepository,
  ...command: Parameters<ScratchRepository['git']>
): Promise<string> {
  return (await scratch.git(...command)).stdout.toString().replace(/\n$/, '');
}

function createScratchRepository(folder: string, { alternate, objectFormat }: ScratchOptions): ScratchRepository {
  const gitDir = join(folder, 'git');
  const workTree = join(folder, 'tree');
  writeMinimalRepository(gitDir, {
    objectFormat,
    head: 'refs/heads/scratch',
    config: SCRATCH_CONFIG,
    alternates: alternate ? [alternate] : [],
  });
  mkdirSync(workTree);
  mkdirSync(join(gitDir, 'info'));
  writeFileSync(join(gitDir, 'info/attributes'), '* -text -filter -ident -working-tree-encoding !merge !diff\n');
  const git: ScratchRepository['git'] = (args, options) =>
    gitBytes({ gitDir }, args, {
      cwd: workTree,
      timeout: GIT_TIMEOUT_MS,
      ...options,
      env: { ...ISOLATED_ENV, ...options?.env },
    });
  const gitWithOutputLimit: ScratchRepository['gitWithOutputLimit'] = (args, maxBytes) =>
    readLimitedOutput({ gitDir }, ['-C', workTree, ...args], maxBytes);
  return { gitDir, folder, oidLength: objectFormat === 'sha256' ? 64 : 40, git, gitWithOutputLimit };
}

async function readLimitedOutput(
  repository: Repository,
  args: readonly string[],
  maxBytes: number,
): Promise<Buffer | undefined> {
  const child = await startGit(repository, args, { env: ISOLATED_ENV });
  const timeout = AbortSignal.timeout(GIT_TIMEOUT_MS);
  timeout.addEventListener('abort', child.kill);
  try {
    child.stdin.end();
    const chunks: Buffer[] = [];
    let size = 0;
    for await (const chunk of child.stdout as AsyncIterable<Buffer>) {
      size += chunk.length;
      if (size > maxBytes) return undefined;
      chunks.push(chunk);
    }
    if (timeout.aborted) throw new Failure(`git did not finish within ${formatRoughDuration(GIT_TIMEOUT_MS)}`);
    if ((await child.exited) !== 0) throw new GitFailure(args, child.stderrTail());
    return Buffer.concat(chunks);
  } finally {
    timeout.removeEventListener('abort', child.kill);
    child.kill();
  }
}
