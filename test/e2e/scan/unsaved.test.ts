import { expect } from 'vitest';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';

/** What `scan unsaved` reports, by folder. */
async function unsaved(home, ...dirs) {
  const { stdout } = await home.exits(0, 'scan', 'unsaved', ...dirs, '--json');
  return Object.fromEntries(JSON.parse(stdout).map((one) => [one.path.slice(home.path.length + 1), one]));
}

/** Makes it look as if a forge had the repository's main branch. */
const PUSHED = 'git remote add origin forge:x.git; git update-ref refs/remotes/origin/main main';
const LOOSE = 'loose() { git commit-tree -p main -m "$1" main^{tree}; }';

sshScenario('work outside branches and tags is listed, backed up and restored', async (world) => {
  const host = await world.host('a');
  const home = world.machine();
  const work = await home.repository();
  await work.commit('file', 'one');
  await work.sh(`${PUSHED}; ${LOOSE}
    git update-ref refs/wip/idea $(loose wip)
    git update-ref refs/remotes/gone/topic $(loose orphaned)
    git update-ref refs/bisect/bad $(loose bisected)
    git update-ref refs/data/blob $(echo data | git hash-object -w --stdin)
    git worktree add -q ../tree
    git -C ../tree update-ref refs/worktree/mark $(loose marked)
    git -C ../tree merge -q --no-ff --no-commit $(loose merging) 2>/dev/null
    echo dirty >file
    GIT_SEQUENCE_EDITOR='echo break >' git rebase -q -i --autostash main`);
  expect((await unsaved(home)).project).toMatchObject({
    commits: 5,
    stashes: 1,
    otherRefs: ['data/blob'],
    worktrees: [{ operation: 'a rebase' }, { path: `${home.path}/tree`, operation: 'a merge' }],
  });

  const { stderr } = await work.exits(0, 'hub', 'init', '--host', 'a');
  expect(stderr).toContain('not covered: in ~/project: 1 ref to something other than a commit (refs/data/blob)');
  expect(await work.git('relay', 'status')).toContain('not covered: in ~/tree: a merge in progress');
  expect(await unsaved(home)).toEqual({ project: expect.objectContaining({ commits: 0, stashes: 0 }) });
  const subjects = await host.hub().git('log', '--all', '--format=%s');
  for (const subject of ['wip', 'orphaned', 'bisected', 'marked', 'merging', 'autostash'])
    expect(subjects).toContain(subject);

  const desktop = world.machine('desktop');
  await desktop.git('hub', 'clone', 'project', '--host', 'a');
  const again = desktop.at('project');
  await again.git('hub', 'restore', await work.git('config', 'relay.backupName'));
  expect(await again.tip('refs/wip/idea')).toBe(await work.tip('refs/wip/idea'));
  expect(await again.git('show', 'stash:file')).toBe('dirty');
});

scenario('uncommitted work is found in every layout, and whatever git is told to overlook', async (world) => {
  const home = world.machine();
  const source = await home.repository('.cache/source');
  await source.sh('for f in a b c d; do echo $f >$f; done; git add .; git commit -qm files');
  await home.sh(`
    clone() { git clone -q "$@"; }
    clone .cache/source marked; cd marked
    git config status.showUntrackedFiles no; git update-index --assume-unchanged a; git update-index --skip-worktree b c d
    echo x >a; echo x >b; rm c; echo x >new; cd ..
    clone --bare .cache/source app/.bare; echo 'gitdir: ./.bare' >app/.git
    for name in main ../.cache/far unplugged deleted staged; do git -C app worktree add -q $name; done
    echo x >app/main/a; echo x >.cache/far/a; git -C app worktree lock unplugged
    echo x >app/staged/a; git -C app/staged add a; rm -rf app/unplugged app/deleted app/staged
    clone --separate-git-dir .cache/apart.git .cache/source apart; echo x >apart/a
    clone .cache/source moved; git -C moved worktree add -q ../.cache/left; mv moved moved-on; echo x >.cache/left/a
    clone --bare .cache/source dotfiles; mkdir files; git --git-dir=dotfiles --work-tree=files checkout -q main`);
  const worktrees = Object.values(await unsaved(home)).flatMap((one) => one.worktrees);
  const summary = ({ path, state, changed, hidden, untracked }) =>
    `${path.slice(home.path.length + 1)} ${state} ${changed} ${hidden} ${untracked}`;
  expect(worktrees.map(summary).sort()).toEqual([
    '.cache/far present 1 0 0',
    '.cache/left present 1 0 0',
    'apart present 1 0 0',
    'app/main present 1 0 0',
    'app/staged missing 1 0 0',
    'app/unplugged missing 0 0 0',
    'dotfiles unknown 0 0 0',
    'marked present 2 2 1',
  ]);
  expect(await home.at('app/main').git('hub', 'init')).toContain("the hub 'app'");
});

