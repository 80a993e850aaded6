import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';
import { buildSite, commitFiles, crawl, filesOf, filesWith, serveUnder, textOf } from '../../support/site.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');

scenario('no link is broken, under a prefix and from file://, whatever things are named', async (world) => {
  const machine = world.machine();
  const work = await machine.emptyRepository();
  const names = [
    'index.html',
    'index',
    'a b#c?.txt',
    '%2F',
    '日本語.md',
    'n'.repeat(250),
    'x',
    'x.html/y',
    'Case',
    'case',
    '.htaccess',
  ];
  const more = [
    '-',
    '~',
    'a\nb',
    'a\\b',
    'q"uote',
    'cafe\u0301',
    'caf\u00e9',
    `${`${'d'.repeat(110)}/`.repeat(45)}deep`,
  ];
  const links = names.map((name) => `[link](${encodeURIComponent(name).replaceAll('%2Fy', '/y')})`).join('\n');
  await commitFiles(work, { thing: 'a file' });
  await commitFiles(work, [
    ...[...names, ...more, latin1('caf\xe9')].map((name, index) => [name, `content ${index}.`]),
    [
      'README.md',
      `${links} [gone](gone.txt) [out](../../etc/passwd) [top](/) [in](thing/) [sub](vendor) ![x](gone.png)`,
    ],
    ...Object.entries({ thing: null, 'thing/inside': '', 'thing/README.md': ['120000', '../README.md'] }),
    ...Object.entries({ near: ['120000', 'x.html/y'], far: ['120000', '/etc/passwd'], loop: ['120000', 'loop'] }),
    ['vendor', ['160000', '1'.repeat(40)]],
  ]);
  await work.sh('for b in feature/x feature/index.html Feature/x "a#b%20" index.html; do git branch "$b"; done');
  await commitFiles(work, { 'only-here': '' }, { branch: 'feature/x', message: 'On the branch' });
  await work.sh(
    'git tag -m a v1 && git tag -m b nested v1 2>/dev/null && git tag blob main:x && git tag -m c tree main^{tree}',
  );
  await machine.emptyRepository('empty');
  await (await machine.repository('sha256', '--object-format=sha256')).commit();
  const site = await buildSite(machine, 'site', 'project', 'empty', 'sha256');

  expect(await crawl(site, await serveUnder(world, site))).toEqual(await crawl(site));
  const pageOf = (index) =>
    filesWith(site, `content ${index}.`).filter(
      (path) => path.startsWith('project/files/') && !path.includes('~source'),
    );
  for (const index of [...names, ...more, 'latin1'].keys()) expect(pageOf(index)).toHaveLength(1);
  expect([0, 4, 10].flatMap(pageOf)).toEqual(
    ['index.html.html', '日本語.md.html', '~htaccess.html'].map((name) => `project/files/${name}`),
  );
  expect(site.read('project/index.html').match(/href="[^"]*">link</g)).toHaveLength(names.length);
  expect(textOf(site, 'project/files/thing/index.html')).toContain('link link');
  expect(textOf(site, 'project/files/far.html')).toContain(
    'symbolic link to /etc/passwd, which is not in this repository',
  );
  expect(textOf(site, 'project/files/index.html')).toContain('vendorsubmodule at 11111111');
  expect(textOf(site, 'project/branches/index.html')).toContain('feature/x 1 commit ahead');
  expect(textOf(site, 'empty/index.html')).toContain('This repository is empty.');
});

scenario('hubs that are named like pages, or lie within each other, each get pages of their own', async (world) => {
  const machine = world.machine();
  const work = await machine.repository();
  const names = ['feed.xml', 'people', 'team', 'team/log', 'team/website'];
  for (const name of names) await machine.git('clone', '--quiet', '--bare', work.path, `githubs/${name}.git`);
  const site = await buildSite(machine, 'site', '--all');
  await crawl(site);
  const folders = ['feed.xml~', 'people~', 'team', 'team/log~', 'team/website'];
  expect(folders.map((folder) => /<h1>(.*)<\/h1>/.exec(site.read(`${folder}/index.html`))[1])).toEqual(names);
});

scenario('a tree that git would never check out writes nothing outside the folder, and ends', async (world) => {
  const machine = world.machine();
  const work = await machine.emptyRepository();
  const store = async (type, input) =>
    (await work.spawn('git', ['hash-object', '-w', '--literally', '-t', type, '--stdin'], { input, reject: true }))
      .stdout;
  const tree = (entries) =>
    store('tree', Buffer.concat(entries.flatMap(([head, oid]) => [Buffer.from(`${head}\0`), Buffer.from(oid, 'hex')])));
  const blob = await store('blob', 'escaped');
  let up = await tree([['100644 escaped', blob]]);
  for (let level = 0; level < 3; level++) up = await tree([['40000 ..', up]]);
  const odd = [
    '100644 ../../../escaped',
    '100644 /escaped',
    '100644 .',
    '100644 twice',
    '100644 twice',
    '100644 .git-site',
  ];
  const top = await tree([['40000 ..', up], ['40000 twice', up], ...odd.map((head) => [head, blob])]);
  await work.git('update-ref', 'refs/heads/main', await work.git('commit-tree', '-m', 'Odd', top));
  const outside = () => filesOf(machine).filter((path) => !path.startsWith('site/'));
  const before = outside();
  await crawl(await buildSite(work));
  expect(outside()).toEqual(before);
});

scenario('a new ref that differs only in letter case leaves the older one at its address', async (world) => {
  const work = await world.machine().repository('project');
  const older = await work.commit('file', 'one');
  await work.sh('git tag v1; git tag rel/1; git branch topic; git pack-refs --all');
  const newer = await work.commit('file', 'two');
  const site = await buildSite(work);
  const addresses = () =>
    filesOf(site).filter(
      (path) => /^project\/(tags|branches)\/.*(\.gz|\/index\.html)$/.test(path) && !path.includes('/files/'),
    );
  const before = addresses();
  await work.sh(`for ref in tags/V1 tags/Rel/2 heads/Topic; do echo "${newer} refs/$ref"; done >>.git/packed-refs
    grep -v '^#' .git/packed-refs >refs; mv refs .git/packed-refs`);
  for (let build = 0; build < 2; build++) {
    await buildSite(work);
    expect(addresses()).toEqual(expect.arrayContaining(before));
    expect(await site.sh('gzip -dc project/tags/v1/project-v1.tar.gz >../tar; git get-tar-commit-id <../tar')).toBe(
      older,
    );
  }
  await crawl(site);
});

scenario('a repository that has only tags is not called empty', async (world) => {
  const work = await world.machine().repository('project');
  await work.commit('file');
  await work.sh('git tag v1; git update-ref -d refs/heads/main');
  expect(textOf(await buildSite(work), 'project/index.html')).toContain('This repository has tags, but no branch.');
});

scenario('a folder in any script gets the name that a hub would, unless it is published already', async (world) => {
  const machine = world.machine();
  await machine.repository('repository');
  await (await machine.emptyRepository('命令行')).commit('other');
  await buildSite(machine, 'old', 'repository');
  await machine.sh('mv repository фото');
  const namesIn = async (out, ...args) =>
    (await machine.json('site', 'build', '--out', out, ...args)).repositories.map(({ name }) => name);
  expect(await namesIn('new', '命令行', 'фото')).toEqual(['foto', 'MingLingXing']);
  expect(await namesIn('old', '命令行', 'фото')).toEqual(['MingLingXing', 'repository']);
  expect(await namesIn('old', '--keep', 'фото')).toEqual(['MingLingXing', 'repository']);
});
