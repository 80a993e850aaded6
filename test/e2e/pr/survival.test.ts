import { expect } from 'vitest';
import { serverWithProject, serverWithSite } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { projectOnTwoMachines, whileAway } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';

scenario("a server that is lost comes back from a mirror clone of its peer's hub", async (world) => {
  const { server, admin } = await serverWithSite(world);
  const peer = server.owner.at('../nas.git');
  await server.hub().git('hub', 'peer', 'add', 'nas', peer.path, '--private');
  const pushed = await admin.commit();
  await admin.git('push');
  expect(await peer.tip()).toBe(pushed);

  const author = server.person('author');
  const stranger = server.person('stranger');
  await author.ok('register zed');
  await author.ok('pr create noice', patchAdding('a'));
  await admin.ok('pr review 1', patchAdding('notes', { lines: ['REVIEW: why?'] }));
  await author.ok('pr add 1', patchAdding('b'));
  await stranger.ok('comment 1', 'Nice.');
  await stranger.ok('pr create noice', patchAdding('c'));
  const everything = async () => ({
    shown: await Promise.all([1, 2].map(async (number) => ({ ...(await author.ask(`pr show ${number}`)), url: '' }))),
    printed: await Promise.all(['1 --rev 1', '1', '2'].map((words) => author.ok(`pr print ${words}`))),
  });
  const before = await everything();
  await eventually(async () =>
    expect(await peer.refs('refs/requests')).toEqual(await server.hub().refs('refs/requests')),
  );

  await server.stop('SIGKILL');
  server.remove();
  await server.owner.git('clone', '--mirror', peer.path, server.hub().path);
  await server.start();
  expect(await everything()).toEqual(before);
  expect((await stranger.ssh('register ZED')).stderr).toContain('is taken');
  expect((await author.ask('pr add 1', patchAdding('d'))).request.revision).toBe(3);
  expect((await stranger.ask('pr create noice', patchAdding('e'))).request.number).toBe(3);
});

scenario('two hubs that took comments and requests while apart agree after a sync', async (world) => {
  const project = await projectOnTwoMachines(world);
  const { work: laptop, nas } = project;
  const desktop = project.desktop.work;
  const create = (work, name) => work.spawn('git', ['pr', 'create', '-'], { input: patchAdding(name) });
  await create(laptop, 'shared');
  await desktop.git('relay', 'sync');
  await whileAway(nas, async () => {
    for (const [work, name] of [
      [laptop, 'from-laptop'],
      [desktop, 'from-desktop'],
    ]) {
      await work.exits(3, 'pr', 'comment', '1', '-m', name);
      expect(await create(work, name)).toMatchObject({ exitCode: 3, stdout: expect.stringContaining('(ID: 2)') });
    }
  });
  for (const work of [laptop, desktop, laptop]) await work.git('relay', 'sync');

  const listing = await laptop.json('pr', 'ls');
  const shown = await laptop.json('pr', 'show', '1');
  expect(await desktop.json('pr', 'ls')).toEqual(listing);
  expect(await desktop.json('pr', 'show', '1')).toEqual(shown);
  expect(shown.timeline.flatMap(({ text }) => text ?? [])).toEqual(['from-laptop', 'from-desktop']);
  const { stderr } = await desktop.exits(1, 'pr', 'show', '2');
  const name = /^hint: (project\/2-[0-9a-f]{6}) +Add from-laptop$/m.exec(stderr)[1];
  expect(stderr).toContain('Add from-desktop');
  expect(await desktop.git('pr', 'print', name)).toContain('+from-laptop');
  expect((await create(desktop, 'next')).stdout).toContain('(ID: 3)');
});

