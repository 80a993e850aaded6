import { chmodSync } from 'node:fs';
import { expect } from 'vitest';
import { scenario, sshScenario } from '../../support/scenario.ts';

const IN_MESSY_HOME = {
  'Mes projets/été': 'repository',
  'archive/old.git': 'bare',
  'code/app': 'repository',
  'code/app/libs/sub': 'submodule',
  'code/app/tools/nested': 'repository',
  'code/empty': 'repository',
  'code/site': 'repository',
  'work/site': 'repository',
};

async function messyHome(world) {
  const home = world.machine();
  for (const path of [
    'Mes projets/été',
    'code/app',
    'code/app/tools/nested',
    'code/site',
    'work/site',
    'code/app/node_modules/dep',
    '.cache/tool',
  ])
    await home.repository(path);
  await home.sh(`
    git init -q code/empty
    git clone -q --bare .cache/tool archive/old.git
    git -C code/app -c protocol.file.allow=always submodule -q add "$HOME/code/app/node_modules/dep" libs/sub
    git -C code/app worktree add -q ../../trees/app-fix
    ln -s .. code/loop; ln -s code/app shortcut
    mkdir -p locked broken-dir/.git broken-file; echo 'gitdir: /nowhere' >broken-file/.git`);
  return home;
}

const kinds = (home, found) =>
  Object.fromEntries(found.map(({ path, kind }) => [path.slice(home.path.length + 1), kind]));

scenario(
  'in a messy home, a scan lists each repository once, names what it skips, and creates nothing',
  async (world) => {
    const home = await messyHome(world);
    const listing = () => home.sh('find . -path ./.cache/gitrelay -prune -o -type f -exec cksum {} + -o -print | sort');
    const before = await listing();
    chmodSync(home.at('locked').path, 0);
    // root reads any folder, unless it gives that power up.
    const asUser = process.getuid() === 0 ? 'setpriv --bounding-set=-dac_override,-dac_read_search ' : '';
    const { stdout, stderr, exitCode } = await home.spawn('sh', ['-c', `${asUser}git scan --json`]);
    chmodSync(home.at('locked').path, 0o700);

    const found = JSON.parse(stdout);
    expect([exitCode, found.length, kinds(home, found)]).toEqual([0, 8, IN_MESSY_HOME]);
    expect(found.find(({ path }) => path.endsWith('code/app')).worktrees).toEqual([`${home.path}/trees/app-fix`]);
    for (const trouble of [
      'locked: permission denied',
      'broken-dir: its .git is broken',
      'broken-file: its .git is broken',
    ])
      expect(stderr).toContain(trouble);
    expect(await listing()).toBe(before);
    expect(await home.json('scan', 'ls')).toEqual(found);

    await home.git('relay', 'config', 'set', 'scanSkip', 'code, Mes pro*, trees');
    expect(Object.keys(kinds(home, await home.json('scan')))).toEqual(['.cache/tool', 'archive/old.git', 'work/site']);
  },
);

scenario('adopt --all gives each its own hub and a first backup, and jobs only with --every', async (world) => {
  const home = await messyHome(world);
  await home.exits(2, 'scan', 'adopt');
  await home.git('scan', 'adopt', '--all', '--dry-run');
  expect(home.has('githubs')).toBe(false);
  const adopted = await home.json('scan', 'adopt', '--all');
  expect(adopted.map(({ hub, state }) => `${hub} ${state}`)).toEqual(
    ['ete', 'old', 'app', 'sub', 'nested', 'empty', 'site', 'work/site'].map((hub) => `${hub} ok`),
  );
  for (const { path, hub } of adopted.filter((one) => one.hub !== 'empty'))
    expect(await home.hub(hub).reaches(await home.at(path).tip('HEAD'))).toBe(true);
  expect(await home.json('relay', 'job', 'ls')).toEqual([]);
  expect(await home.json('scan', 'adopt', '--all')).toEqual([]);

  await home.git('scan', 'adopt', '--all', '--every', '2h');
  expect((await home.json('relay', 'job', 'ls')).map(({ everySeconds }) => everySeconds)).toEqual(Array(8).fill(7200));
  expect(await home.json('hub', 'ls')).toHaveLength(8);
});

sshScenario("no program that a found repository's config names is run", async (world) => {
  await world.host('a');
  const home = world.machine();
  await home.git('config', '--global', 'core.sshCommand', home.env.GIT_SSH_COMMAND);
  delete home.env.GIT_SSH_COMMAND;
  const work = await home.repository();
  await work.commit('.gitattributes', '* filter=x diff=x\n');
  await work.commit('file', 'one');
  home.script('trap', 'echo "$0 $*" >>"$HOME/ran"; exit 1');
  for (const hook of ['post-index-change', 'reference-transaction', 'pre-auto-gc'])
    work.script(`.git/hooks/${hook}`, 'exec "$HOME/trap"');
  const keys =
    'core.fsmonitor core.sshCommand core.pager core.alternateRefsCommand filter.x.clean filter.x.process diff.x.textconv uploadpack.packObjectsHook relay.notifyCommand gpg.program';
  for (const key of keys.split(' ')) await work.git('config', key, `${home.path}/trap ${key}`);
  work.write('file', 'two');

  for (const line of [
    'scan',
    'scan suggest',
    'scan unsaved',
    'scan adopt --all --host a --every 1h',
    'relay sync --due',
    'relay status --all',
  ])
    await home.git(...line.split(' '));
  expect(home.has('ran')).toBe(false);
  await work.try('status');
  expect(home.has('ran')).toBe(true);
});

