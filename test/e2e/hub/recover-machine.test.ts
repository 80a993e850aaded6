import { mkdirSync, readdirSync, rmSync } from 'node:fs';
import { expect } from 'vitest';
import { lfsProject } from '../../support/lfs.ts';
import { projectWithPeers } from '../../support/projects.ts';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';
import { UNTIDY_STATES, untidyRepository, viewOf } from '../../support/worktrees.ts';

/** Empties a home folder, apart from the settings with which the machine reaches its hosts. */
function loseDisk(machine) {
  for (const name of readdirSync(machine.path)) {
    if (!['.ssh', '.gitconfig'].includes(name)) rmSync(machine.at(name).path, { recursive: true });
  }
}

/** Backs a repository up to a private peer in the folder `drive`, and returns that folder. */
async function backUpToDrive(work, drive = work.at('../../drive')) {
  mkdirSync(drive.path, { recursive: true });
  await work.sh(`git hub init; git hub peer add usb "${drive.path}/$(basename "$PWD").git" --private; git hub backup`);
  return drive;
}

/** Rewrites the description in a hub, as a damaged or dishonest host could. */
async function editDescription(hub, edit) {
  const [[ref, oid]] = Object.entries(await hub.refs('refs/retiring'));
  const state = JSON.parse(await hub.git('show', `${oid}:state.json`));
  edit(state);
  hub.write('edited.json', JSON.stringify(state));
  await hub.sh(`tree=$(printf '100644 blob %s\\tstate.json\\n' "$(git hash-object -w edited.json)" | git mktree)
    git update-ref ${ref} "$(git commit-tree -m edited $(git rev-parse ${oid}^@ | sed 's/^/-p /') $tree)"`);
}

sshScenario('one command brings back a home full of untidy repositories', async (world) => {
  const laptop = world.machine();
  await world.host('nas');
  const folders = [];
  for (const [name, script] of Object.entries(UNTIDY_STATES))
    folders.push(await untidyRepository(laptop, `code/${name}`, script));
  await laptop.git('scan', 'adopt', '--all', '--host', 'nas', '--every', '1h');
  const before = await Promise.all(folders.map(viewOf));
  loseDisk(laptop);

  const { stdout } = await laptop.exits(0, 'hub', 'recover', '--host', 'nas');
  expect(stdout).toContain('recovered 10 of 10 repositories');
  expect(stdout).toMatch(/code\/rebase +the remaining steps of a rebase/);
  expect(await Promise.all(folders.map(viewOf))).toEqual(before);
  await laptop.at('code/conflict').sh('git commit -qam merged; git rev-parse HEAD^2');
});

