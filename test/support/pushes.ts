/** Pushes HEAD to a ref of origin, and returns what git has told the user. */
export async function push(work, ref, ...options) {
  return (await work.exits(0, 'push', ...options, 'origin', `HEAD:${ref}`)).stderr;
}

/** The commit at a request's refs/pull/<number>/head. */
export async function fetched(work, number) {
  await work.git('fetch', '--quiet', 'origin', `refs/pull/${number}/head`);
  return work.tip('FETCH_HEAD');
}
