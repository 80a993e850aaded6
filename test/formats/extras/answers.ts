// An extra sample holds what the main one lacks: LFS content, linked worktrees, a rotated key, a server's backups, its
// event queue, personal repositories, several keys, and requests that came by push, mail and rsync.

/** What is asked of a server when the sample is written, and again by every later version. */
export async function serverAnswersOf({ admin }) {
  const answers = {
    keys: await admin.ask('key ls ann'),
    users: (await admin.ask('users')).filter((user) => !user.admin),
  };
  // A URL has the server's port in it, and each test has another admin key.
  for (const name of ['noice', 'ann/notes'])
    answers[name] = { ...(await admin.ask(`repo show ${name}`)), url: undefined };
  for (const number of [1, 2, 3]) {
    answers[`show ${number}`] = { ...(await admin.ask(`pr show ${number}`)), viewer: undefined };
    answers[`print ${number}`] = await admin.ok(`pr print ${number}`);
  }
  answers.refs = await admin.git('ls-remote', 'host:/noice.git', 'refs/heads/*', 'refs/pull/*');
  return JSON.parse(JSON.stringify(answers));
}
