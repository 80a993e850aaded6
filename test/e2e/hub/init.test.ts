import { expect } from 'vitest';
import { projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

scenario('init backs up branches, tags and stash entries, publishes nothing, and is safe to repeat', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository('Mÿ Project');
  await work.sh('git branch idea; git tag v1; echo 1 >a; git stash -u; echo 2 >b; git stash -u');
  expect(await work.git('hub', 'init')).toContain('backed up 2 branches, 1 tag, 2 stash entries as laptop/My-Project-');
  const hub = laptop.hub('My-Project');
  const refs = await hub.refs();
  const config = work.read('.git/config');
  expect(
    Object.keys(refs).every((ref) => /^refs\/retiring\/state\./.test(ref) || ref.startsWith('refs/backup/laptop/')),
  ).toBe(true);
  expect(await work.git('hub', 'init')).toContain("using the hub 'My-Project'");
  expect([await hub.refs(), work.read('.git/config')]).toEqual([refs, config]);
});

scenario('init refuses a hub that holds unrelated history, and changes nothing', async (world) => {
  const { laptop, hub } = await projectWithPeers(world);
  const before = await hub.refs();
  const other = await laptop.repository('elsewhere/project');
  expect((await other.exits(1, 'hub', 'init')).stderr).toMatch(/unrelated history\nhint: choose another name/);
  expect([await hub.refs(), await other.git('remote')]).toEqual([before, '']);
});

scenario('a copy of a repository gets its own backup, and a moved one keeps its own', async (world) => {
  const { laptop, work } = await projectWithPeers(world);
  await laptop.sh('cp -R project copy');
  await laptop.at('copy').git('hub', 'backup');
  const name = await work.git('config', 'relay.backupName');
  await laptop.sh('mv project moved');
  expect(await laptop.at('moved').git('hub', 'backup')).toContain(name);
  expect((await laptop.json('hub', 'show', 'project')).backups.map(({ path }) => path).sort()).toEqual([
    `${laptop.path}/copy`,
    `${laptop.path}/moved`,
  ]);
});

scenario('--adopt makes the remotes public peers, and sends them nothing yet', async (world) => {
  const origin = await world.bare('origin');
  const upstream = await world.bare('upstream');
  const work = await world.machine().repository();
  await work.sh(
    'git remote add origin ../../origin.git; git remote add upstream ../../upstream.git; git remote set-url --push upstream no_push',
  );
  await work.git('hub', 'init', '--adopt');
  expect(await work.json('hub', 'peer', 'ls')).toMatchObject([
    { alias: 'origin', url: origin.path, private: false, direction: 'both' },
    { alias: 'upstream', url: upstream.path, private: false, direction: 'fetch' },
  ]);
  expect(await origin.refs()).toEqual({});
  await work.git('relay', 'push');
  expect([await origin.tip(), await upstream.tip()]).toEqual([await work.tip(), undefined]);
});

const CLONES = [
  ['shallow', '--depth=1', 'fetch --unshallow'],
  ['partial', '--filter=blob:none', 'fetch --refetch --no-filter'],
];
for (const [kind, option, remedy] of CLONES) {
  scenario(`a ${kind} clone is not reported as backed up, and the remedy works`, async (world) => {
    const laptop = world.machine();
    const source = await laptop.repository('source');
    await source.commit('file', 'one');
    await source.commit('file', 'two');
    await source.git('config', 'uploadpack.allowFilter', 'true');
    await laptop.git('-c', 'protocol.version=2', 'clone', option, `file://${source.path}`, 'project');
    const work = laptop.at('project');
    await work.sh('git remote rename origin source; git config fetch.all true');
    const { stdout, stderr } = await work.exits(1, 'hub', 'init');
    expect(stdout).not.toContain('backed up');
    expect(stderr).toContain(`this is a ${kind} clone`);
    expect(stderr).toContain(`'git ${remedy} source'`);
    expect((await work.exits(3, 'relay', 'status')).stdout).toContain('not backed up');
    if (kind === 'shallow') expect((await work.exits(1, 'relay', 'push')).stderr).toContain(remedy);

    await work.git(...remedy.split(' '), 'source');
    await work.git('hub', 'backup');
    await work.git('relay', 'status');
    await laptop.hub().git('fsck');
    expect(await laptop.hub().reaches(await work.tip())).toBe(true);
  });
}

scenario('an empty repository gets a hub, and is told that there is nothing in it', async (world) => {
  const laptop = world.machine();
  const work = await laptop.emptyRepository();
  expect(await work.git('hub', 'init')).toContain('nothing to back up yet');
  expect((await work.exits(1, 'relay', 'push')).stderr).toContain('no commits yet');
  const tip = await work.commit();
  expect((await work.exits(0, 'relay', 'push')).stderr).toContain('on this machine alone');
  expect(await laptop.hub().tip()).toBe(tip);
});

