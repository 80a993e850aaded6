import { eventually } from './wait.ts';

/** Pushes HEAD to a ref of origin, and returns what git has told the user. */
export async function push(work, ref, ...options) {
  return (await work.exits(0, 'push', ...options, 'origin', `HEAD:${ref}`)).stderr;
}

/** Fetches a request's refs/pull/<number>/head from origin, and returns the commit. */
export async function fetchRequestHead(work, number) {
  // Protocol 0 asks for all refs, and a busy server then leaves out, with a warning, the heads that it is still making.
  const { exitCode, all } = await eventually(async () => {
    const result = await work.try('fetch', '--quiet', 'origin', `refs/pull/${number}/head`);
    if (result.exitCode !== 0 && /^warning: .*refs\/pull\//m.test(result.stderr)) throw new Error(result.stderr);
    return result;
  });
  if (exitCode !== 0) throw new Error(`fetching request ${number} exited ${exitCode}:\n${all}`);
  return work.tip('FETCH_HEAD');
}

/**
 * Runs a plain `git push` to the hub while other commands change it. git waits only 100 ms for the lock of a reftable,
 * so on a busy machine it may give up; that push is made again. Any other failure throws.
 */
export async function pushToBusyHub(work, ...refspecs) {
  const { exitCode, all } = await eventually(async () => {
    const result = await work.try('push', 'hub', ...refspecs);
    if (result.exitCode !== 0 && result.stderr.includes('cannot lock references')) throw new Error(result.stderr);
    return result;
  });
  if (exitCode !== 0) throw new Error(`git push hub ${refspecs.join(' ')} exited ${exitCode}:\n${all}`);
}