sshScenario('branches, remotes, worktrees, submodules and jobs come back, and backups continue', async (world) => {
  const laptop = world.machine();
  const nas = await world.host('nas');
  const origin = await world.bare('origin');
  const library = await untidyRepository(laptop, '../library');
  const work = await untidyRepository(
    laptop,
    'проект one',
    `git -c protocol.file.allow=always submodule -q add ${library.path} vendor/lib; git commit -qm submodule
    git remote add origin ${origin.path}; git commit -q --allow-empty -m pushed; git push -qu origin main
    git remote set-head origin main; git reset -q --hard HEAD~; git commit -q --allow-empty -m unpushed
    git remote add forge https://me:hunter2@forge.invalid/a.git; git config alias.x '!touch ran'
    git config branch.main.description 'two "quoted"\nlines\\'; git tag -am one v1; git notes add -m note
    echo 1 >a; git stash push -qm first; echo 2 >a; git stash push -qm second
    echo '*.log' >>.git/info/exclude; git worktree add -q ../linked -b feature; git worktree add -q --detach inner
    echo linked >../linked/a; echo sub >vendor/lib/a; echo key >.env`,
  );
  work.script('.git/hooks/pre-commit', 'true');
  await laptop.git('scan', 'adopt', '--all', '--host', 'nas', '--every', '2h');
  expect(
    await nas.sh('for hub in githubs/*.git; do git --git-dir=$hub cat-file --batch-all-objects --batch; done'),
  ).not.toMatch(/hunter2|touch ran/);
  work.remove('.env');
  await work.git('remote', 'set-url', 'forge', 'https://forge.invalid/a.git');
  const folders = [work, laptop.at('linked'), work.at('inner'), work.at('vendor/lib')];
  const before = await Promise.all(folders.map(viewOf));
  const oldName = await work.git('config', 'relay.backupName');
  const refsOnHost = await nas.hub('proekt-one').refs();
  loseDisk(laptop);

  const { stdout } = await laptop.exits(0, 'hub', 'recover', '--host', 'nas');
  expect(await Promise.all(folders.map(viewOf))).toEqual(before);
  for (const name of ['.env (looks', 'the hook pre-commit', 'alias.x', 'the credentials in remote.forge.url'])
    expect(stdout).toContain(name);
  expect(await work.git('config', 'branch.main.description')).toBe('two "quoted"\nlines\\');
  expect(await work.sh('git check-ignore x.log; git notes show; git rev-parse --abbrev-ref origin/HEAD')).toBe(
    'x.log\nnote\norigin/main',
  );
  expect(work.has('.git/modules/vendor/lib/HEAD')).toBe(true);
  expect(await nas.hub('proekt-one').refs()).toEqual(refsOnHost);

  // The old machine may still be alive, so its backup stays as it is.
  const tip = await work.commit();
  await laptop.git('relay', 'sync', '--due');
  const newName = await work.git('config', 'relay.backupName');
  expect(newName).not.toBe(oldName);
  expect(await nas.hub('proekt-one').refs()).toMatchObject({
    ...refsOnHost,
    [`refs/backup/${newName}/heads/main`]: tip,
  });
  expect((await laptop.json('hub', 'recover', '--host', 'nas')).repositories).toMatchObject([
    { state: 'present' },
    { state: 'present' },
  ]);
});

sshScenario('it takes the newest copy, and one host that answers is enough', async (world) => {
  const laptop = world.machine();
  const [stale, fresh, dead] = await world.hosts('stale', 'fresh', 'dead');
  const work = await untidyRepository(laptop, 'project', 'echo old >a');
  await work.git('hub', 'init', '--host', 'stale', '--host', 'fresh');
  await Promise.all([stale.stop(), dead.stop()]);
  const tip = await work.amend();
  work.write('a', 'new');
  await work.exits(3, 'hub', 'backup');
  await stale.start();

  const desktop = world.machine('desktop');
  const { stderr } = await desktop.exits(
    3,
    'hub',
    'recover',
    ...['stale', 'dead', 'fresh'].flatMap((h) => ['--host', h]),
  );
  expect(stderr).toContain('warning: dead: ');
  expect([await desktop.at('project').tip(), desktop.read('project/a')]).toEqual([tip, 'new']);
  expect(await desktop.at('project').json('hub', 'peer', 'ls')).toMatchObject([{ alias: 'stale' }, { alias: 'fresh' }]);

  // Both machines go on, each with its own backup.
  const ownTip = await work.commit();
  await desktop.at('project').git('hub', 'backup');
  const name = await work.git('config', 'relay.backupName');
  await work.git('hub', 'backup');
  expect(await fresh.hub().tip(`refs/backup/${name}/heads/main`)).toBe(ownTip);
  expect((await desktop.exits(1, 'hub', 'recover', 'other', '--host', 'fresh')).stderr).toMatch(
    /hint: \S+: \d backups?/,
  );
});

