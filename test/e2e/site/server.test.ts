import { once } from 'node:events';
import { symlinkSync } from 'node:fs';
import { get } from 'node:http';
import { join } from 'node:path';
import { expect } from 'vitest';
import { PatchServer, serverWithSite } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { eventually, scenario } from '../../support/scenario.ts';
import { crawl, filesOf, filesWith, readFeed, textOf, waitForSiteBuilds } from '../../support/site.ts';

const waitForSite = (world, server) => waitForSiteBuilds(world, server.at('public'), server.at('rebuilds'));

scenario('a push, a request and a review reach the pages and the right feeds, served over HTTP', async (world) => {
  const server = new PatchServer(world);
  server.write('server.ini', '[site]\nhttp = 127.0.0.1:0\ntitle = Our patches\n');
  server.write('style.css', 'h1 { color: teal }');
  await server.start();
  const [, url] = /the site is at (\S+),/.exec(server.log);
  const site = server.at('public');
  const { admin } = server;
  const ann = server.person('ann');
  const bob = server.person('bob');
  await admin.sh(
    'git init -q noice && cd noice && git commit -q --allow-empty -m Start && git push -q host:/noice.git main',
  );
  await admin.ok('repo create other');
  await waitForSite(world, server);
  await admin.sh('cd noice && git commit -q --allow-empty -m Later && git push -q host:/noice.git main');
  await eventually(() => expect(textOf(site, 'noice/index.html')).toContain('Later'));

  await ann.ok('register ann');
  expect(await ann.ok('pr create noice', patchAdding('a'))).toContain(`\n${url}noice/requests/1/`);
  await bob.ok('pr create other', patchAdding('b'));
  await admin.ok('pr review 1', patchAdding('c', { lines: ['REVIEW: why?'] }));
  await bob.ok('pr add 1', patchAdding('d', { subject: 'Ask d@hidden.example' }));
  await bob.ok('comment 1', 'See #1, says Bob <bob@hidden.example>');
  await waitForSite(world, server);
  await crawl(site, url);
  expect(site.read('style.css')).toMatch(/color: teal }$/);
  expect(filesWith(site, 'hidden.example')).toEqual(['noice/requests/1/s1.mbox']);
  expect(site.read('noice/requests/1/index.html')).toMatch(
    /See <a href="[^"]*requests\/1\/index.html">#1<\/a>, says Bob</,
  );
  await bob.sh(`git clone -q ${url}noice.git over-http && git -C over-http fsck`);
  const feedsWith = async (pattern) => {
    const paths = filesOf(site).filter((path) => path.endsWith('.xml'));
    const feeds = await Promise.all(paths.map((path) => readFeed(site, path)));
    return paths.filter((_, index) =>
      feeds[index].items.some(({ title, link }) => pattern.test(title) && link.startsWith(url)),
    );
  };
  const [anns] = /people\/\w+/.exec(site.read('noice/requests/1/index.html'));
  const right = ['feed.xml', 'noice/requests/1/feed.xml', 'noice/requests/feed.xml', `${anns}.xml`];
  for (const deed of [/ann opened the request/, /reviewed revision 1/, /made suggestion 1/])
    expect(await feedsWith(deed)).toEqual(right);
  expect(textOf(site, 'noice/requests/1/index.html')).toMatch(
    new RegExp(`Our patches.*ssh -p ${server.port} 127.0.0.1 pr print 1 \\| git am`),
  );

  const statusOf = async (path, method = 'GET') =>
    (await once(get(url, { path, method }), 'response'))[0].resume().statusCode;
  const statuses = {
    '/noice/requests/1/': 200,
    '/noice': 301,
    '/.git-site/site.json': 404,
    '/%2egit-site/site.json': 404,
    '/people/': 404,
  };
  const outside = { '/../host_key': 403, '/%2e%2e/host_key': 403, '/%00': 400, '/%zz': 400 };
  for (const [path, status] of Object.entries({ ...statuses, ...outside }))
    expect([path, await statusOf(path)]).toEqual([path, status]);
  expect(await statusOf('/', 'PUT')).toBe(405);

  await admin.ok('pr rm 1');
  await admin.ok('repo rm other');
  await waitForSite(world, server);
  expect(
    [...filesWith(site, 'Add a'), ...filesWith(site, 'other'), ...filesWith(site, 'people/')].filter(
      (path) => !path.endsWith('.css'),
    ),
  ).toEqual([]);
  expect(server.log).not.toContain('not complete');
});