scenario('a detached HEAD is backed up, and a push says how to give it a branch', async (world) => {
  const { work, nas } = await projectWithPeers(world, 'nas');
  await work.git('switch', '--detach');
  const tip = await work.commit();
  expect(await work.git('relay', 'status')).toContain('1 commit not backed up');
  expect(await work.git('hub', 'backup')).toContain('1 detached HEAD');
  expect(await nas.reaches(tip)).toBe(true);
  expect((await work.exits(1, 'relay', 'push')).stderr).toContain('git switch -c');
  await work.git('relay', 'push', 'HEAD:refs/heads/rescued');
  expect(await nas.tip('rescued')).toBe(tip);
});

scenario('a damaged ref fails the backup, and is not taken for a deletion', async (world) => {
  await world.machine().git('config', '--global', 'init.defaultRefFormat', 'files');
  const { work, hub } = await projectWithPeers(world);
  await work.git('branch', 'idea');
  await work.git('hub', 'backup');
  const savedRefs = () => hub.refs('refs/heads', 'refs/backup', 'refs/attic');
  const before = await savedRefs();
  for (const damage of ['', `${'1'.repeat((await work.tip()).length)}\n`]) {
    work.write('.git/refs/heads/idea', damage);
    await work.exits(1, 'hub', 'backup');
    expect(await savedRefs()).toEqual(before);
  }
});

scenario('an unplugged drive is named, and nothing is created in its place', async (world) => {
  const { laptop, work, hub, usb } = await projectWithPeers(world, 'usb');
  await work.commit();
  await whileAway(usb, async () => {
    expect((await work.exits(3, 'relay', 'push')).stderr).toContain('plug it in');
    expect(usb.has()).toBe(false);
  });
  await whileAway(hub, async () => {
    expect((await work.exits(1, 'relay', 'push')).stderr).toContain('plug that in');
    expect(hub.has()).toBe(false);
  });
  expect((await work.exits(1, 'hub', 'peer', 'add', 'other', '../media/stick/project.git')).stderr).toContain(
    'plug its drive in',
  );
  expect(laptop.has('media')).toBe(false);
});

scenario('a bad hub name is refused with the rule that it breaks', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const rules = {
    'a b': 'only ASCII',
    '../x': 'start and end',
    'a//b': 'empty',
    'x.GIT': "'.git'",
    'a/b/c/d': 'maxNamespaceDepth',
    ['x'.repeat(81)]: 'maxHubNameLength',
  };
  for (const [name, rule] of Object.entries(rules))
    expect((await work.exits(2, 'hub', 'init', name)).stderr).toContain(rule);
  expect(laptop.has('githubs')).toBe(false);
  await work.git('-c', 'relay.maxNamespaceDepth=3', 'hub', 'init', 'a/b/c/d');
  expect(await laptop.json('hub', 'ls')).toMatchObject([{ name: 'a/b/c/d' }]);
});

scenario("a new clone in a repository's place takes over its job, and leaves its backup alone", async (world) => {
  const { laptop, work, hub } = await projectWithPeers(world);
  await work.git('branch', 'idea');
  await work.git('hub', 'backup');
  await work.git('relay', 'job', 'add');
  const backup = await hub.refs('refs/backup');
  work.remove();
  await laptop.git('clone', hub.path);
  expect((await laptop.exits(3, 'relay', 'sync', '--due')).stdout).toContain('is another repository now');
  await work.git('hub', 'init');
  await laptop.git('relay', 'sync', '--due');
  expect(await work.json('relay', 'status')).toMatchObject([{ state: 'ok', jobs: [{ state: 'ok' }] }]);
  expect(await hub.refs('refs/backup')).toMatchObject(backup);

  await work.git('relay', 'job', 'add');
  work.remove();
  await laptop.exits(3, 'relay', 'sync', '--due');
  await laptop.git('relay', 'job', 'rm', 'project');
  await laptop.git('relay', 'status', '--all');
});

scenario("a shared repository behind a remote called 'hub' is not taken for a hub", async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const shared = await world.bare('team');
  await work.git('remote', 'add', 'hub', shared.path);
  await work.exits(1, 'hub', 'init');
  await laptop.exits(1, 'scan', 'adopt', 'project');
  expect([await shared.refs(), shared.has('hooks/post-receive')]).toEqual([{}, false]);
});

scenario('a hub that the daemon would not find gets no job', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.git('hub', 'init');
  await laptop.git('config', '--global', 'relay.hubDir', '~/elsewhere');
  expect((await work.exits(1, 'relay', 'job', 'add')).stderr).toContain('elsewhere');
});

scenario("a push moves the tracking branch of a peer that is also one of the repository's remotes", async (world) => {
  const work = await world.machine().repository();
  const forge = await world.bare('forge');
  await work.git('remote', 'add', 'origin', forge.path);
  await work.git('push', '-u', 'origin', 'main');
  await work.git('hub', 'init', '--adopt');
  const tip = await work.commit();
  await work.git('relay', 'push');
  expect([await forge.tip(), await work.tip('origin/main')]).toEqual([tip, tip]);
});