scenario('it overwrites nothing, and finishes what was interrupted', async (world) => {
  const laptop = world.machine();
  const drive = await backUpToDrive(await untidyRepository(laptop, 'one', 'echo changed >a'));
  await backUpToDrive(await untidyRepository(laptop, 'two', '', '--object-format=sha256'));
  const desktop = world.machine('desktop');
  desktop.write('one/mine', 'mine');
  const recover = async (...args) =>
    (await desktop.json('hub', 'recover', '--from', drive.path, ...args)).repositories.map(({ state }) => state);

  expect(await recover('--dry-run')).toEqual(['skipped', 'planned']);
  expect([desktop.has('two'), desktop.has('githubs')]).toEqual([false, false]);
  expect(await recover()).toEqual(['skipped', 'recovered']);
  expect(readdirSync(desktop.at('one').path)).toEqual(['mine']);

  // A filter that ends the recovery while it writes the files.
  desktop.write('attributes', '* filter=stop');
  const settings = [
    '-c',
    'core.attributesFile=~/attributes',
    '-c',
    'filter.stop.smudge=kill -9 $(ps -o ppid= -p $PPID)',
  ];
  const into = ['--only', 'one', '--into', 'elsewhere'];
  expect((await desktop.try(...settings, 'hub', 'recover', '--from', drive.path, ...into)).exitCode).not.toBe(0);
  expect(readdirSync(desktop.at('elsewhere').path)).toEqual([expect.stringMatching(/^\.gitrelay-recovering/)]);
  expect(await recover(...into)).toEqual(['recovered']);
  expect([readdirSync(desktop.at('elsewhere').path), desktop.read('elsewhere/one/a')]).toEqual([['one'], 'changed\n']);
});

scenario('a description cannot write outside the target, or name a program', async (world) => {
  const laptop = world.machine();
  const outside = laptop.at('../outside');
  mkdirSync(outside.path);
  const drive = await backUpToDrive(await untidyRepository(laptop, 'project', `ln -s ${outside.path} link`));
  const ran = outside.at('ran').path;
  await editDescription(drive.at('project.git'), ({ repository, hub }) => {
    const [main] = repository.worktrees;
    for (const path of ['project/link/a', '../../b', 'project/.git/hooks', '.ssh/c', 'githubs/d.git'])
      repository.worktrees.push({ ...main, id: path, path: `${repository.home}/${path}`, uncommitted: null });
    repository.settings.push(['core.fsmonitor', `touch ${ran}`], ['remote.evil.url', `ext::touch ${ran}`]);
    repository.settings.push(['remote.a.url', '-oProxyCommand=x:y'], ['user.name', 'a"\n[core]\npager = x']);
    hub.name = '../../escaped';
    hub.settings.push(['relay.notifycommand', `touch ${ran}`]);
    hub.peers.push({ ...hub.peers[0], alias: 'evil', url: `ext::touch ${ran}` });
  });

  const desktop = world.machine('desktop');
  const { stdout } = await desktop.exits(3, 'hub', 'recover', '--from', drive.path);
  expect(stdout).toMatch(/the worktree ~\/project\/link\/a: its path leads to/);
  expect(stdout).toContain("the peer 'evil'");
  expect(readdirSync(outside.path)).toEqual([]);
  const worktrees = (await desktop.at('project').git('worktree', 'list')).split('\n').slice(1);
  expect(worktrees.filter((line) => line.startsWith(`${desktop.path}/recovered/`))).toHaveLength(4);
  const configs = await desktop.sh('git -C project config --local --name-only -l; cat githubs/escaped.git/config');
  expect(configs).not.toMatch(/fsmonitor|evil|remote\.a\.|core\.pager|notify/i);
});

scenario('a backup without a description comes back in a folder named after its hub', async (world) => {
  const { work, nas } = await projectWithPeers(world, 'nas');
  await work.sh('git branch idea; echo 1 >new; git stash push -qu -m kept; git hub backup');
  await nas.sh("git for-each-ref --format='delete %(refname)' refs/retiring | git update-ref --stdin");
  const desktop = world.machine('desktop');
  expect(await desktop.git('hub', 'recover', '--from', nas.path)).toContain('the backup has no description');
  const show = 'git status --short --branch; git branch -v; git stash list';
  expect(await desktop.at('nas').sh(show)).toContain('kept');
  expect(await desktop.at('nas').refs('refs/heads')).toEqual(await work.refs('refs/heads'));
});

scenarioWith('git-lfs')('LFS files come back, changed or not, before git-lfs is set up', async (world) => {
  const { work } = await lfsProject(world);
  await work.sh('printf staged >staged.bin; git add staged.bin; printf changed >public.bin; printf new >new.bin');
  const drive = await backUpToDrive(work);
  const status = await work.git('status', '--short');
  const copy = world.machine('desktop').at('project');
  await world.machine('desktop').git('hub', 'recover', '--from', drive.path);
  expect(await copy.git('status', '--short')).toBe(status);
  expect(await copy.sh('cat *.bin; git show idea:private.bin | git lfs smudge')).toBe(
    'newchangedstagedprivate content',
  );
});