scenario('the log tells what appeared and vanished, and a scan of one folder forgets no other', async (world) => {
  const home = world.machine();
  const one = await home.repository('a/one');
  await home.repository('b/two');
  await home.git('scan');
  one.remove();
  await home.git('scan', 'b');
  expect(await home.json('scan', 'ls')).toHaveLength(2);
  await home.git('scan');
  expect((await home.json('scan', 'log')).map(({ event }) => event)).toEqual(['vanished', 'appeared', 'appeared']);

  home.write('.cache/gitrelay/scan/local-repos.jsonl', '{"version":2}\n');
  expect((await home.exits(1, 'scan')).stderr).toContain('format version 2');
  home.write('.cache/gitrelay/scan/local-repos.jsonl', '{');
  expect((await home.exits(0, 'scan')).stderr).toContain('unreadable');
});

sshScenario('suggest names the hub that is most alike, here and on known hosts; adopt follows it', async (world) => {
  const host = await world.host('a');
  const desktop = world.machine('desktop');
  const there = await desktop.repository('blog');
  await there.sh('git hub init --host a; git relay push');
  const home = world.machine();
  const tool = await home.repository('tool');
  await tool.git('hub', 'init');
  await home.sh(
    `git clone -q tool tool-copy; git clone -q tool second/tool; git clone -q '${there.path}' blog; git hub host add a`,
  );
  await home.repository('other/tool');
  await home.git('scan');

  const pairs = Object.fromEntries(
    (await home.json('scan', 'suggest')).map(({ path, match, hub }) => [
      path.slice(home.path.length + 1),
      `${match.by} ${match.host} ${hub}`,
    ]),
  );
  expect(pairs).toEqual({
    blog: 'root a blog',
    'other/tool': 'name null other/tool',
    'second/tool': 'root null second/tool',
    'tool-copy': 'root null tool-copy',
  });
  const tip = await home.at('blog').commit();
  await home.git('scan', 'adopt', 'blog');
  expect(await host.hub('blog').reaches(tip)).toBe(true);

  await host.stop();
  expect((await home.exits(3, 'scan')).stderr).toContain('cannot scan a');
  expect(await home.json('scan', 'ls', '--host', 'a')).toMatchObject([{ kind: 'hub', hub: 'blog' }]);
});

sshScenario('a host is scanned over SSH, and a repository there can be adopted', async (world) => {
  const host = await world.host('a');
  await host.sh('git init -q "srv/my site"; git init -q srv/node_modules/dep; git init -q --bare srv/bare.git');
  const tip = await host.at('srv/my site').commit();
  const home = world.machine();
  expect(kinds(host, await home.json('scan', '--host', 'a'))).toEqual({
    'srv/bare.git': 'bare',
    'srv/my site': 'repository',
  });
  await home.git('scan', 'adopt', 'a:srv/my site');
  expect(await home.hub('my-site').reaches(tip)).toBe(true);
  expect(await home.json('scan', '--host', 'a', `${home.path}/srv`)).toMatchObject([{ hub: null }, { hub: 'my-site' }]);
});

sshScenario(
  'unsaved lists what is on this machine alone, and a hub here does not count as elsewhere',
  async (world) => {
    const host = await world.host('a');
    await host.git('init', '--bare', 'origin.git');
    const home = world.machine();
    const work = await home.repository();
    const clean = await home.repository('clean');
    await clean.sh('git remote add origin a:origin.git; git push -q origin main');
    await work.commit('file', 'one');
    await work.sh(
      'echo two >file; git stash -q; echo three >file; git worktree add -q --detach ../tree; echo new >../tree/new; git hub init',
    );
    const expected = { path: work.path, commits: 2, stashes: 1, changed: 1, untracked: 1 };
    expect(await home.json('scan', 'unsaved')).toMatchObject([expected]);
    await work.git('hub', 'init', '--host', 'a');
    expect(await home.json('scan', 'unsaved')).toEqual([]);
    await clean.commit();
    work.write('file', 'since the snapshot');
    expect(await home.json('scan', 'unsaved')).toMatchObject([
      { path: clean.path, commits: 1, refs: ['main'] },
      { ...expected, commits: 0, stashes: 0, untracked: 0 },
    ]);
  },
);
