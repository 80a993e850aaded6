import { finish } from '../process/child.ts';
import { run } from '../process/run.ts';
import { flushRepository } from './flush.ts';
import { packAndFlushRefs } from './packed-refs.ts';
import { GitFailure, git, type Repository, startGit } from './run.ts';
import { runScriptHere } from './scripts.ts';

/** From this many refs on, one flush for all of them is faster than git's flush of each. */
export const MANY_REFS = 200;

const UPDATE_REF = ['update-ref', '--no-deref', '-m', 'git-relay', '--stdin'];
const WAIT_FOR_LOCKS = ['core.filesRefLockTimeout', 'core.packedRefsTimeout', 'reftable.lockTimeout'].flatMap((key) => [
  '-c',
  `${key}=1000`,
]);

/** Runs lines for `git update-ref --stdin` as one transaction, and returns when it is on disk. */
export async function runRefTransaction(repository: Repository, commands: readonly string[]): Promise<void> {
  // Without the closing `commit`, input that was cut short changes nothing.
  const opening = `start\n${commands.join('\n')}\n`;
  if (commands.length < MANY_REFS) {
    await git(repository, ['-c', 'core.fsync=committed', ...WAIT_FOR_LOCKS, ...UPDATE_REF], {
      input: `${opening}commit\n`,
    });
  } else await runLargeTransaction(repository, opening);
  await flushRepository(repository);
}

/** git writes each new value to a lock file. We flush them all at once, and only then let git rename them. */
async function runLargeTransaction(repository: Repository, opening: string): Promise<void> {
  const args = ['-c', 'core.fsync=none', ...WAIT_FOR_LOCKS, ...UPDATE_REF];
  const child = await startGit(repository, args);
  child.stdin.write(`${opening}prepare\n`);
  let answers = '';
  for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
    answers += chunk;
    if (answers.includes('prepare: ok')) break;
  }
  // Where `sync` has no -f, it flushes every file system.
  await run('sh', ['-c', 'sync -f "$0" || sync', repository.gitDir]);
  const { code, stderr } = await finish(child, 'commit\n');
  if (code !== 0) throw new GitFailure(args, stderr);
  // Thousands of loose refs would slow every later command. They are safe as they are, should this fail.
  await packAndFlushRefs(runScriptHere, repository.gitDir).catch(() => undefined);
}