scenario('a drill recovers from the peers, and says what differs', async (world) => {
  const { laptop, work, hub, nas } = await projectWithPeers(world, 'nas');
  await work.sh('echo 1 >new; echo key >.env; git worktree add -q ../linked; echo 2 >../linked/new; git hub backup');
  const refs = [await hub.refs(), await nas.refs()];
  expect(await work.git('hub', 'verify', '--drill')).toMatch(/ok +a recovery from nas matches it\n.*\.env/);
  expect([await hub.refs(), await nas.refs()]).toEqual(refs);

  await work.sh('git branch later; echo 3 >../linked/new');
  expect((await work.json('hub', 'verify', '--drill')).results).toMatchObject([
    { state: 'differs', differences: ['refs: later', 'uncommitted changes in ~/linked: new'] },
  ]);
  nas.remove('objects');
  expect((await laptop.exits(1, 'hub', 'verify', 'project', '--drill')).stdout).toContain('cannot be recovered');
});

scenario('a moved worktree and the bytes of untracked files come back, and every gap is named', async (world) => {
  const laptop = world.machine();
  const library = await untidyRepository(laptop, '../library', 'git commit -q --allow-empty -m second');
  const work = await untidyRepository(
    laptop,
    'project',
    `git -c protocol.file.allow=always submodule -q add ${library.path} lib; git commit -qm lib; git submodule -q deinit lib
    git config core.autocrlf true; printf 'a\\nb\\r\\n' >mixed; printf 'a\\n' >unix; git worktree add -q ../linked`,
  );
  const drive = await backUpToDrive(work);
  await laptop.sh(`mv linked moved; cd moved; echo 1 >new; git hub backup; echo 2 >new; git -C ../project hub backup; cd
    git clone -q --depth 1 file://${library.path} shallow; git init -q --bare dots.git
    git --git-dir=dots.git config core.bare false; git --git-dir=dots.git config core.worktree ~
    echo rc >.rc; git --git-dir=dots.git add .rc; git --git-dir=dots.git commit -qm rc; git --git-dir=dots.git hub init
    git -C shallow hub init || true`);

  const desktop = world.machine('desktop');
  const { stdout } = await desktop.exits(
    3,
    'hub',
    'recover',
    '--from',
    drive.path,
    '--from',
    laptop.at('githubs').path,
  );
  expect(await desktop.sh('cat project/mixed project/unix moved/new')).toBe('a\nb\r\na\n2');
  for (const gap of [
    'the submodule lib, which has no backup',
    'main: this is a shallow clone',
    'the place of its work tree',
  ])
    expect(stdout).toContain(gap);
});

scenario('a second recovery names newer work, and follows a repository that has moved', async (world) => {
  const work = await untidyRepository(world.machine(), 'project');
  const drive = await backUpToDrive(work);
  const desktop = world.machine('desktop');
  const recover = (machine, ...args) => machine.json('hub', 'recover', '--from', drive.path, ...args);
  await desktop.git('config', '--global', 'relay.machine', 'laptop');
  await recover(desktop);
  await desktop.sh('mv project renamed; git -C renamed hub backup');
  expect((await recover(world.machine('third'), '--dry-run')).repositories).toMatchObject([
    { path: world.machine('third').at('renamed').path },
  ]);

  const spare = world.machine('spare');
  await work.sh('git branch one; git hub backup');
  await recover(spare, '--only', 'project');
  await work.sh('git branch two; git hub backup');
  const { repositories } = await recover(spare, '--only', 'project');
  expect(repositories[0]).toMatchObject({ state: 'present', problems: [expect.stringContaining('newer work')] });
});