scenario('submodules are found at any depth, removed ones too, and can be adopted', async (world) => {
  const home = world.machine();
  await home.git('config', '--global', 'protocol.file.allow', 'always');
  for (const name of ['.cache/inner', '.cache/outer', 'app']) await home.repository(name);
  await home.sh(`
    cd .cache/outer; git submodule -q add ../inner deep/inner; git commit -qm inner; cd ../../app
    git submodule -q add ~/.cache/outer libs/outer; git submodule -q update --init --recursive; git commit -qm outer
    git worktree add -q ../tree; git -C ../tree submodule -q update --init; git -C ../tree submodule -q deinit --all
    git rm -qf libs/outer; git commit -qm removed`);
  const modules = [
    'app/.git/modules/libs/outer',
    'app/.git/modules/libs/outer/modules/deep/inner',
    'app/.git/worktrees/tree/modules/libs/outer',
  ];
  expect(Object.keys(await unsaved(home)).sort()).toEqual(['app', ...modules]);
  const { stderr } = await home.at('app').exits(0, 'hub', 'init');
  for (const module of modules) expect(stderr).toContain(`the submodule in ~/${module}, which is not checked out`);

  await home.git('scan', 'adopt', modules[1]);
  expect(await home.hub('inner').reaches(await home.at('.cache/inner').tip())).toBe(true);
});

scenario("a hub that is the only copy is listed, and this machine's own disk is no safe place", async (world) => {
  const home = world.machine();
  const work = await home.repository();
  await work.sh('git hub init; git hub peer add copy ~/copy.git --private; git relay push');
  expect(await unsaved(home)).toEqual({ project: expect.objectContaining({ commits: 1, localCopies: ['peer copy'] }) });
  expect(await work.git('relay', 'status')).toContain('no copy off this machine');

  // What a remote on this disk has pushed on in turn is saved.
  await work.sh(`${PUSHED}; git clone -q . ../clone`);
  expect((await home.exits(0, 'scan', 'unsaved')).stderr).toContain('nothing is at risk');

  await work.sh(
    `${LOOSE}; git relay push $(loose kept):refs/heads/kept $(loose dropped):refs/heads/dropped; git relay push :dropped`,
  );
  expect(await unsaved(home, 'project')).toEqual({
    'githubs/project.git': expect.objectContaining({ kind: 'hub', commits: 1, refs: ['kept'], attic: 1 }),
  });
});

scenarioWith('sshd', 'git-lfs')('LFS content is listed until a peer has taken it', async (world) => {
  const host = await world.host('a');
  const home = world.machine();
  const work = await home.repository();
  await work.sh('git lfs install; git hub init --host a');
  host.hub().write('lfs', '');
  await work.sh("git lfs track '*.bin'; echo film >a.bin; touch -t 202001010000 a.bin; git add .; git commit -qm film");
  await work.exits(3, 'hub', 'backup');
  expect(await unsaved(home)).toEqual({ project: expect.objectContaining({ commits: 0, lfs: 1 }) });
  await home.sh('mv project .cache/');
  expect(await unsaved(home)).toEqual({ 'githubs/project.git': expect.objectContaining({ commits: 0, lfs: 1 }) });
  host.hub().remove('lfs');
  await home.git('relay', 'sync', 'project');
  expect(await unsaved(home)).toEqual({});
});
