import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import { scenario } from '../../support/scenario.ts';
import { buildSite, crawl, GIF, snapshotOf, textOf, URL_OF_SITE } from '../../support/site.ts';

const MISSING = 'the repository lacks an object';

scenario('a missing object costs only the pages that need it, until it is back', async (world) => {
  const machine = world.machine();
  const work = await machine.repository();
  const old = await work.commit('dir/notes', 'early\n');
  await work.commit('dir/notes', 'later\n');
  const latest = await work.commit('zebra', 'stripes\n');
  await work.sh('git tag -m Gone broken HEAD~1 && git tag release && git config uploadpack.allowFilter true');
  await machine.git('clone', '--quiet', '--filter=blob:none', `file://${work.path}`, 'partial');
  const site = machine.at('site');
  const said = (path) => textOf(site, `project/${path}`);
  const checks = {
    'HEAD~2:dir/notes': () =>
      expect([said(`commit/${old}.html`), site.has('project.git')]).toEqual([expect.stringContaining(MISSING), false]),
    'HEAD:dir/notes': () => expect(said('files/dir/notes.html')).toContain(MISSING),
    'HEAD:dir': () => expect(said('files/dir/index.html')).toContain(MISSING),
    'HEAD~2': () => expect(said('index.html')).toContain('2 commits'),
    broken: () => expect([site.has('project/tags/broken'), site.has('project.git')]).toEqual([false, true]),
  };
  for (const [name, check] of Object.entries(checks)) {
    const file = `.git/objects/${(await work.tip(name)).replace(/^../, '$&/')}`;
    await work.sh(`mv ${file} ../object && rm -rf ../site`);
    const { stderr } = await work.exits(3, 'site', 'build', '--out', site.path, '--url', URL_OF_SITE);
    expect(stderr).toMatch(/^warning: project: some objects are missing.*'git fsck'.*$/);
    check();
    for (const page of ['files/zebra.html', `commit/${latest}.html`]) expect(said(page)).toContain('stripes');
    await crawl(site);
    await work.sh(`mv ../object ${file}`);
    if (name === 'HEAD:dir')
      expect(snapshotOf(await buildSite(work))).toEqual(snapshotOf(await buildSite(work, 'fresh')));
  }

  const partial = machine.at('partial');
  const { stderr } = await partial.exits(3, 'site', 'build', '--out', site.path);
  expect(textOf(site, `partial/commit/${latest}.html`)).toContain('stripes');
  await partial.sh(/run '(.*)' in it/.exec(stderr)[1]);
  expect(textOf(await buildSite(partial), `partial/commit/${old}.html`)).toContain('early');
});

scenario("a README's picture in Git LFS is shown once the repository has its content", async (world) => {
  const work = await world.machine().repository();
  const id = createHash('sha256').update(GIF).digest('hex');
  await work.commit('view.gif', `version https://git-lfs.github.com/spec/v1\noid sha256:${id}\nsize ${GIF.length}\n`);
  await work.commit('README.md', '![View](view.gif)');
  expect(textOf(await buildSite(work), 'project/index.html')).toContain('View (is in Git LFS)');
  work.write(`.git/lfs/objects/${id.slice(0, 2)}/${id.slice(2, 4)}/${id}`, GIF);
  const site = await buildSite(work);
  const [, path] = /<img [^>]*src="\.\.\/([^"]*)"/.exec(site.read('project/index.html'));
  expect(site.read(path)).toBe(GIF.toString());
});