scenario('a symbolic branch comes back symbolic, unless that would lose its commits', async (world) => {
  const laptop = world.machine();
  const work = await untidyRepository(
    laptop,
    'code/project',
    `git symbolic-ref refs/heads/master refs/heads/main; git branch old; git commit -q --allow-empty -m later
    git remote add origin ../none; git update-ref refs/remotes/origin/next HEAD
    git symbolic-ref refs/heads/next refs/remotes/origin/next`,
  );
  const listBranches = () => work.git('for-each-ref', '--format=%(refname) %(objectname) %(symref)', 'refs/heads');
  const before = await listBranches();
  await backUpToDrive(work, laptop.at('../drive'));
  await work.git('hub', 'verify', '--drill');
  await editDescription(laptop.at('../drive/project.git'), ({ repository }) =>
    repository.remoteHeads.push(['refs/heads/old', 'refs/heads/main']),
  );
  loseDisk(laptop);
  await laptop.git('hub', 'recover', '--from', laptop.at('../drive').path);
  expect(await listBranches()).toBe(before);
});

scenario('a clone that was never backed up counts as failed, and what is inside it comes back', async (world) => {
  const laptop = world.machine();
  const library = await untidyRepository(laptop, '../library', 'git commit -q --allow-empty -m second');
  await laptop.sh(`git clone -q --depth 1 file://${library.path} shallow; git -C shallow hub init || true`);
  await (await laptop.repository('shallow/inner')).git('hub', 'init');
  const desktop = world.machine('desktop');
  for (const [options, summary] of [
    [['--dry-run'], 'would recover 1 of 2'],
    [[], 'recovered 1 of 2'],
  ]) {
    const { all } = await desktop.exits(3, 'hub', 'recover', '--from', laptop.at('githubs').path, ...options);
    expect(all).toMatch(/shallow +failed +its backup has no commits: .*shallow clone/);
    expect(all).toContain(summary);
    expect(all).toContain(`had the remote file://${library.path}`);
  }
  expect([desktop.has('shallow/.git'), desktop.has('shallow/inner/.git')]).toEqual([false, true]);
});

scenario('a trial copy is not backed up, and a repository that has lost its hub gets its job back', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const drive = await backUpToDrive(work);
  await work.sh('git relay job add --every 1h; git hub backup');
  const recover = async (...args) => (await laptop.exits(0, 'hub', 'recover', '--from', drive.path, ...args)).stdout;
  expect(await recover('--into', 'trial')).toContain('a copy of ~/project, and not backed up');
  expect(laptop.hub().read('config')).not.toContain('trial');

  laptop.remove('githubs');
  expect(await recover()).toContain('its hub and its job are back');
  expect(await recover()).toMatch(/present +it is here already$/m);
  expect((await work.try('relay', 'status')).stdout).toMatch(/backup of ~\/project +pending +never taken/);
  expect(await laptop.git('hub', 'ls')).not.toContain(' ok ');
  const tip = await work.commit();
  await laptop.git('relay', 'sync', '--due');
  expect(await drive.at('project.git').reaches(tip)).toBe(true);
  expect((await work.try('relay', 'status')).stdout).toContain("2 commits on 'main' backed up, but not pushed");
});

scenario('a recovery recognises a drive at a new path, and the project from another backup', async (world) => {
  const work = await world.machine().repository();
  const drive = await backUpToDrive(work);
  await drive.sh('mv ../drive ../mounted');
  const desktop = world.machine('desktop');
  const recover = () => desktop.try('hub', 'recover', '--from', drive.at('../mounted').path);
  const { all } = await recover();
  expect(all).toMatch(/git hub peer set usb --url .*mounted/);
  expect(all).not.toContain('not searched');
  await desktop.at('project').git('config', 'relay.recoveredFrom', 'laptop/other-0000 1');
  expect((await recover()).all).toMatch(/this project is there already.*'git hub restore laptop\/project/s);
});

scenario('a drill does not count the id in a file with the ident attribute as a difference', async (world) => {
  const work = await world.machine().repository();
  await work.commit('.gitattributes', '*.c ident\n');
  await work.commit('a.c', '$Id$\n');
  await work.sh('rm a.c; git checkout -q a.c; echo changed >>a.c');
  await backUpToDrive(work);
  await work.git('hub', 'verify', '--drill');
  await work.sh('echo again >>a.c');
  expect((await work.exits(3, 'hub', 'verify', '--drill')).all).toContain('a.c');
});
