// A sample is what one release stored: a user's home, a drive and a server's directory, with what it said of them.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

/** Stands in for the folder that the sample was written in. */
export const ROOT = '/sample-root';

/** What is asked of a sample when it is written, and again by every later version. */
export async function answersOf(world, server) {
  const laptop = world.machine();
  const work = laptop.at('project');
  const here = [
    'hub ls',
    'hub attic',
    'hub snapshots',
    'scan watch ls',
    'hub peer ls',
    'hub host ls',
    'scan ls',
    'pr ls',
    'pr show 1',
  ];
  const answers = {};
  for (const line of here) answers[line] = await work.json(...line.split(' '));
  for (const line of ['repo ls', 'pr ls', 'pr show 1', 'pr show 2'])
    answers[`ssh ${line}`] = await server.admin.ask(line);
  // A snapshot's path is inside a commit, and so does not move with the sample. Each test has another admin key.
  for (const snapshot of answers['hub snapshots']) snapshot.path = undefined;
  for (const number of [1, 2]) answers[`ssh pr show ${number}`].viewer = undefined;
  const [{ peers, backups, jobs }] = await work.json('relay', 'status');
  const text = JSON.stringify({
    ...answers,
    // A state depends on today's date, or on a peer's path, which moves with the sample.
    status: [...peers, ...backups, ...jobs].map((row) => ({ ...row, state: undefined, next: undefined })),
    users: (await server.admin.ask('users')).filter(({ admin }) => !admin),
    printed: [await work.git('pr', 'print', '1'), await server.admin.ok('pr print 1')],
    refs: [await laptop.hub().refs(), await server.hub().refs('refs/heads', 'refs/requests')],
  });
  return JSON.parse(text.replaceAll(world.root, ROOT));
}

/** Rewrites absolute paths in the text files of a folder, and renames the files that are named after one. */
export function relocate(folder, from, to, others = {}) {
  for (const name of readdirSync(folder, { recursive: true })) {
    const path = join(folder, name);
    if (!/(^|\/)(\.?(git)?config|logs\/.*|hooks\/.*|.*\.jsonl?)$/.test(name) || !statSync(path).isFile()) continue;
    const pairs = Object.entries({ [from]: to, ...others });
    writeFileSync(
      path,
      pairs.reduce((text, pair) => text.replaceAll(...pair), readFileSync(path, 'utf8')),
    );
  }
  const rename = (parent, path) => {
    const hashOf = (root) => createHash('sha256').update(`${root}/${path}`).digest('hex').slice(0, 16);
    const [before, after] = [from, to].map((root) => join(folder, 'laptop', parent, `${hashOf(root)}.json`));
    if (existsSync(before)) renameSync(before, after);
  };
  rename('.local/state/gitrelay/hubs', 'laptop/githubs/project.git');
  for (const peer of ['usb', 'vault', 'old']) {
    for (const parent of ['encrypted', 'lfs-peers']) rename(`githubs/project.git/relay/${parent}`, `${peer}.git`);
  }
}
