import { expect } from 'vitest';
import { serverWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { scenario } from '../../support/scenario.ts';

const ROLES = ['stranger', 'outsider', 'allowed', 'author', 'maintainer', 'admin'];
const from = (role) => ROLES.slice(ROLES.indexOf(role));

scenario('each role may do what the table says, and a refusal changes nothing', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const people = Object.fromEntries(ROLES.map((role) => [role, server.person(role)]));
  const { author, allowed, maintainer, outsider } = people;
  await admin.ok('repo create other');
  await admin.ok(`maintainer add noice ${maintainer.fingerprint}`);
  // Maintaining another repository gives no rights in this one.
  await admin.ok(`maintainer add other ${outsider.fingerprint}`);
  const somebody = `SHA256:${'A'.repeat(43)}`;
  const state = async () => [await server.hub().refs(), server.read('store.json'), server.has('repos/other.git')];

  let number = 0;
  let files = 0;
  const patch = () => patchAdding(`file-${++files}`);
  const fresh = async () => {
    number = (await author.ask('pr create noice', patch())).request.number;
    await author.ok(`pr allow ${number} ${allowed.fingerprint}`);
  };
  const reopen = () => admin.ok(`pr reopen ${number}`);
  const close = () => admin.ok(`pr close ${number}`);
  const ACTIONS = [
    ['stranger', (who) => who.ssh(`pr print ${number}`)],
    ['stranger', (who) => who.try('ls-remote', 'host:/noice.git')],
    ['stranger', (who) => who.ssh('pr create noice', patch())],
    ['stranger', (who) => who.ssh(`comment ${number}`, 'A comment.')],
    ['allowed', (who) => who.ssh(`pr edit ${number} Title ${++files}`)],
    ['allowed', (who) => who.ssh(`pr close ${number}`), { after: reopen }],
    ['allowed', (who) => who.ssh(`pr reopen ${number}`), { before: close, after: close, last: reopen }],
    ['allowed', (who) => who.ssh(`pr add ${number} --close`, patch()), { after: reopen }],
    ['author', (who) => who.ssh(`pr allow ${number} ${somebody}`)],
    ['maintainer', (who) => who.ssh(`pr accept ${number}`), { after: reopen }],
    ['maintainer', (who) => who.ssh(`pr add ${number} --accept`, patch()), { after: reopen }],
    ['maintainer', (who) => who.ssh(`pr merge ${number}`), { after: fresh }],
    ['maintainer', (who) => who.try('-C', admin.path, 'push', 'origin', `main:refs/heads/branch-${++files}`)],
    ['admin', (who) => who.ssh(`pr rm ${number}`)],
    ['admin', (who) => who.try('-C', admin.path, 'push', 'host:/pushed.git', 'main')],
    ...[`maintainer add noice ${somebody}`, `maintainer rm noice ${somebody}`, `ban ${somebody}`, `unban ${somebody}`]
      .concat(`admin add ${somebody}`, `admin rm ${somebody}`, 'users', 'repo create third', 'repo rm other')
      .map((command) => ['admin', (who) => who.ssh(command)]),
  ];

  await fresh();
  for (const [least, act, { before, after, last } = {}] of ACTIONS) {
    await before?.();
    const untouched = await state();
    const refused = ROLES.filter((role) => !from(least).includes(role));
    for (const { exitCode, stderr, command } of await Promise.all(refused.map((role) => act(people[role])))) {
      expect(exitCode, command).not.toBe(0);
      expect(stderr, command).toMatch(/(error: |\[remote rejected\].*\()you may not/);
    }
    expect(await state()).toEqual(untouched);
    for (const role of from(least)) {
      const { exitCode, all, command } = await act(people[role]);
      expect(exitCode, `${role}: ${command}: ${all}`).toBe(0);
      await after?.();
    }
    await last?.();
  }
});

scenario('patches become a revision, a review or a suggestion by who sends them', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const [stranger, allowed, author, maintainer] = ['stranger', 'allowed', 'author', 'maintainer'].map((name) =>
    server.person(name),
  );
  await admin.ok(`maintainer add noice ${maintainer.fingerprint}`);
  await allowed.ok('register helper');
  await author.ok('pr create noice', patchAdding('own'));
  await author.ok('pr allow 1 helper');
  let files = 0;
  const outcome = async (who, verb) => {
    const { stdout, stderr } = await who.ssh(`pr ${verb} 1 --json`, patchAdding(`file-${++files}`));
    return stdout ? JSON.parse(stdout).outcome : /may not review/.exec(stderr)?.[0];
  };

  const printed = await author.ok('pr print 1');
  expect([await outcome(stranger, 'add'), await outcome(stranger, 'review')]).toEqual(['suggested', 'suggested']);
  expect(await author.ok('pr print 1')).toBe(printed);
  expect(await author.ok('pr print 1 --suggestion 2')).toContain('+file-2');
  for (const [who, review] of [
    [allowed, 'may not review'],
    [author, 'may not review'],
    [maintainer, 'reviewed'],
    [admin, 'reviewed'],
  ])
    expect([await outcome(who, 'add'), await outcome(who, 'review')]).toEqual(['revised', review]);
  await author.ok('pr allow 1 helper --revoke');
  expect(await outcome(allowed, 'add')).toBe('suggested');
});

