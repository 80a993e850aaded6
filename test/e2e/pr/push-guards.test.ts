import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { serverWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { fetchRequestHead, push } from '../../support/pushes.ts';
import { eventually, scenario } from '../../support/scenario.ts';

const refused = async (work, ...words) => (await work.exits(1, 'push', 'origin', ...words)).stderr;

scenario('a stranger moves no ref, and a refused push leaves nothing behind', async (world) => {
  const { server, admin } = await serverWithProject(world, { pack: '200 KiB', series: '50 KiB', patches: 3 });
  await admin.sh('git tag v1 && git push --quiet origin v1 main:old');
  await admin.ok('pr create noice', patchAdding('a'));
  const work = await server.person('stranger').clone();
  const state = () => server.hub().sh('git for-each-ref; find objects -type f | sort');
  const before = await state();
  const [log] = Object.keys(await server.hub().refs('refs/requests'));
  await work.commit();

  const others = [
    'main',
    'refs/heads/new',
    'refs/tags/v2',
    'refs/notes/commits',
    log,
    'refs/pull/1/head',
    'refs/attic/x/y',
  ];
  for (const spec of [...others.map((ref) => `+HEAD:${ref}`), ':old', ':refs/tags/v1', '--mirror'])
    expect(await refused(work, spec)).toContain('[remote rejected]');
  expect(await refused(work, 'main')).toContain('HEAD:refs/for/main/<topic>');
  const causes = [
    [['HEAD:refs/for/nowhere/x'], 'names no branch'],
    [[':refs/for/main/x'], 'no such ref'],
    [['origin/main:refs/for/main'], 'has these commits already'],
    [['HEAD:refs/for/main', '-o', 'titel=x'], "unknown push option 'titel=x'"],
    [['HEAD:refs/for/main', '-o', 'request=9'], 'no request noice/9'],
    [['HEAD:refs/for/old', '-o', 'request=1'], 'is for main, not old'],
    [['--atomic', 'HEAD:refs/for/main', 'HEAD:main'], 'atomic'],
    [[`${await work.git('commit-tree', '-m', 'Root', 'HEAD^{tree}')}:refs/for/main`], 'share no history'],
    [
      [`${await work.git('commit-tree', '-m', 'Empty', '-p', 'origin/main', 'origin/main^{tree}')}:refs/for/main`],
      'change nothing',
    ],
    [[`${await work.tip('HEAD^{tree}')}:refs/for/main`], 'is not a commit'],
  ];
  const inGit = await work.sh(`printf '100644 blob %s\\t.git\\n' $(git rev-parse HEAD:code.txt) | git mktree`);
  causes.push([
    [`${await work.git('commit-tree', '-m', 'Odd', '-p', 'HEAD', inGit)}:refs/for/main`],
    'these commits are malformed',
  ]);
  for (const [words, cause] of causes) expect(await refused(work, ...words)).toContain(cause);

  for (let count = 0; count < 3; count++) await work.commit();
  expect(await refused(work, 'HEAD:refs/for/main')).toContain('limits.patches');
  for (const [content, limit] of [
    ['a line that packs well\n'.repeat(9000), 'limits.series'],
    [randomBytes(100_000), 'limits.series'],
    [randomBytes(400_000), 'limits.pack'],
  ]) {
    await work.git('reset', '--hard', 'origin/main');
    await work.commit('large', content);
    expect((await work.try('push', 'origin', 'HEAD:refs/for/main')).stderr).toContain(limit);
  }
  expect(await state()).toBe(before);
  await eventually(() => expect(server.leftovers()).toEqual([]));
});

scenario('what was taken off a branch does not come back by way of a request', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const secret = await admin.commit('secret.txt', 'password\n');
  await admin.git('push');
  const work = await server.person('stranger').clone();
  const head = await work.commit('fix.txt');
  await push(work, 'refs/for/main/fix');
  expect(await fetchRequestHead(admin, 1)).toBe(head);
  await admin.sh('git reset --quiet --hard HEAD^ && git push --quiet --force');

  // A client that sends no objects, since it takes the server to have them.
  const outsider = await server.person('outsider').clone();
  const emptyPack = await outsider.spawn('git', ['pack-objects', '--stdout'], {
    input: '',
    encoding: 'buffer',
    all: false,
  });
  const line = `${'0'.repeat(40)} ${secret} refs/for/main/x\0 report-status`;
  const input = Buffer.concat([
    Buffer.from(`${(line.length + 4).toString(16).padStart(4, '0')}${line}0000`),
    emptyPack.stdout,
  ]);
  const { stdout } = await outsider.ssh("git-receive-pack 'noice'", input);
  expect(stdout).toContain('needs objects that you did not send');
  expect(stdout).not.toContain(secret);

  // A clone waits only so long for a head to be made.
  await fetchRequestHead(admin, 1);
  await outsider.git('clone', '--quiet', '--mirror', 'host:/noice.git', 'mirror');
  expect(await outsider.at('mirror').git('ls-tree', '--name-only', 'refs/pull/1/head')).toBe('code.txt\nfix.txt');
  expect(await outsider.at('mirror').hasObject(secret)).toBe(false);
  expect((await admin.ask('pr merge 1')).warnings).toEqual([expect.stringContaining('no longer has')]);
  expect(await server.hub().git('log', '--format=%s', 'main')).toBe('fix.txt\ncode.txt');

  // An honest push is thin, and leans on what the server shows.
  await admin.git('pull');
  const lines = Array.from({ length: 500 }, (_, number) => `line ${number}\n`).join('');
  await admin.commit('long.txt', lines);
  await admin.git('push');
  await outsider.git('pull');
  await outsider.commit('long.txt', `${lines}more\n`);
  expect(await push(outsider, 'refs/for/main/thin')).toContain('opened noice/2');
});
