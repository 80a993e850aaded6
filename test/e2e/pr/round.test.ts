import { expect } from 'vitest';
import { PatchServer, serverWithProject } from '../../support/patch-server.ts';
import { projectOnTwoMachines } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('a contributor with only ssh and git goes through a full round', async (world) => {
  const server = await new PatchServer(world).start();
  const author = server.person('author', { type: 'rsa', defaultAlgorithms: true });
  const passer = server.person('passer', { type: 'ecdsa' });
  expect((await author.spawn('sh', ['-c', 'command -v git-pr'])).stdout).toBe('');
  await server.admin.sh('ssh host repo create noice && git clone host:/noice.git');
  const admin = server.admin.at('noice');
  await admin.commit('code.txt', 'one\n');
  await admin.git('push', 'origin', 'HEAD:main');

  await author.sh('git clone host:/noice.git');
  const work = author.at('noice');
  await work.commit('feature.txt', 'first\nsecond\n');
  expect(await work.sh('git format-patch origin/main --stdout | ssh host pr create noice')).toBe(
    `opened noice/1 (ID: 1): feature.txt\nssh://127.0.0.1:${server.port}/noice/1`,
  );

  await admin.sh('git switch -c review && ssh host pr print 1 | git am -3');
  await admin.commit('feature.txt', 'first\nREVIEW: say more\nsecond\n');
  await admin.sh('git format-patch HEAD~1 --stdout | ssh host pr review 1');
  expect(await author.ok('pr summary 1')).toMatch(/\[REVIEW\] feature.txt.*feature.txt:2: REVIEW: say more/s);

  await work.sh('git reset --hard origin/main && ssh host pr print 1 | git am -3');
  await work.commit('feature.txt', 'first\nmore\nsecond\n');
  await work.sh('git format-patch origin/main --stdout | ssh host pr add 1');
  passer.write('note.md', 'Works *here*.\n');
  await passer.sh('ssh host comment 1 < note.md');
  await admin.sh('ssh host pr accept 1');

  const shown = await passer.ask('pr show 1');
  expect(shown).toMatchObject({ status: 'accepted', revision: 2, remarks: [], author: { id: author.fingerprint } });
  expect(shown.revisions[1].patches.map(({ reviewer }) => reviewer?.id)).toEqual([
    undefined,
    admin.fingerprint,
    undefined,
  ]);
  expect(shown.timeline.map(({ kind }) => kind)).toEqual([
    'opened',
    'revision',
    'review',
    'revision',
    'comment',
    'status',
  ]);
  expect(shown.timeline[4]).toMatchObject({ text: 'Works *here*.', by: { id: passer.fingerprint } });
  await admin.sh('git reset --hard origin/main && ssh host print pr-1 | git am -3');
  expect(await admin.tip('HEAD^{tree}')).toBe(await work.tip('HEAD^{tree}'));

  const listed = async (who, words) => (await who.sh(`ssh host pr ls ${words}`)).includes('noice/1');
  for (const words of ['', 'noice', 'noice --accepted', '--mine']) expect(await listed(author, words)).toBe(true);
  for (const words of ['--open', '--closed', '--mine']) expect(await listed(passer, words)).toBe(false);
  await admin.sh('ssh host pr reopen 1 && echo "Not now." | ssh host pr close 1 --comment');
  expect(await passer.ok('logs noice --limit 2')).toMatch(
    /^\S+ +noice\/1 +admin \(unregistered, \S+\) closed it\n\S+ +noice\/1 +admin .* commented$/,
  );
  expect(server.log).toContain(`127.0.0.1 ${author.fingerprint} "pr create noice" exit=0`);
  expect(await server.stop()).toBe(0);
});

scenario('the short forms create, print, review, comment, close and squash', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const work = await server.person('author').clone();
  await work.commit('a.txt');
  await work.commit('b.txt');
  for (const number of [1, 2])
    expect(await work.sh('git format-patch origin/main --stdout | ssh host pr noice')).toContain(`(ID: ${number})`);

  await admin.sh('git switch -c review && ssh host pr noice/1 | git am -3');
  await admin.commit('c.txt');
  await admin.sh('git format-patch origin/main --stdout | ssh host pr noice/1 --review');
  work.write('note.md', 'Thanks.\n');
  await work.sh(
    `ssh host txt noice/1 < note.md && ssh host pr edit 1 "Don't drop --force" && ssh host pr noice/2 --close`,
  );
  expect((await admin.ask('pr show 1')).revisions[0].patches.map(({ subject }) => subject)).toEqual([
    'a.txt',
    'b.txt',
    'c.txt',
  ]);

  await admin.sh('ssh host pr noice/1 --squash-n-merge');
  expect(await server.hub().git('log', '--format=%an: %s', 'main')).toBe("author: Don't drop --force\nadmin: code.txt");
  expect(await server.hub().tip('main^{tree}')).toBe(await admin.tip('HEAD^{tree}'));
  expect((await work.ask('pr ls')).requests.map(({ status }) => status)).toEqual(['closed', 'accepted']);
});

