import { expect } from 'vitest';
import { freePort } from '../../support/network.ts';
import { PatchServer, startWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';

/** Waits until every host has all that was changed before this call. */
async function waitForBackups(admin) {
  const since = Date.now();
  await admin.ok('register boss');
  await eventually(async () => {
    for (const { lastSuccess, problems } of await admin.ask('backups'))
      expect(Date.parse(lastSuccess), problems.join()).toBeGreaterThanOrEqual(since);
  });
}

sshScenario(
  'a team reviews in a private repository, loses the server, and recovers it with one command',
  async (world) => {
    const vault = await world.host('vault');
    const server = new PatchServer(world);
    await server.owner.git('hub', 'key', 'init');
    const keyFile = `${world.root}/key-copy.txt`;
    server.write(keyFile, await server.owner.git('hub', 'key', 'show'));
    server.write('server.ini', '[site]\nbuild = false\n[backup]\nencryptedHosts = vault\n');
    await server.start();
    const [ann, stranger] = [server.person('ann'), server.person('stranger')];
    const ci = server.person('ci', { withOurCode: true });
    await server.admin.git('init', '--quiet', 'noice');
    const admin = server.admin.at('noice');
    await admin.commit();
    await admin.ok('repo create noice --private');
    await admin.git('push', '--quiet', 'host:/noice.git', 'main');
    await ann.ok('register ann');
    for (const command of ['repo set noice approvals 1', 'repo set noice checks tests', 'reader add noice ann'])
      await admin.ok(command);
    await admin.ok(`checker add noice ${ci.fingerprint}`);

    const [work, runner] = [await ann.clone(), await ci.clone()];
    const send = (command) => work.sh(`git format-patch origin/main --stdout | ssh host ${command}`);
    const runChecks = () =>
      runner.sh(`for request in $(git pr ls --unchecked tests | cut -d ' ' -f 1); do
      git pr check "$request" --name tests --run 'grep -q right fix.txt' || true
    done`);
    const unmet = async () => (await admin.ask('pr show 1')).unmet.join('; ');
    await work.commit('fix.txt', 'wrong\n');
    await send('pr create');
    await runChecks();
    await admin.ok('pr request-changes 1 not yet');
    expect(await unmet()).toMatch(/has requested changes.*'tests' has failed/);
    await work.sh('echo right > fix.txt && git commit -qa --amend --no-edit');
    await send('pr add 1');
    await admin.ok('pr approve 1');
    await admin.commit();
    await admin.git('push', '--quiet', 'host:/noice.git', 'main');
    await work.git('pull', '--quiet', '--rebase');
    await send('pr add 1');
    expect(await unmet()).toBe("the check 'tests' has not run");
    await runChecks();
    const { commit } = await admin.ask('pr merge 1');
    expect([await stranger.ask('repo ls'), await stranger.ask('logs')]).toEqual([[], []]);

    const describeServer = () =>
      Promise.all(
        ['pr show 1', 'repo show noice', 'users'].map(async (command) => ({ ...(await admin.ask(command)), url: '' })),
      );
    await waitForBackups(admin);
    const [before, hostKey] = [await describeServer(), server.read('host_key')];
    expect(await vault.sh('ls -A githubs')).toBe('.encrypted');
    await server.stop('SIGKILL');
    server.remove();
    server.owner.remove('.local');
    await server.owner.git('config', '--global', 'relay.siteDir', `${server.owner.path}/own-site`);

    await expect(server.start(['--recover-from', 'vault'])).rejects.toThrow('--key-file');
    await server.start(['--recover-from', 'vault', '--key-file', keyFile]);
    expect([await describeServer(), server.read('host_key')]).toEqual([before, hostKey]);
    await work.git('fetch', '--quiet');
    expect(await work.tip('origin/main')).toBe(commit);
    expect(await stranger.ask('repo ls')).toEqual([]);
    await ann.ok('pr comment 1 still here');
    await waitForBackups(admin);
    expect(server.owner.has('own-site')).toBe(false);
  },
);

sshScenario(
  'a recovery keeps a key only if it opens the backup, and takes a copy with a rotated key',
  async (world) => {
    await world.host('vault');
    const server = new PatchServer(world);
    const { owner } = server;
    const keyPath = '.local/share/gitrelay/key.txt';
    await owner.sh('git hub key init; git hub key show >old.txt; git hub key rotate; git hub key show >rotated.txt');
    const rotated = owner.read(keyPath);
    server.write('server.ini', '[site]\nbuild = false\n[backup]\nencryptedHosts = vault\n');
    await server.start();
    await waitForBackups(server.admin);
    await server.stop('SIGKILL');
    server.remove();
    owner.remove('.local');

    const recoverWith = (file) => server.start(['--recover-from', 'vault', '--key-file', file]);
    await expect(recoverWith('old.txt')).rejects.toThrow("cannot get the backup from 'vault'");
    expect(owner.has(keyPath)).toBe(false);
    await owner.git('hub', 'key', 'import', 'old.txt');
    await recoverWith('rotated.txt');
    expect(owner.read(keyPath)).toBe(rotated);
  },
);

sshScenario('after a rotation, the new key alone opens the unchanged hubs of a server', async (world) => {
  await world.host('vault');
  const server = new PatchServer(world);
  const { owner } = server;
  await owner.git('hub', 'key', 'init');
  server.configure = () => server.write('server.ini', '[site]\nbuild = false\n[backup]\nencryptedHosts = vault\n');
  const { admin } = await startWithProject(server, {});
  await admin.amend();
  await admin.git('push', '--quiet', '--force');
  await waitForBackups(admin);
  await owner.git('hub', 'key', 'rotate');
  await waitForBackups(admin);
  const hostKey = server.read('host_key');
  await server.stop();
  await world.waitForProcesses(/hook backup/);
  expect((await owner.exits(0, 'scan', 'unsaved', server.path)).all).not.toContain('only in this hub');

  await server.hub().sh('git update-ref refs/heads/new $(git commit-tree -m new main^{tree})');
  const { all } = await owner.try('scan', 'unsaved', server.path);
  expect(all).toMatch(/noice.git +only in this hub: 1 commit.*\[backup\] in server.ini/s);
  expect(all).not.toMatch(/peer add|host-key/);

  const keyPath = '.local/share/gitrelay/key.txt';
  owner.write(keyPath, /^AGE-SECRET-KEY.*/m.exec(owner.read(keyPath))[0], 0o600);
  server.remove();
  await server.start(['--recover-from', 'vault']);
  expect([server.read('host_key'), await server.hub().tip()]).toEqual([hostKey, await admin.tip()]);
});

sshScenario('a plain host gets no host key, and no commit while it has an old state', async (world) => {
  const nas = await world.host('nas');
  const server = new PatchServer(world);
  server.configure = () => server.write('server.ini', '[site]\nbuild = false\n[backup]\nhosts = nas\nname = team\n');
  const { admin } = await startWithProject(server, {});
  await admin.git('push', '--quiet', 'host:/gone.git', 'main');
  await admin.ok('pr create noice', patchAdding('a.txt'));
  await waitForBackups(admin);
  await admin.ok('repo rm gone');
  await admin.ok('repo create empty --private');
  await admin.amend();
  await admin.git('push', '--quiet', '--force');
  await waitForBackups(admin);
  expect(await nas.sh('ls githubs/team')).toBe('repos\nstate.git');
  const backedUp = await admin.tip();

  nas.hub('team/state').script('hooks/pre-receive', 'exit 1');
  await admin.ok('repo set noice private true');
  await admin.commit('secret.txt');
  await admin.git('push', '--quiet');
  await eventually(async () => expect((await admin.ask('backups'))[0].problems.join()).toContain("the server's state"));
  expect(await admin.ssh('backups')).toMatchObject({ exitCode: 3, stdout: expect.stringContaining('failing') });
  await server.stop();
  await world.waitForProcesses(/hook backup/);
  nas.hub('team/state').remove('hooks/pre-receive');
  const recovery = ['--recover-from', 'nas', '--backup-name', 'team'];
  await expect(server.start(recovery)).rejects.toThrow('is not empty');
  server.remove();

  await expect(server.start(['--recover-from', 'nas'])).rejects.toThrow('--backup-name');
  const [copy] = (await nas.sh('ls -d githubs/team/repos/noice-*')).split('\n');
  await nas.sh(`mv ${copy}/objects objects && mkdir ${copy}/objects`);
  await expect(server.start(recovery)).rejects.toThrow('error:');
  await expect(server.start()).rejects.toThrow('has not finished');
  await nas.sh(`rm -r ${copy}/objects && mv objects ${copy}/objects`);
  await server.start(recovery);
  expect(server.log).toContain('the backup has no host key');
  expect(await admin.ask('repo ls')).toMatchObject([
    { name: 'empty', private: true, tip: null },
    { name: 'noice', private: false, tip: backedUp, open: 1 },
  ]);
  expect((await admin.ask('pr create noice', patchAdding('b.txt'))).request.number).toBe(2);
  await waitForBackups(admin);
});

scenario('serve --install writes a service that runs the server, and --uninstall removes it', async (world) => {
  const { owner, admin, path } = new PatchServer(world);
  owner.write('patches/server.ini', '[site]\nbuild = false\n');
  owner.script(
    'bin/systemctl',
    `echo "$2" >> ~/calls
    case $2 in
      start) sh -c "exec $(sed -n 's/^ExecStart=//p' ~/.config/systemd/user/$3)" > ~/log 2>&1 & echo $! > ~/pid ;;
      stop) kill "$(cat ~/pid)" ;;
    esac`,
  );
  const user = owner.withEnv({ PATH: `${owner.path}/bin:${owner.env.PATH}` });
  const serve = (...args) => user.git('pr', 'serve', '--dir', path, ...args);
  const listen = `127.0.0.1:${await freePort()}`;
  const unit = await serve('--install', '--listen', listen, '--dry-run');
  expect(owner.has('.config/systemd')).toBe(false);
  expect(await serve('--install', '--listen', listen, '--admin', `${admin.key}.pub`)).toContain(
    `listening on ${listen}`,
  );
  expect(await owner.sh('cat .config/systemd/user/git-pr-patches-*.service')).toBe(unit);
  expect(JSON.parse(owner.read('patches/store.json')).users[admin.fingerprint].admin).toBe(true);
  await serve('--uninstall');
  expect(owner.read('calls').match(/enable|start|stop|disable/g)).toEqual(['enable', 'start', 'stop', 'disable']);
  expect(await owner.sh('ls .config/systemd/user')).toBe('');
});

sshScenario('a recovery from a host that is behind another one stops, or is reported', async (world) => {
  const [nas, vps] = await world.hosts('nas', 'vps');
  const server = new PatchServer(world);
  server.write('server.ini', '[site]\nbuild = false\n[backup]\nhosts = nas # near\nhosts = vps\n');
  await server.start();
  const { admin } = server;
  await admin.ok('repo create noice');
  await waitForBackups(admin);
  const state = vps.hub('patch-server/state');
  await state.sh('git update-ref refs/heads/later $(git commit-tree -p main -m later main^{tree})');
  await server.stop();
  await server.start();
  await eventually(async () => expect((await admin.ask('backups'))[1].problems.join()).toContain('has later work'));
  await state.git('update-ref', '-d', 'refs/heads/later');
  await nas.stop();
  await admin.ok('repo set noice private true');
  await eventually(async () =>
    expect(await vps.hub('patch-server/state').git('show', 'main:repositories.json')).toContain('"private": true'),
  );
  await server.stop();
  await world.waitForProcesses(/hook backup/);
  server.remove();
  await nas.start();
  await expect(server.start(['--recover-from', 'nas'])).rejects.toThrow("'vps' has a later backup than 'nas'");

  server.remove();
  await vps.stop();
  await server.start(['--recover-from', 'nas']);
  expect(server.log).toContain("cannot tell whether 'vps' has a later backup");
  await server.stop();
  await world.waitForProcesses(/hook backup/);
  await vps.start();
  await server.start();
  // The copy is ahead, or has diverged if the recovered server has changed its state already.
  await eventually(async () =>
    expect((await admin.ask('backups'))[1].problems.join()).toContain('recover from that host'),
  );
});
