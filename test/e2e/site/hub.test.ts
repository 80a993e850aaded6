import { once } from 'node:events';
import { get } from 'node:http';
import { expect } from 'vitest';
import { commitsIn, formatPatch, patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { pushToBusyHub } from '../../support/pushes.ts';
import { eventually, scenario } from '../../support/scenario.ts';
import {
  buildSite,
  crawl,
  filesOf,
  filesWith,
  readFeed,
  reviewedRequest,
  snapshotOf,
  textOf,
  URL_OF_SITE,
  waitForSiteBuilds,
} from '../../support/site.ts';

const send = (work, input, ...args) => work.spawn('git', ['pr', ...args, '-'], { input, reject: true });
const queuesOf = (machine) => machine.at('.local/state/gitrelay/sites');

scenario('backups, the attic, private peers, passwords and paths never appear', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const retired = await work.commit('code.txt', 'SECRET in the attic\ntwo\nthree\n');
  await work.git('relay', 'push');
  for (const [verb, word] of [
    [['create'], 'four'],
    [['add', '1'], 'five'],
  ]) {
    await work.commit('code.txt', `SECRET in the attic\ntwo\nthree\n${word}\n`);
    await send(work, await formatPatch(work, '-1', '-U1', `--base=${retired}`), ...verb);
    await work.git('reset', '--quiet', '--hard', retired);
  }
  const site = await buildSite(work);
  expect(filesWith(site, 'SECRET')).toContain('project/requests/1/v1-v2.html');

  await work.sh(
    'git reset --quiet --hard HEAD~1 && git relay push --force && git notes add -m SECRET && git switch -qc SECRET',
  );
  await work.commit('SECRET.txt');
  await work.git('hub', 'backup');
  const peers = {
    'nas.url': 'SECRET.invalid:x.git',
    'nas.private': 'true',
    'forge.url': 'https://me:SECRET@forge.invalid/p.git',
  };
  const server = {
    'patches.url': 'ssh://patches.invalid:2222/noice.git',
    'patches.requests': 'true',
    'usb.url': '/SECRET/p.git',
  };
  for (const [key, value] of Object.entries({ ...peers, ...server }))
    await hub.git('config', `relay-peer.${key}`, value);
  await hub.git('config', 'relay.cloneUrl', 'https://SECRET@mirror.invalid/p.git');
  expect(Object.keys(await hub.refs()).join()).toMatch(/refs\/attic.*refs\/backup/);
  await crawl(await buildSite(work));
  expect(['SECRET', world.root].flatMap((text) => filesWith(site, text))).toEqual([]);
  expect(filesWith(site, retired).filter((path) => !path.endsWith('.mbox'))).toEqual([]);
  const home = textOf(site, 'project/index.html');
  for (const url of ['https://forge.invalid/p.git', 'https://mirror.invalid/p.git'])
    expect(home).toContain(`git clone ${url}`);
  expect(home).toContain('| ssh -p 2222 patches.invalid pr create noice');
});

scenario(
  "a request's mbox applies, its remarks stand until they are removed, and it is accepted when it lands",
  async (world) => {
    const { work, hub } = await projectWithHub(world);
    await reviewedRequest(work);
    await work.git('switch', '--quiet', 'feature');
    await work.commit('crlf.txt', 'a\r\nREVIEW: why CRLF?\r\n');
    await work.git('pr', 'review');
    await work.git(
      'pr',
      'comment',
      '--edit',
      (await work.json('pr', 'comment', '-m', 'First wording')).comment,
      '-m',
      'Second wording',
    );
    const site = await buildSite(work);
    await crawl(site);
    const said = () => textOf(site, 'project/requests/1/index.html');
    expect(said()).toMatch(/open by laptop.*1 open remarkcrlf.txt:2REVIEW: why CRLF\?.*edited · .*Second wording/);
    expect(said()).toContain(`curl -fsSL ${URL_OF_SITE}project/requests/1/v2.mbox | git am -3`);
    expect(filesWith(site, 'First wording')).toEqual([]);

    await work.sh(`git switch -q main && git am -3 '${site.path}/project/requests/1/v2.mbox' && git push -q hub main`);
    expect(await work.tip('main^{tree}')).toBe(await work.tip('feature^{tree}'));
    expect(await commitsIn(work, 'main~1')).toBe(await commitsIn(work, 'feature~1'));
    const refs = await hub.refs();
    await buildSite(work);
    expect(said()).toMatch(/accepted by laptop.*Its patches are on main/);
    expect(textOf(site, 'project/requests/accepted.html')).toContain('Use a digit');
    expect(await hub.refs()).toEqual(refs);
  },
);

scenario('requests without code, with one number, or from a newer version each get what they can', async (world) => {
  const machine = world.machine();
  const work = await machine.emptyRepository();
  const apart = await machine.emptyRepository('apart');
  for (const one of [work, apart]) {
    await one.git('hub', 'init');
    await send(one, patchAdding('a', { lines: ['early'] }), 'create');
  }
  await send(work, patchAdding('a', { lines: ['late'] }), 'add', '1');
  const site = await buildSite(work);
  expect(textOf(site, 'project/requests/1/v1-v2.html')).toMatch(/compares the text of their patches.*\+early\+late/);

  const hub = machine.hub();
  await hub.git('fetch', '--quiet', '--no-prune', machine.hub('apart').path, 'refs/requests/*:refs/requests/*');
  const newer = await hub.sh(`git commit-tree -m 'git-relay request 2' -m '{"number":9}' $(git mktree </dev/null)`);
  await hub.git('update-ref', `refs/requests/${'9'.repeat(16)}/${'0'.repeat(16)}`, newer);
  const { stderr } = await work.exits(3, 'site', 'build', '--out', site.path);
  expect(stderr).toMatch(/request 9 is left out: .*format version 2/);
  expect(site.read('project/requests/1/index.html').match(/requests\/1-[0-9a-f]{6}\/index.html/g)).toHaveLength(2);
  expect(site.has('project/requests/1/v1.html')).toBe(false);
});