scenario('only its author edits a comment, and the history stays', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const author = server.person('author');
  await admin.ok('pr create noice', patchAdding('a'));
  const { comment } = await author.ask('comment 1', Buffer.from('\ufeffFrist.\r\n', 'utf16le'));
  expect((await admin.ssh(`comment 1 --edit ${comment}`, 'Mine.')).stderr).toContain('only its author may');
  await author.ok(`comment 1 --edit ${comment}`, 'First.');
  expect((await admin.ask('pr show 1')).timeline[2]).toMatchObject({
    id: comment,
    text: 'First.',
    history: ['Frist.'],
  });
  expect(await admin.ok('pr show 1 --history')).toMatch(/\| First\.\n +before that:\n +\| Frist\./);
});

scenario("a name is a label that nobody else can take, and a ban stops a key's every command", async (world) => {
  const { server, admin } = await serverWithProject(world);
  const first = server.person('first');
  const second = server.person('second');
  await first.ok('register Zed');
  expect((await second.ssh('register zed')).stderr).toContain("the name 'zed' is taken");
  const unnamed = JSON.parse((await second.spawn('ssh', ['Zed@host', 'whoami --json'])).stdout);
  expect(unnamed).toMatchObject({ id: second.fingerprint, name: second.fingerprint.slice(0, 21), admin: false });

  await second.ok('pr create noice', patchAdding('a'));
  await admin.ok(`ban ${unnamed.name}`);
  for (const result of [await second.ssh('pr ls'), await second.try('ls-remote', 'host:/noice.git')])
    expect(result.stderr).toContain('your key is banned');
  await admin.ok(`unban ${unnamed.name}`);
  await second.ok('pr ls');
  expect((await admin.ssh(`admin rm ${admin.fingerprint}`)).stderr).toContain('that would leave no admin');
});

scenario('numbers are unique across repositories, and those of removed requests are not used again', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const create = async (repository) => (await admin.ask(`pr create ${repository}`, patchAdding('a'))).request.name;
  await admin.ok('repo create team/other');
  expect([await create('noice'), await create('team/other')]).toEqual(['noice/1', 'team/other/2']);
  expect((await admin.ssh('pr print noice/2')).stderr).toContain('there is no request noice/2');
  const place = /keeps it as (\S+)/.exec(await admin.ok('repo rm team/other'))[1];
  expect(Object.keys(await server.at(place).refs('refs/requests'))).toHaveLength(1);
  expect(await create('noice')).toBe('noice/3');

  const [log] = Object.values(
    await server.hub().refs(`refs/requests/${(await admin.ask('pr rm 3 --dry-run')).request.id}`),
  );
  await admin.ok('pr rm 3');
  expect(await server.hub().attic()).toEqual([log]);
  expect((await admin.try('fetch', 'origin', log)).exitCode).not.toBe(0);
  expect((await admin.ssh('pr print 3')).stderr).toContain('there is no request 3');
  expect(await create('noice')).toBe('noice/4');
});
