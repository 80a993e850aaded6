import { collectOutput } from '../../process/child.ts';
import { runProgram } from '../../process/run.ts';
import { configArgs, GitFailure, git, type Repository, startGit } from '../exec/run.ts';
import { runScriptHere } from '../host-scripts/run-scripts.ts';
import { flushRepository } from '../repository/flush.ts';
import { packAndFlushRefs } from './packed-refs.ts';
import { usesReftable } from './reftable.ts';

/** From this many refs on, one flush for all of them is faster than letting git flush each. */
export const MANY_REFS = 200;

const UPDATE_REF = ['update-ref', '--no-deref', '-m', 'git-relay', '--stdin'];
const WAIT_FOR_LOCKS = configArgs([
  'core.filesRefLockTimeout=1000',
  'core.packedRefsTimeout=1000',
  'reftable.lockTimeout=1000',
]);

/** Runs commands for `git update-ref --stdin` as one transaction, and returns when the result is on disk. */
export async function runRefTransaction(repository: Repository, commands: readonly string[]): Promise<void> {
  // git applies nothing until it reads the closing `commit`, so input that is cut short is harmless.
  const uncommittedInput = `start\n${commands.join('\n')}\n`;
  // A reftable writes one file for any number of refs.
  if (commands.length < MANY_REFS || usesReftable(repository)) {
    const args = ['-c', 'core.fsync=committed', ...WAIT_FOR_LOCKS, ...UPDATE_REF];
    await git(repository, args, { input: `${uncommittedInput}commit\n` });
  } else {
    await runLargeTransaction(repository, uncommittedInput);
  }
  await flushRepository(repository);
}

/** Has git write each new value to a lock file, flushes all of those at once, and only then lets git rename them. */
async function runLargeTransaction(repository: Repository, uncommittedInput: string): Promise<void> {
  const args = ['-c', 'core.fsync=none', ...WAIT_FOR_LOCKS, ...UPDATE_REF];
  const child = await startGit(repository, args);
  child.stdin.write(`${uncommittedInput}prepare\n`);
  let output = '';
  for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
    output += chunk;
    if (output.includes('prepare: ok')) break;
  }
  // Where `sync` has no -f, it flushes every file system.
  await runProgram('sh', ['-c', 'sync -f "$0" || sync', repository.gitDir]);
  const { code, stderr } = await collectOutput(child, 'commit\n');
  if (code !== 0) throw new GitFailure(args, stderr);
  // Thousands of loose refs would slow every later command. If packing fails, the refs are still safe.
  await packAndFlushRefs(runScriptHere, repository.gitDir).catch(() => undefined);
}
