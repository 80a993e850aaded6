import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';
import {
  buildSite,
  commitFiles,
  crawl,
  filesOf,
  filesWith,
  GIF,
  readFeed,
  serveUnder,
  textOf,
  URL_OF_SITE,
  waitForSiteBuilds,
} from '../../support/site.ts';

const packsOf = (site) => filesOf(site).filter((path) => path.endsWith('.pack'));

/** Checks that the site's packs, taken together, hold the objects of the branches and tags and no other. */
async function expectExactObjects(site, repository) {
  const packed = await site.sh(
    `for idx in project.git/objects/pack/*.idx; do git show-index < $idx; done | cut -d' ' -f2 | sort -u`,
  );
  expect(packed).toBe(await repository.sh('git rev-list --objects --no-object-names --branches --tags | sort -u'));
}

scenario('a clone from a static server has the branches and tags, and never anything private', async (world) => {
  const { work, hub, machine } = await projectWithHub(world);
  await work.sh(
    'git tag -m One v1 && git push -q hub v1 main:side && git notes add -m SECRET && git push -q hub refs/notes/*',
  );
  const site = await buildSite(work);
  const [firstPack] = packsOf(site).sort((a, b) => site.read(b).length - site.read(a).length);
  const writtenAt = () => statSync(join(site.path, firstPack), { bigint: true }).ctimeNs;
  const before = writtenAt();

  await work.commit('SECRET.txt');
  await work.sh('git tag -m SECRET v2 && git push -q hub main v2');
  expect(packsOf(await buildSite(work))).toHaveLength(4);
  await expectExactObjects(site, hub);
  expect(site.has('project/tags/v2/project-v2.tar.gz')).toBe(true);

  await work.sh('git reset -q --hard HEAD~1 && git push -q --force hub main :v2 && git switch -qc unpushed');
  const unpushed = await work.commit('other.txt', 'SECRET');
  work.write('untracked.txt', 'SECRET');
  await work.git('hub', 'backup');
  await hub.git('update-ref', 'refs/retiring/1', unpushed);
  await hub.git('replace', await hub.tip('main'), unpushed);
  expect(Object.keys(await hub.refs()).join()).toMatch(/refs\/attic.*refs\/backup.*refs\/notes/);
  await buildSite(work);
  await expectExactObjects(site, hub.withEnv({ GIT_NO_REPLACE_OBJECTS: '1' }));
  expect([writtenAt(), filesWith(site, 'SECRET'), site.has('project/tags/v2')]).toEqual([before, [], false]);
  expect(await site.sh('tar tzf project/tags/v1/project-v1.tar.gz')).toBe('project-v1/\nproject-v1/code.txt');

  await machine.git('clone', '--quiet', '--mirror', `${await serveUnder(world, site)}project.git`, 'copy.git');
  const copy = machine.at('copy.git');
  expect(await copy.git('fsck', '--strict', '--unreachable')).toBe('');
  expect(await copy.git('show-ref')).toBe(await hub.git('show-ref', '--heads', '--tags'));
  expect(await copy.git('symbolic-ref', 'HEAD')).toBe('refs/heads/main');
  expect(textOf(site, 'project/index.html')).toContain(`git clone ${URL_OF_SITE}project.git`);

  // A rebuild in the background keeps what an option has turned off.
  await buildSite(work, 'site', '--no-clone', '--archives', '0');
  machine.write('own.css', 'h1 { color: teal }');
  await hub.sh('git config relay.siteDir "~/site" && git config relay.siteStyle own.css');
  await work.git('push', '--quiet', 'hub', 'main:later');
  await waitForSiteBuilds(world, site, machine.at('.local/state/gitrelay/sites'));
  expect([site.has('project/branches/later'), filesWith(site, 'project.git'), filesWith(site, 'v1.tar.gz')]).toEqual([
    true,
    [],
    [],
  ]);
  expect(site.read('style.css')).toContain('color: teal');

  expect((await buildSite(work)).has('project.git/HEAD')).toBe(true);
  await machine.git('site', 'rm', 'project');
  expect(filesOf(site).filter((path) => !path.startsWith('.git-site/'))).toEqual([
    '404.html',
    'feed.xml',
    'icon.svg',
    'index.html',
    'style.css',
  ]);
});

scenario("somebody's own repository at the clone's address is left alone", async (world) => {
  const machine = world.machine();
  await machine.repository();
  await machine.git('clone', '--quiet', '--bare', 'project', 'site/project.git');
  const own = filesOf(machine.at('site/project.git'));
  const { stderr } = await machine.exits(3, 'site', 'build', 'project', '--out', 'site');
  expect(stderr).toContain("'project.git/' is a repository that git site did not write");
  await machine.git('site', 'rm', 'project', '--out', 'site');
  expect(filesOf(machine.at('site/project.git'))).toEqual(own);
});

