import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { locate } from '../../support/programs.ts';
import { joinProject, projectWithForge, projectWithPeers } from '../../support/projects.ts';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';

const busyboxScenario = scenarioWith('sshd', 'busybox');

/** A busybox host whose git is in ~/opt, which is not on its PATH. */
async function hostWithoutGit(world) {
  const nas = await world.host('nas', { busybox: true });
  await nas.sh('rm .busybox/git*');
  nas.script('opt/git', `exec ${locate('git')} "$@"`);
  return nas;
}

busyboxScenario("git outside a host's PATH is named by a setting", async (world) => {
  const nas = await hostWithoutGit(world);
  const work = await world.machine().repository();
  expect((await work.exits(1, 'hub', 'init', '--host', 'nas')).stderr).toContain("'git hub host add nas --git ");
  await work.sh(`git hub host add nas --git ${nas.path}/opt/git; git hub init --host nas; git relay push`);
  const desktop = world.machine('desktop');
  await desktop.sh(`git hub host add nas --git ${nas.path}/opt/git; git hub clone project`);
  expect(await desktop.at('project').tip()).toBe(await work.tip());
});

busyboxScenario(
  "an adopted remote's uploadpack and receivepack are used, also once the remote is gone",
  async (world) => {
    const nas = await hostWithoutGit(world);
    const far = await world.bare('far');
    const work = await world.machine().repository();
    await work.sh(`git remote add origin nas:${far.path}; git config remote.origin.uploadpack '~/opt/git upload-pack'
    git config remote.origin.receivepack '~/opt/git receive-pack'; git hub init --adopt; git remote remove origin`);
    await work.git('relay', 'push');
    const theirs = await far.git('commit-tree', '-p', 'main', '-m', 'theirs', 'main^{tree}');
    await far.git('update-ref', 'refs/heads/main', theirs);
    await work.git('relay', 'pull');
    expect(await work.tip()).toBe(theirs);
    expect(nas.logins).toBeGreaterThan(0);
  },
);

sshScenario('git-shell is explained, and a key that is later restricted to it still relays', async (world) => {
  const nas = await world.host('nas');
  const work = await world.machine().repository();
  await work.sh('git config --global relay.shareConnections 0; git hub init --host nas');
  await nas.stop();
  nas.forcedCommand = 'cd && exec git-shell -c "$SSH_ORIGINAL_COMMAND"';
  await nas.start();
  await work.git('relay', 'push');
  expect(await nas.hub().tip()).toBe(await work.tip());
  const other = await world.machine().repository('other');
  expect((await other.exits(1, 'hub', 'init', '--host', 'nas')).stderr).toContain('git-shell and forges do not give');
});

sshScenario("neither a host's language nor ssh's verbosity hides a cause", async (world) => {
  const nas = await world.host('nas');
  const german = 'echo "Schwerwiegend: \'$1\' scheint kein Git-Repository zu sein" >&2; exit 128';
  nas.script('bin/git-receive-pack', `[ -d "$1" ] || { ${german}; }\nexec git receive-pack "$@"`);
  await nas.restartWithOwnPrograms();
  const work = (await world.machine().repository()).withEnv({ GIT_SSH_COMMAND: `ssh -vv -F ${world.sshConfig}` });
  await work.sh('git config --global relay.shareConnections 0; git hub init --host nas');
  nas.remove('githubs');
  expect(await work.git('relay', 'sync')).toMatch(/^nas +ok +created it/);
  nas.write(nas.authorizedKeys, '');
  expect((await work.exits(3, 'relay', 'sync')).stdout).toMatch(/^nas +unreachable +\S+ Permission denied/);
});

sshScenario('a host whose git is too old is told which it needs', async (world) => {
  const nas = await world.host('nas');
  nas.script('bin/git', `[ "$1" != --version ] || exec echo git version 1.8.3.1\nexec ${locate('git')} "$@"`);
  await nas.restartWithOwnPrograms();
  const work = await world.machine().repository();
  expect((await work.exits(1, 'hub', 'init', '--host', 'nas')).stderr).toMatch(
    /version 1\.8\.3\.1, .* needs 2\.\d+ or later/,
  );
});