scenario("the server is a public peer of its owner's hub, and requests travel both ways", async (world) => {
  const { server } = await serverWithProject(world);
  const owner = await server.person('admin', { withOurCode: true }).clone('work');
  await owner.sh('git hub init && git hub peer add patches host:/noice.git --requests && git relay sync');
  await server.person('author').ok('pr create noice', patchAdding('a'));
  await owner.sh('git relay sync && git pr comment 1 -m Merging. && git pr merge 1');
  expect(await owner.ask('pr show 1')).toMatchObject({
    status: 'accepted',
    comments: 1,
    targetTip: await owner.at('../githubs/work.git').tip(),
  });
  expect(await server.hub().refs('refs/backup')).toEqual({});
});

scenario('backups that came along in a mirror clone cannot be listed or fetched', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const secret = await admin.commit('secret.txt');
  await server.hub().git('fetch', admin.path, 'main:refs/backup/laptop/noice/heads/main');
  const reader = await server.person('reader').clone();
  expect(await reader.git('ls-remote')).not.toContain(secret);
  expect((await reader.try('-c', 'protocol.version=2', 'fetch', 'origin', secret)).exitCode).not.toBe(0);
  expect(await reader.hasObject(secret)).toBe(false);
  await reader.commit();
  await reader.ok('pr create noice', `${await formatPatch(reader, '--no-signature', '-1')}\nbase-commit: ${secret}\n`);
  expect((await reader.ask('pr show 1')).revisions[0].base).toBe(await server.hub().tip());

  const copy = ['diff --git a/gone b/copy', 'copy from gone', 'copy to copy'];
  const blob = (await admin.tip('main:secret.txt')).slice(0, 7);
  const borrowing = patchAdding('x').replace(/diff --git.*/s, `${copy.join('\n')}\nindex ${blob}..1111111 100644\n`);
  await reader.ok('pr add 1', borrowing);
  expect((await reader.ask('pr show 1')).applies).toBe(false);
  expect(await reader.ok('pr diff 1')).not.toContain('secret.txt');
});

const createFiftyRequests = (person) =>
  Array.from({ length: 50 }, (_, index) => person.ssh('pr create noice', patchAdding(`file-${index}`)));
const numberIn = ({ stdout }) => Number(/\(ID: (\d+)\)/.exec(stdout)?.[1]);

scenario('fifty clients at once get fifty numbers, and what was acknowledged survives SIGKILL', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const numbers = (await Promise.all(createFiftyRequests(server.person('first')))).map(numberIn);
  expect(numbers.sort((a, b) => a - b)).toEqual(Array.from({ length: 50 }, (_, index) => index + 1));

  const clients = createFiftyRequests(server.person('second'));
  let answered = 0;
  await new Promise((resolve) => clients.forEach((client) => void client.then(() => ++answered === 10 && resolve())));
  await server.stop('SIGKILL');
  const acknowledged = (await Promise.all(clients)).flatMap((result, index) =>
    numberIn(result) ? [[numberIn(result), `Add file-${index}`]] : [],
  );
  expect(acknowledged.length).toBeGreaterThanOrEqual(10);
  expect(acknowledged.length).toBeLessThan(50);

  await server.start();
  const { requests, warnings } = await admin.ask('pr ls --limit 200');
  expect(requests.map(({ number, title }) => [number, title])).toEqual(expect.arrayContaining(acknowledged));
  expect({ warnings, numbers: new Set(requests.map(({ number }) => number)).size }).toEqual({
    warnings: [],
    numbers: requests.length,
  });
  expect((await admin.ask('pr create noice', patchAdding('after'))).request.number).toBe(requests.length + 1);
  await server.hub().git('fsck', '--strict');
});

scenario('a stop lets a running upload finish', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const client = admin.spawn('ssh', ['host', `git-pr-api 1 create 22 ${patchAdding('a').length}`], { stdin: 'pipe' });
  await new Promise((greeted) => client.stdout.once('data', greeted));
  const stopped = server.stop();
  await eventually(() => expect(server.log).toContain('stopping on SIGTERM'));
  client.stdin.end(`{"repository":"noice"}${patchAdding('a')}`);
  expect(await client).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('(ID: 1)') });
  expect(await stopped).toBe(0);
});