scenario('what changed just before a stop, or while the server was down, is built all the same', async (world) => {
  const { server, admin } = await serverWithSite(world);
  const site = server.at('public');
  await Promise.all(['a', 'b', 'c'].map((name) => admin.ok('pr create noice', patchAdding(name))));
  expect(await server.stop()).toBe(0);
  await waitForSite(world, server);
  expect(textOf(site, 'noice/requests/index.html')).toContain('Open 3');

  await server.sh('git clone -q --mirror repos/noice.git repos/copy.git && mv repos/noice.git ../private.git');
  symlinkSync(join(server.owner.path, 'private.git'), join(server.path, 'repos/linked.git'));
  await server.start();
  await waitForSite(world, server);
  expect(['copy', 'noice', 'linked'].map((name) => site.has(name))).toEqual([true, false, false]);
  expect(textOf(site, 'copy/index.html')).toContain(`git clone ssh://127.0.0.1:${server.port}/copy.git`);
});

scenario('the site can be turned off, and a wrong setting stops the start', async (world) => {
  const server = new PatchServer(world);
  server.write('server.ini', '[site]\nurl = example.org\n');
  await expect(server.start()).rejects.toThrow('site.url must be an http or https URL');
  server.write('server.ini', '[site]\nbuild = false\nurl = https://example.org/\n');
  await server.start();
  await server.admin.ok('repo create noice');
  expect(await server.admin.ok('pr create noice', patchAdding('a'))).toContain('\nssh://');
  await server.stop();
  expect([server.has('public'), server.has('rebuilds')]).toEqual([false, false]);
});

scenario("other processes that change a server's hub, several at once, get its site rebuilt", async (world) => {
  const { server, admin } = await serverWithSite(world);
  await admin.ok('pr create noice', patchAdding('a'));
  await server.stop();
  await waitForSite(world, server);
  const visit = async (name) => {
    await server.hub().git('branch', name, 'main');
    await server.hub().git('relay', 'hook', 'post-receive');
  };
  const names = ['one', 'two', 'three', 'four'];
  await Promise.all(names.map(visit));
  await waitForSite(world, server);
  expect(names.filter((name) => server.has(`public/noice/branches/${name}/index.html`))).toEqual(names);
  expect(textOf(server.at('public'), 'noice/index.html')).toContain(`ssh://127.0.0.1:${server.port}/noice.git`);
});

scenario('--http serves the site of a new server, and a port that is taken stops the start', async (world) => {
  const owner = world.machine();
  const args = (dir, http) => ['serve', '--dir', dir, '--listen', '127.0.0.1:0', '--http', http];
  const running = owner.spawn('git-pr', args('patches', '127.0.0.1:0'));
  world.atEnd(() => running.kill('SIGKILL'));
  let said = '';
  running.stdout.on('data', (text) => (said += text));
  const url = await eventually(() => /the site is at (\S+),/.exec(said)[1]);
  await waitForSite(world, owner.at('patches'));
  expect(await (await fetch(url)).text()).toContain('There are no repositories yet.');
  const { stderr } = await owner.exits(1, 'pr', ...args('second', new URL(url).host));
  expect(stderr).toMatch(/another program is listening there.*--http/s);
  running.kill();
  expect((await running).exitCode).toBe(0);
});