scenario('tags have pages, archives and a feed, and files have histories and raw addresses', async (world) => {
  const machine = world.machine();
  const work = await machine.emptyRepository('project', '--object-format=sha256');
  const licence = 'Apache License\nVersion 2.0, January 2004\n';
  const first = await commitFiles(
    work,
    { 'src/a.php': '<?php 1', 'docs/README.md': 'It fires pots.', LICENSE: licence },
    { message: 'Start' },
  );
  await work.git('tag', 'v1');
  const message = `Mend ${first.slice(0, 9)}\n\nSigned-off-by: Ann <ann@example.org>`;
  const second = await commitFiles(work, { 'src/a.php': '<?php 2' }, { message });
  await work.sh(
    'git tag -m Second -m "It cools. Ask ann@example.org" v1.10 && git branch stable/1 && git branch other',
  );
  await commitFiles(work, { 'src/a.php': '<?php 3', later: '' }, { message: 'Third' });
  machine.write('own.css', 'h1 { color: teal }');
  machine.write('logo.gif', GIF);
  const site = await buildSite(
    machine,
    'site',
    ...'project --archives 1 --browse stable* --style own.css --logo logo.gif'.split(' '),
  );
  await crawl(site);

  const said = (path) => textOf(site, `project/${path}`);
  expect(said('tags/v1.10/index.html')).toMatch(
    /Second It cools\. Ask ann@….*project-v1.10.tar.gz.*1 commit since v1Mend/,
  );
  expect((await readFeed(site, 'project/tags/feed.xml')).items.map(({ title }) => title)).toEqual([
    'project v1.10',
    'project v1',
  ]);
  expect(filesWith(site, 'ann@example.org')).toEqual([]);
  expect(filesOf(site).filter((path) => path.endsWith('.gz'))).toEqual(['project/tags/v1.10/project-v1.10.tar.gz']);
  const checksum = await work.sh('git archive --format=tar.gz --prefix=project-v1.10/ v1.10 | sha256sum');
  expect(said('tags/v1.10/index.html')).toContain(checksum.slice(0, 64));
  expect(await site.at('project/tags/v1.10').sh('sha256sum -c *.sha256')).toContain('OK');

  const raws = ['', 'tags/v1.10/', 'branches/stable/1/'].map((ref) =>
    site.read(`project/${ref}raw/files/src/a~php.txt`),
  );
  expect([raws, site.has('project/branches/other/files'), site.has('project/tags/v1/files')]).toEqual([
    ['<?php 3', '<?php 2', '<?php 2'],
    false,
    false,
  ]);
  expect(said('files/index.html')).toMatch(/docsStart14 Nov 2023 srcThird.*LICENSE41 BStart/);
  expect(said('log/files/src/a.php.html')).toMatch(/Third.*Mend.*Start/);
  expect(said('tags/v1.10/log/files/src/a.php.html')).not.toContain('Third');
  expect(said('files/all~paths.html')).toContain('LICENSE docs/README.md later src/a.php');
  expect(said('index.html')).toMatch(/licence: Apache-2.0.*Latest release v1.10.*It fires pots.*Recent activityThird/);
  expect(site.read(`project/commit/${second}.html`)).toMatch(
    new RegExp(`Mend <a href="[^"]*${first}.html">.*files/src/a.php.html`, 's'),
  );
  expect(site.read('404.html')).toContain('href="/code/index.html"');

  site.remove('project/tags/v1.10/raw');
  await machine.git('site', 'build', 'project', '--out', 'site', '--keep');
  await crawl(site);
  expect(site.read('style.css')).toMatch(/data:image\/gif;base64,.*color: teal/s);
  await machine.git('clone', '--quiet', `${await serveUnder(world, site)}project.git`, 'copy');
  expect(await machine.at('copy').tip()).toBe(await work.tip());
});

scenario('a clone that no build has a record of is named, and a refusal outlasts --clone', async (world) => {
  const laptop = world.machine();
  for (const name of ['one', 'two']) await laptop.repository(name);
  const build = (code, ...args) => laptop.exits(code, 'site', 'build', '--out', 'site', '--keep', ...args);
  await build(0, './one', '--no-clone');
  await build(0, './two', '--clone');
  await build(0, './one');
  expect([laptop.has('site/one.git'), laptop.has('site/two.git')]).toEqual([false, true]);

  laptop.remove('site/.git-site');
  expect((await build(3, './two', '--no-clone')).stderr).toContain('two.git/objects/pack/');
  expect((await laptop.exits(3, 'site', 'rm', '--out', 'site', 'two')).stderr).toContain('can still be cloned');
});

scenario('a published repository that gains a clone by default says so, once', async (world) => {
  const { work, machine } = await projectWithHub(world);
  const notice = 'project: it can now be cloned from the site';
  const build = async (...args) => (await work.exits(0, 'site', 'build', '--out', '../site', ...args)).stderr;
  const publishWithoutClone = () => work.git('-c', 'relay.siteClone=false', 'site', 'build', '--out', '../site');
  expect(await build()).not.toContain(notice);
  await publishWithoutClone();
  expect(await build()).toContain(notice);
  expect(await build()).not.toContain(notice);
  await publishWithoutClone();
  expect(await build('--clone')).not.toContain(notice);

  await publishWithoutClone();
  await work.git('relay', 'config', 'set', '--hub', 'project', 'siteDir', machine.at('site').path);
  const pushAndWait = async (file) => {
    await work.commit(file);
    const { stderr } = await work.exits(0, 'relay', 'push');
    await waitForSiteBuilds(world, machine.at('site'), machine.at('.local/state/gitrelay/sites'));
    return stderr;
  };
  await pushAndWait('first');
  expect(await pushAndWait('second')).toContain(notice);
});
