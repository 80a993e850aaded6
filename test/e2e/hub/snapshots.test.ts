import { expect } from 'vitest';
import { projectWithForge, projectWithHub, projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';
import { UNTIDY_STATES, untidyRepository } from '../../support/worktrees.ts';

const everyObjectIn = (repository) => repository.git('cat-file', '--batch-all-objects', '--batch');
const snapshotsOf = (work, ...args) => work.json('hub', 'snapshots', ...args);

scenario('a snapshot only reads, in every state of a worktree', async (world) => {
  const laptop = world.machine();
  const states = { ...UNTIDY_STATES, nested: 'git init -q nested; echo changed >a; : >.git/index.lock' };
  for (const [name, script] of Object.entries(states)) await untidyRepository(laptop, `code/${name}`, script);
  await laptop.git('-c', 'relay.snapshots=off', 'scan', 'adopt', '--all', '--every', '1h');
  const ran = laptop.at('ran').path;
  laptop.script('hooks/post-index-change', `touch ${ran}`);
  await laptop.git('config', '--global', 'core.hooksPath', laptop.at('hooks').path);
  await laptop.git('config', '--global', 'core.fsmonitor', laptop.at('hooks/post-index-change').path);
  // git renews the times of a split index's shared part when it reads that, and of the trees that a sparse index names.
  const listFiles = () =>
    laptop.sh(`find code \\( -name 'sharedindex.*' -o -path '*/sparse-index/.git/objects/??/*' \\) -print \\
      -o -printf '%p %s %T@ %C@\\n'`);
  const before = await listFiles();

  await laptop.git('config', '--global', 'relay.notifyCommand', 'echo $GITRELAY_EVENT >>~/events');
  await laptop.git('relay', 'sync', '--due');
  expect(laptop.read('events')).toBe('first-snapshot\n'.repeat(Object.keys(states).length));
  expect(await listFiles()).toBe(before);
  expect(laptop.has('ran')).toBe(false);
  for (const name of Object.keys(states)) expect(await snapshotsOf(laptop, '--hub', name), name).toHaveLength(1);
});

scenario('plain git applies a snapshot, and restoring overwrites nothing', async (world) => {
  const work = await untidyRepository(world.machine(), 'project', UNTIDY_STATES.edited);
  const status = await work.git('status', '--short');
  expect((await work.exits(0, 'hub', 'init')).stderr).toContain('backups now hold snapshots');
  work.write('run', 'second version');
  expect((await work.exits(0, 'hub', 'backup')).stderr).not.toContain('backups now hold snapshots');
  const [second, first] = await snapshotsOf(work);
  expect(await snapshotsOf(work, 'run')).toEqual([second, first]);
  expect(await snapshotsOf(work.at('dir'), '../a')).toEqual([first]);

  await work.git('hub', 'restore', first.snapshot, '--', 'run');
  expect([work.read('run'), work.read(`run.${first.snapshot}`)]).toEqual(['second version', '#!/bin/sh\n']);
  const { stderr } = await work.exits(0, 'hub', 'restore', second.snapshot);
  expect(stderr).toMatch(new RegExp(`untracked files are here.*'git hub restore ${second.snapshot} -- <path>'`, 's'));
  await work.sh('git reset -q --hard; git clean -qfd');
  expect((await work.exits(0, 'hub', 'restore', first.snapshot)).stderr).not.toContain('untracked files');
  await work.git('stash', 'apply', '-q', '--index');
  expect([await work.git('status', '--short'), work.read('a')]).toEqual([status, 'staged\nmore\n']);
});

scenario('secrets, large files and filtered files are left out, and named', async (world) => {
  const { work, hub } = await projectWithHub(world);
  await work.commit('.gitattributes', '*.crypt filter=crypt\n');
  await work.sh(`git config filter.crypt.clean 'touch ran; rev'; git config relay.snapshotMaxFile 1k
    echo SECRET >.env; echo SECRET >plain.crypt; yes SECRET | head -200 >large; echo kept >notes
    printf -- '-----BEGIN OPENSSH PRIVATE KEY-----\\nSECRET\\n' >deploy`);
  for (const command of [
    ['hub', 'backup'],
    ['relay', 'status'],
    ['scan', 'unsaved'],
  ]) {
    const { all } = await work.try(...command);
    for (const name of ['.env', 'deploy', 'large', 'plain.crypt']) expect(all, `${command}`).toContain(name);
  }
  expect(await everyObjectIn(hub)).not.toContain('SECRET');
  expect([await snapshotsOf(work), work.has('ran')]).toMatchObject([[{ changed: 0, untracked: 1 }], false]);

  await work.sh('echo changed >code.txt; git -c relay.snapshots=tracked hub backup');
  expect((await snapshotsOf(work))[0]).toMatchObject({ changed: 1, untracked: 0 });
});

scenario('a snapshot reaches no public peer and no site', async (world) => {
  const { laptop, work, forge } = await projectWithForge(world);
  work.write('notes', 'UNCOMMITTED');
  await work.sh('git hub backup; git commit -q --allow-empty -m next; git relay push; git site build --out ../site');
  expect(await snapshotsOf(work)).toHaveLength(1);
  expect(await everyObjectIn(forge)).not.toMatch(/UNCOMMITTED|state\.json/);
  expect(await laptop.sh('grep -rlE "UNCOMMITTED|snapshot" site || echo none')).toBe('none');
  await laptop.git('clone', '--no-local', laptop.hub().path, 'clone');
  expect(await everyObjectIn(laptop.at('clone'))).not.toContain('UNCOMMITTED');
});

scenario('old snapshots are thinned everywhere, skip the attic, and do not come back', async (world) => {
  const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  await work.sh(`for key in All Daily Monthly; do git config relay.snapshotKeep$key 1s; done
    git config relay.snapshotKeepLast 2; echo 1 >notes; git hub backup`);
  const [oldest] = await snapshotsOf(work);
  const refs = await hub.refs();
  await work.git('hub', 'backup');
  expect(await hub.refs()).toEqual(refs);

  await whileAway(usb, () => work.sh('for n in 2 3; do sleep 0.5; echo $n >notes; git hub backup || [ $? = 3 ]; done'));
  await work.git('relay', 'sync');
  expect(await snapshotsOf(work)).toHaveLength(2);
  for (const copy of [hub, nas, usb]) {
    expect([await copy.reaches(oldest.commit), await copy.attic()]).toEqual([false, []]);
    expect(Object.keys(await copy.refs())).toHaveLength(Object.keys(refs).length);
  }
});

scenario('forget erases a snapshot from the hub and its peers, even one that was away', async (world) => {
  const { work, hub, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  await work.sh(`echo PASSWORD >notes; git hub backup; echo 1 >other; git hub backup; rm notes; git hub backup`);
  const [kept, second, first] = await snapshotsOf(work);
  await whileAway(usb, async () => {
    expect((await work.exits(3, 'hub', 'forget', first.snapshot)).stderr).toContain(second.snapshot);
    await work.exits(3, 'hub', 'forget', second.snapshot);
  });
  await work.git('relay', 'sync');
  expect(await snapshotsOf(work)).toEqual([kept]);
  for (const copy of [hub, nas, usb]) expect(await everyObjectIn(copy)).not.toContain('PASSWORD');
});

scenario('a repository of dotfiles saves tracked files only, and never the hubs', async (world) => {
  const { machine: laptop } = await projectWithHub(world);
  await laptop.sh(`git init -q; echo 1 >.rc; git add .rc; git commit -qm rc; echo 2 >.rc; echo TOKEN >token
    git hub init home`);
  expect(await snapshotsOf(laptop)).toMatchObject([{ changed: 1, untracked: 0 }]);
  await laptop.sh('git config relay.snapshots all; git hub backup');
  const [{ commit }] = await snapshotsOf(laptop);
  const files = await laptop.hub('home').git('ls-tree', '-r', '--name-only', `${commit}^3`);
  expect(files).toContain('token');
  expect(files).not.toMatch(/githubs|gitrelay/);
});

scenario('a file is restored whatever has taken its place, or that of its folder', async (world) => {
  const work = await untidyRepository(world.machine(), 'project');
  const longName = `${'n'.repeat(245)}.txt`;
  const paths = ['file/f', 'dangling/f', 'outside/sub/f', longName];
  for (const path of paths) work.write(path, 'saved');
  await work.git('hub', 'init');
  const [name] = (await work.git('hub', 'snapshots')).split(' ');
  expect((await work.exits(1, 'hub', 'restore', name, '--', 'file')).stderr).toContain("'file' is a folder");
  await work.sh(
    'rm -r file dangling outside; echo now >file; ln -s gone dangling; mkdir ../other; ln -s ../other outside',
  );

  for (const path of paths) await work.git('hub', 'restore', name, '--', path);
  const written = [`file.${name}/f`, `dangling.${name}/f`, `outside.${name}/sub/f`, `${'n'.repeat(226)}.${name}.txt`];
  expect(written.map((path) => work.read(path))).toEqual(paths.map(() => 'saved'));
  expect([work.read('file'), work.has('../other/sub')]).toEqual(['now\n', false]);
});

scenario('relay.snapshotSkip takes a folder as a user would write it', async (world) => {
  const work = await untidyRepository(world.machine(), 'project');
  for (const path of ['tax returns/f', 'one/f', 'two/f', 'disk.iso', 'kept']) work.write(path, path);
  for (const pattern of ['tax returns', './one', '~/project/two', '*.{iso,img}'])
    await work.git('config', '--add', 'relay.snapshotSkip', pattern);
  await work.git('hub', 'init');
  const [{ commit }] = await snapshotsOf(work);
  expect(await work.at('../githubs/project.git').git('ls-tree', '-r', '--name-only', `${commit}^3`)).toBe('kept');
});

scenario('a backup that has only a snapshot is counted, and a clone says that it sends a backup', async (world) => {
  const laptop = world.machine();
  const work = await laptop.emptyRepository();
  work.write('notes', 'no commit yet');
  await work.git('hub', 'init');
  expect(await laptop.json('hub', 'ls')).toMatchObject([{ backups: 1 }]);
  await work.commit();
  await work.sh('git hub peer add usb ~/../usb.git --private && git relay push');
  const { stderr } = await laptop.exits(0, 'hub', 'clone', 'project', 'second');
  expect(stderr).toContain("sent a backup of the new clone to 'usb'");
});
