import { statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { patchAdding } from '../../support/patches.ts';
import { killTree } from '../../support/processes.ts';
import { projectWithHub } from '../../support/projects.ts';
import { sampleCount } from '../../support/samples.ts';
import { eventually, scenario } from '../../support/scenario.ts';
import { buildSite, commitFiles, crawl, filesOf, filesWith, GIF, snapshotOf, textOf } from '../../support/site.ts';

const PATHS = [
  'a',
  'a/b',
  'A',
  'a.html/index',
  'pic.gif',
  'pic.svg',
  'doc/README.md',
  'doc/x.md',
  'CONTRIBUTING',
  '.mailmap',
];
const README = 'Words. [a](a) [b](a/b#L1) [x](doc/x.md) ![](pic.gif) ![](/pic.svg)';

const action = fc.record({
  kind: fc.constantFrom(
    ...'write write write delete link rewind branch unbranch tag head open revise comment close retitle remove'.split(
      ' ',
    ),
  ),
  path: fc.constantFrom(...PATHS),
  branch: fc.constantFrom('x', 'x/y'),
});

/** Some of these fail, such as a branch that clashes with another. That changes nothing, which is a case too. */
function perform(hub, { kind, path, branch }, step, request) {
  const pr = (...args) => hub.try('pr', ...args);
  const send = (...args) =>
    hub.spawn('git', ['pr', ...args, '-'], { input: patchAdding('new', { lines: [`REVIEW: ${step}`] }) });
  const content =
    path === '.mailmap'
      ? `Name ${step} <test@example.org>`
      : path === 'pic.gif'
        ? `${GIF}${step}`
        : `${README} ${step}`;
  return {
    write: () => commitFiles(hub, { [path]: content }),
    delete: () => commitFiles(hub, { [path]: null }),
    link: () => commitFiles(hub, { [path]: ['120000', 'doc/x.md'] }),
    rewind: () => hub.try('update-ref', 'refs/heads/main', 'main~2'),
    branch: () => hub.try('branch', '--force', branch, 'main'),
    unbranch: () => hub.try('update-ref', '-d', `refs/heads/${branch}`),
    tag: () => hub.try('tag', '--force', branch, 'main'),
    head: () => hub.git('config', 'relay.defaultBranch', step % 2 ? branch : 'main'),
    open: () => send('create'),
    revise: () => send('add', request),
    comment: () => pr('comment', request, '-m', `Comment ${step}`),
    close: () => pr('close', request),
    retitle: () => pr('edit', request, '--title', `Title ${step}`),
    remove: () => pr('rm', request),
  }[kind]();
}

scenario('after any pushes, rewrites and removals, an incremental build equals a fresh one', async (world) => {
  const { hub, machine } = await projectWithHub(world);
  await commitFiles(hub, { 'README.md': README, 'doc/x.md': README, a: 'a' });
  await perform(hub, { kind: 'open' }, 0);
  const rounds = fc.sample(fc.array(action, { minLength: 2, maxLength: 5 }), {
    seed: 6,
    numRuns: sampleCount({ quick: 6, full: 12 }),
  });
  let step = 0;
  for (const [round, actions] of rounds.entries()) {
    const [{ number = 1 } = {}] = (await hub.json('pr', 'ls')).requests;
    for (const one of actions) await perform(hub, one, ++step, String(number));
    const [site, fresh] = await Promise.all([buildSite(hub), buildSite(hub, `fresh-${round}`)]);
    expect([actions, snapshotOf(site)]).toEqual([actions, snapshotOf(fresh)]);
    await crawl(site);
  }
  expect(filesOf(machine.at('site')).filter((path) => /requests\/\d/.test(path))).not.toEqual([]);
});

scenario('only what changed is rewritten, and what went missing comes back', async (world) => {
  const work = await world.machine().emptyRepository();
  await growHistory(work, 120);
  const site = await buildSite(work);
  const stamps = () =>
    new Map(filesOf(site).map((path) => [path, statSync(join(site.path, path), { bigint: true }).ctimeNs]));
  const rewritten = async () => {
    const before = stamps();
    await buildSite(work);
    return [...stamps()].flatMap(([path, time]) => (before.get(path) === time ? [] : path));
  };
  expect(await rewritten()).toEqual([]);
  const commit = await work.commit('file-1', 'of another size\n');
  const pages = [
    `commit/${commit}.html`,
    'files/file-1.html',
    'files/index.html',
    'log/files/file-1.html',
    'raw/files/file-1.txt',
    `raw/${await work.tip('main:file-1')}.txt`,
  ];
  expect((await rewritten()).filter((path) => path.startsWith('project/'))).toEqual(
    [...pages, 'index.html', 'branches/index.html', 'log/feed.xml', 'log/index.html']
      .map((path) => `project/${path}`)
      .sort(),
  );

  const whole = snapshotOf(site);
  site.remove('project/log');
  expect(snapshotOf(await buildSite(work))).toEqual(whole);
  // As after a power cut: a page is empty, and the machine has started since the ledger was saved.
  site.write('project/index.html', '');
  await site.sh('touch -t 200001010000 .git-site/*/ledger');
  expect(snapshotOf(await buildSite(work))).toEqual(whole);
});

scenario('a build that is killed leaves nothing that the next one cannot remove', async (world) => {
  const machine = world.machine();
  const work = await machine.repository();
  const kept = await work.tip();
  await growHistory(work, 3000);
  const site = machine.at('site');
  const build = work.spawn('git-site', ['build', '--out', site.path]);
  await eventually(() => expect(site.has('project/commit')).toBe(true));
  killTree(build.pid);
  await build;
  expect(site.has('index.html')).toBe(false);
  await work.git('reset', '--hard', '--quiet', kept);
  expect(snapshotOf(await buildSite(work))).toEqual(snapshotOf(await buildSite(work, 'fresh')));
});

scenario("somebody else's files are never replaced or removed, and no link is followed", async (world) => {
  const machine = world.machine();
  const work = await machine.repository();
  await commitFiles(work, { 'dir/a': 'a', 'dir/b': 'b', 'moved/c': 'c', linked: 'd' });
  const site = await buildSite(work);
  const mine = {
    CNAME: 'example.org',
    'project/files/dir/notes.txt': 'mine',
    'project/files/dir/a.html': 'edited',
    'project/files/new.html': 'first',
  };
  for (const [path, text] of Object.entries(mine)) site.write(path, text);
  await machine.sh(
    'mkdir outside; echo mine > outside/file; mv site/project/files/moved outside/; rm site/project/files/linked.html',
  );
  symlinkSync(join(machine.path, 'outside/moved'), join(site.path, 'project/files/moved'));
  symlinkSync(join(machine.path, 'outside/file'), join(site.path, 'project/files/linked.html'));
  const outside = snapshotOf(machine.at('outside'));

  await commitFiles(work, { dir: null, new: 'new', 'moved/c': null, 'moved/d': 'd', linked: 'changed' });
  const { stderr } = await work.exits(3, 'site', 'build', '--out', site.path);
  for (const name of ['dir/a', 'new', 'moved/d', 'linked'])
    expect(stderr).toContain(`'project/files/${name}.html' is not what git site wrote`);
  expect(site.has('project/files/dir/b.html')).toBe(false);

  await machine.repository('other');
  await machine.try('site', 'build', 'other', '--out', site.path);
  expect(site.has('project/index.html')).toBe(false);
  for (const [path, text] of Object.entries(mine)) expect(site.read(path)).toBe(text);
  expect(snapshotOf(machine.at('outside'))).toEqual(outside);
});

scenario(
  'a damaged build record changes no file outside the site, a lost one is made again, and a newer site is refused',
  async (world) => {
    const machine = world.machine();
    const work = await machine.repository();
    const site = await buildSite(work);
    const whole = snapshotOf(site);
    machine.write('style.css', site.read('style.css'));
    site.write(
      '.git-site/top/ledger',
      `${site.read('.git-site/top/ledger').replace('style.css', '../style.css')}\0\0junk\n`,
    );
    expect([snapshotOf(await buildSite(work)), machine.has('style.css')]).toEqual([whole, true]);
    site.remove('.git-site');
    expect(snapshotOf(await buildSite(work))).toEqual(whole);

    site.write('.git-site/site.json', '{"version":2}');
    const newer = snapshotOf(site);
    await work.commit();
    expect((await work.exits(1, 'site', 'build', '--out', site.path)).stderr).toContain('format version 2');
    expect(snapshotOf(site)).toEqual(newer);
  },
);

scenario('repositories come and go, and one that cannot be read keeps its pages and stops no other', async (world) => {
  const machine = world.machine();
  const one = await machine.repository('one');
  const two = await machine.repository('two');
  await buildSite(machine, 'site', 'one', '--title', 'Our code');
  const site = machine.at('site');
  await machine.git('site', 'build', 'two', '--out', 'site', '--keep');
  expect(snapshotOf(site)).toEqual(snapshotOf(await buildSite(machine, 'both', 'two', 'one', '--title', 'Our code')));

  await Promise.all([one.commit('lost'), two.commit('fine')]);
  await one.git('config', 'relay.siteArchives', 'unreadable');
  const { stderr } = await machine.exits(3, 'site', 'build', 'one', 'two', '--out', 'site', '--keep');
  expect(stderr).toContain('one: its pages are not up to date');
  expect(textOf(site, 'two/index.html')).toContain('fine');
  await crawl(site);

  await machine.git('site', 'rm', 'one', '--out', 'site');
  expect(snapshotOf(site)).toEqual(snapshotOf(await buildSite(machine, 'alone', 'two', '--title', 'Our code')));
  expect(filesWith(site, 'one/')).toEqual([]);
});

scenario('a shallow clone is shown as far as it goes, and in full once it is deepened', async (world) => {
  const machine = world.machine();
  const origin = await machine.repository('origin');
  await origin.commit();
  await machine.git('clone', '--quiet', '--depth=1', `file://${origin.path}`, 'project');
  const work = machine.at('project');
  await crawl(await buildSite(work));
  await work.sh('git fetch --quiet --unshallow && git worktree add --quiet --detach ../linked && mkdir sub');
  const fresh = snapshotOf(await buildSite(work.at('sub'), 'fresh'));
  expect(snapshotOf(await buildSite(machine.at('linked')))).toEqual(fresh);
});

scenario('bad input gets a clear error, and nothing is written', async (world) => {
  const machine = world.machine();
  await Promise.all([machine.repository('a/same'), machine.repository('b/same')]);
  machine.write('file', 'mine');
  const refusals = {
    'build --out site': [1, 'not in a repository'],
    'build a/same': [2, 'there is no folder for the site'],
    'build nothing --out site': [1, "'nothing' is neither a hub nor the top of a repository"],
    'build a/same b/same --out site': [1, "would both be 'same'"],
    'build a/same --all --out site': [2, "either '--all' or names"],
    'build a/same --out file': [1, 'a file is in the way'],
    'build a/same --out site --url example.org': [2, "'--url' takes an http or https URL"],
    'build a/same --out site --url https://me:secret@example.org/': [2, "not 'https://***@example.org/'"],
    'build a/same --out site --archives many': [2, "'--archives' takes a whole number"],
    'build a/same --out site --style file': [1, 'its name must end in .css'],
    'build a/same --out site --logo gone.png': [1, 'there is no such file'],
    'serve a/same --listen nowhere': [2, 'takes an address and a port'],
    'rm same --out site': [1, 'there is no site'],
  };
  for (const [line, [code, message]] of Object.entries(refusals))
    expect((await machine.exits(code, 'site', ...line.split(' '))).stderr).toContain(message);
  expect([machine.has('site'), machine.read('file')]).toEqual([false, 'mine']);
});