scenario('pushes rebuild the site that hubs share, however many come at once', async (world) => {
  const { work, machine } = await projectWithHub(world);
  const other = await machine.repository('other');
  await other.git('hub', 'init');
  expect(queuesOf(machine).has()).toBe(false);
  expect((await other.exits(0, 'site', 'build', '--out', '../early')).stderr).toContain('the hub has no commits yet');
  for (const name of ['project', 'other'])
    await machine.git('relay', 'config', 'set', '--hub', name, 'siteDir', '~/site');
  await machine.git('config', '--global', 'relay.siteUrl', URL_OF_SITE);
  await work.commit('news.txt');
  const pushes = [1, 2, 3, 4].map((number) => pushToBusyHub(work, `main:refs/heads/b${number}`));
  await Promise.all([...pushes, pushToBusyHub(work, 'main'), other.git('push', '--quiet', 'hub', 'main')]);
  const site = machine.at('site');
  await waitForSiteBuilds(world, site, queuesOf(machine));
  expect(snapshotOf(site)).toEqual(snapshotOf(await buildSite(machine, 'fresh', '--all')));
  expect((await readFeed(site, 'feed.xml')).items.map(({ title }) => title)).toContain('project: news.txt');

  await work.git('push', '--quiet', 'hub', ':b1');
  await waitForSiteBuilds(world, site, queuesOf(machine));
  expect([1, 2].map((number) => site.has(`project/branches/b${number}`))).toEqual([false, true]);
  expect((await work.json('site', 'build')).repositories.map(({ name }) => name)).toEqual(['other', 'project']);
});

scenario('a rebuild that fails spoils no push, is reported by the next one, and is repeated', async (world) => {
  const { work, hub, machine } = await projectWithHub(world);
  await hub.git('config', 'relay.siteDir', '~/site');
  machine.write('site', 'in the way');
  const push = async () => {
    await work.commit();
    return (await work.exits(0, 'push', 'hub', 'main')).stderr;
  };
  expect(await push()).not.toContain('site');
  await eventually(() => expect(filesOf(queuesOf(machine)).join()).toMatch(/trouble$/));
  machine.remove('site');
  expect(await push()).toContain("the last build of the site in '~/site' reported: cannot write a site into '~/site'");
  await waitForSiteBuilds(world, machine.at('site'), queuesOf(machine));
  expect([filesOf(queuesOf(machine)), machine.has(`site/project/commit/${await work.tip()}.html`)]).toEqual([[], true]);

  await hub.git('config', 'relay.siteUrl', 'nonsense');
  expect(await push()).toContain('the site is not being rebuilt: relay.siteUrl must be an http or https URL');
});

scenario(
  'git site serve shows new commits, answers to this machine alone, and leaves nothing behind',
  async (world) => {
    const machine = world.machine();
    const work = await machine.repository();
    machine.write('tmp/.keep', '');
    const preview = work
      .withEnv({ TMPDIR: `${machine.path}/tmp` })
      .spawn('git-site', ['serve', '--listen', '127.0.0.1:0']);
    world.atEnd(() => preview.kill('SIGKILL'));
    const [url] = /http:\S+/.exec(await once(preview.stdout, 'data'));
    await work.commit('news.txt');
    await eventually(async () => expect(await (await fetch(`${url}project`)).text()).toContain('news.txt'));

    const statusOf = async (headers) => (await once(get(url, { headers }), 'response'))[0].resume().statusCode;
    expect([await statusOf({ host: 'localhost' }), await statusOf({ host: 'rebound.invalid' })]).toEqual([200, 403]);
    const { stderr } = await work.exits(1, 'site', 'serve', '--listen', new URL(url).host);
    expect(stderr).toContain('another program is listening there');
    preview.kill('SIGINT');
    await preview;
    expect(filesOf(machine.at('tmp'))).toEqual(['.keep']);
  },
);

scenario('every command that changes a hub rebuilds its site', async (world) => {
  const { work, hub, machine } = await projectWithHub(world);
  const site = machine.at('site');
  const forge = await world.bare('forge');
  await hub.git('config', 'relay.siteDir', '~/site');
  const after = async (line) => {
    await work.sh(line, { input: patchAdding('wanted') });
    await waitForSiteBuilds(world, site, queuesOf(machine));
    return site;
  };
  const pushed = await work.commit();
  expect((await after('git relay push')).has(`project/commit/${pushed}.html`)).toBe(true);
  expect((await after('git pr create -')).read('project/requests/1/index.html')).toContain('Add wanted');
  await work.commit('pushed.txt');
  expect((await after('git push hub HEAD:refs/for/main')).read('project/requests/2/v1.html')).toContain('pushed.txt');

  await after(`git hub peer add forge ${forge.path}; git relay sync`);
  await work.git('push', forge.path, 'main:theirs');
  expect((await after('git relay sync')).has('project/branches/theirs')).toBe(true);
  await hub.git('config', 'relay-peer.forge.url', 'https://forge.example.org/project.git');
  expect(filesWith(await after('git hub peer set forge --direction push'), 'forge.example.org')).not.toEqual([]);
  expect(filesWith(await after('git hub peer set forge --private'), 'forge.example.org')).toEqual([]);
  expect((await after('git hub rm --force project')).has('project')).toBe(false);
});