scenario('pr add takes --review, --accept and --close', async (world) => {
  const { admin } = await serverWithProject(world);
  const send = async (words) => {
    await admin.commit();
    return JSON.parse(await admin.sh(`git format-patch origin/main --stdout | ssh host pr ${words} --json`)).request;
  };
  await send('create noice');
  expect(await send('add 1 --review')).toMatchObject({ revision: 1, reviews: 1, status: 'open' });
  expect(await send('add 1 --close')).toMatchObject({ revision: 2, status: 'closed' });
  await admin.ok('pr reopen 1');
  expect(await send('add 1 --accept')).toMatchObject({ revision: 3, status: 'accepted' });
});

scenario('a bare ssh gets the help, with or without a terminal', async (world) => {
  const { admin } = await serverWithProject(world);
  const help = await admin.ok('help');
  expect(help).toMatch(/pr create +open a request/);
  expect((await admin.spawn('ssh', ['-T', 'host'])).stdout).toBe(help);
  expect((await admin.spawn('ssh', ['-tt', 'host'])).stdout).toBe(help.replaceAll('\n', '\r\n'));
  expect(await admin.ok('pr merge -h')).toContain('--squash');
  expect(await admin.ssh('pr frobnicate 1')).toMatchObject({
    exitCode: 2,
    stderr: expect.stringContaining('not a command'),
  });
});

/** `meet` lets each side hear of the other's news. */
async function roundWithGitPr(author, maintainer, meet) {
  await author.git('switch', '-c', 'feature');
  await author.commit('feature.txt', 'first\n');
  expect(await author.git('pr', 'create', '-m', 'Why it is needed.')).toContain('(ID: 1)');

  await meet(maintainer);
  await maintainer.git('pr', 'checkout', '1');
  await maintainer.commit('feature.txt', 'first\nREVIEW: say more\n');
  expect(await maintainer.git('pr', 'review')).toMatch(/added a review .*\(1 patch\)/);
  expect((await maintainer.exits(1, 'pr', 'merge')).stderr).toContain('feature.txt:2: REVIEW: say more');

  await meet(author);
  expect(await author.git('pr', 'checkout')).toMatch(/^feature has revision 1/);
  await author.commit('feature.txt', 'first\nmore\n');
  await author.git('pr', 'add');
  await author.git('pr', 'comment', '-m', 'Done.');

  await meet(maintainer);
  expect(await maintainer.git('pr', 'diff')).toMatch(/^-: +-+ > 3: +\w+ feature.txt$/m);
  expect((await maintainer.exits(1, 'pr', 'accept', '--rev', '1')).stderr).toContain('not the current one');
  await maintainer.git('pr', 'accept', '--rev', '2');
  await maintainer.git('pr', 'merge');

  await meet(author);
  const shown = await author.json('pr', 'show');
  expect(shown).toMatchObject({
    status: 'accepted',
    description: 'Why it is needed.',
    revision: 2,
    reviews: 1,
    comments: 1,
  });
  await author.git('fetch', '--all');
  expect(await author.tip(`${shown.targetTip}^{tree}`)).toBe(await author.tip('feature^{tree}'));
}

scenario('git pr goes through the round on two machines that share only a private peer', async (world) => {
  const { work, nas, desktop } = await projectOnTwoMachines(world);
  await roundWithGitPr(desktop.work, work, (machine) => machine.git('relay', 'sync'));
  expect(await nas.refs('refs/requests')).toEqual(await desktop.hub.refs('refs/requests'));
});

scenario('git pr goes through the round with the server that origin names', async (world) => {
  const { server } = await serverWithProject(world);
  const [author, maintainer] = await Promise.all(
    ['author', 'admin'].map((name) => server.person(name, { withOurCode: true }).clone('work')),
  );
  await roundWithGitPr(author, maintainer, () => undefined);
  expect((await author.exits(1, 'pr', 'rm', '1')).stderr).toMatch(
    /^error: you may not remove noice\/1: only an admin may$/m,
  );
  expect(await server.hub().git('log', '-1', '--format=%an, %cn <%ce>')).toBe('author, admin <admin@example.org>');
  const { url } = await author.json('pr', 'show');
  expect(await author.at('..').git('pr', 'print', url)).toBe(await author.ok('pr print 1'));
  expect(await author.at('..').git('pr', 'ls', '--server', 'host')).toMatch(/^noice\/1 +accepted +v2/);
});