scenario('a branch that is too large, or that fails the whole push, holds back no other', async (world) => {
  const { work, forge } = await projectWithForge(world);
  await forge.git('config', 'receive.maxInputSize', '100k');
  forge.script('hooks/pre-receive', '! grep -q refs/heads/vetoed');
  await work.sh('git branch a; git branch vetoed; git branch z; git switch -qc big');
  await work.commit('video', randomBytes(400_000));
  await work.git('switch', 'main');
  const tip = await work.commit();
  const [{ rejected }] = (await work.json('relay', 'push', '--all')).peers;
  expect(rejected.sort((a, b) => a.ref.localeCompare(b.ref))).toEqual([
    { ref: 'refs/heads/big', reason: expect.stringContaining('pack exceeds maximum allowed size') },
    { ref: 'refs/heads/vetoed', reason: 'pre-receive hook declined' },
  ]);
  expect(Object.keys(await forge.refs())).toEqual(['refs/heads/a', 'refs/heads/main', 'refs/heads/z']);
  expect(await forge.tip()).toBe(tip);
});

scenario('a branch that an HTTP forge refuses for its size holds back no other', async (world) => {
  const forge = Object.assign(await httpForge(world), { mostBytes: 100_000 });
  const { work } = await projectWithPeers(world);
  await work.sh(`git hub peer add web ${forge.url}; git switch -qc big`);
  await work.commit('video', randomBytes(400_000));
  const [{ rejected }] = (await work.json('relay', 'push')).peers;
  expect(rejected).toEqual([{ ref: 'refs/heads/big', reason: expect.stringContaining('413') }]);
  expect(await forge.repository.tip()).toBe(await work.tip());
});

// git sets core.ignoreCase in a repository that it creates on such a disk.
scenario('names that differ only in case hold back no other ref, on a drive or in a hub', async (world) => {
  // A reftable tells case apart on any disk.
  for (const name of ['laptop', 'mac'])
    await world.machine(name).git('config', '--global', 'init.defaultRefFormat', 'files');
  const { work, nas, usb } = await projectWithPeers(world, 'nas', 'usb');
  const mac = await joinProject(world, 'mac', { nas });
  for (const place of [usb, mac.hub]) await place.git('config', 'core.ignoreCase', 'true');
  const branches = async (place) => Object.keys(await place.refs('refs/heads')).map((ref) => ref.slice(11));

  await work.sh('git branch Feature/a; git branch feature/b; git branch other');
  expect((await work.exits(3, 'relay', 'push', '--all')).stdout).toMatch(
    /usb +rejected +feature\/b: .* only in letter case/,
  );
  await mac.work.exits(3, 'relay', 'sync');
  for (const place of [usb, mac.hub]) expect(await branches(place)).toEqual(['Feature/a', 'main', 'other']);

  expect((await mac.work.exits(1, 'relay', 'push', 'main:OTHER', 'main:mine')).stderr).toContain(
    "OTHER: its name differs from 'other'",
  );
  expect((await mac.work.exits(1, 'push', 'hub', 'main:FEATURE/c')).stderr).toContain('differ only in letter case');
  expect(await branches(mac.hub)).toEqual(['Feature/a', 'main', 'mine', 'other']);

  await mac.work.git('branch', 'MAIN');
  await mac.work.exits(3, 'hub', 'backup');
  expect(Object.keys(await mac.hub.refs('refs/backup/mac')).join()).toMatch(/heads\/case-\w+\/MAIN/);

  await work.git('relay', 'push', '--delete', 'Feature/a');
  expect(await branches(usb)).toEqual(['feature/b', 'main', 'mine', 'other']);
});

scenario("a mirror follows its upstream's default branch", async (world) => {
  const laptop = world.machine();
  const tool = await laptop.repository('tool');
  await laptop.git('hub', 'mirror', tool.path);
  await tool.git('switch', '-c', 'trunk');
  await laptop.git('hub', 'mirror');
  await laptop.git('relay', 'sync', '--all');
  expect(await laptop.hub('local/tool').git('symbolic-ref', 'HEAD')).toBe('refs/heads/trunk');
});
