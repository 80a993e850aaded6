import { userInfo } from 'node:os';
import { expect } from 'vitest';
import { listen } from '../../support/network.ts';
import { PatchServer, startWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { fetchRequestHead } from '../../support/pushes.ts';
import { eventually, scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';
import { SshdServer } from '../../support/sshd-server.ts';

const underSshd = (world, settings = {}) => startWithProject(new SshdServer(world), settings);

scenarioWith('sshd', 'rsync')('review, requests by push and rsync work under sshd', async (world) => {
  const { server, admin } = await underSshd(world, { buildsSite: true });
  const work = await server.person('author', { type: 'rsa', withOurCode: true, defaultAlgorithms: true }).clone();
  await work.commit('feature.txt', 'first\n');
  const url = `ssh://${userInfo().username}@127.0.0.1:${server.port}/noice/1`;
  expect(await work.sh('git format-patch origin/main --stdout | ssh host pr create noice')).toBe(
    `opened noice/1 (ID: 1): feature.txt\n${url}`,
  );
  await admin.sh('git switch -c review && ssh host pr print 1 | git am -3');
  await admin.commit('feature.txt', 'first\nREVIEW: say more\n');
  await admin.sh('git format-patch HEAD~1 --stdout | ssh host pr review 1');
  await work.git('pr', 'checkout', url);
  const head = await work.commit('feature.txt', 'first\nmore\n');
  expect((await work.exits(0, 'push', '-o', 'request=1', 'origin', 'HEAD:refs/for/main')).stderr).toContain(
    'revision 2',
  );
  expect((await work.exits(1, 'push', 'origin', 'HEAD:main')).stderr).toContain('only a maintainer may');
  await work.sh('rsync -avz host:/noice/1.md .. && echo Because. >> ../1.md && rsync -avz ../1.md host:/noice/');
  expect(await work.ssh('pr merge 1')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('may not merge'),
  });
  const requestHead = await fetchRequestHead(admin, 1);
  await admin.sh('ssh host pr merge 1');
  expect([requestHead, await server.hub().tip()]).toEqual([head, head]);
  await work.ok('register ada');
  expect(server.read('ssh-command.log')).toContain(`127.0.0.1 ${work.fingerprint} "pr create noice" exit=0`);
  await eventually(() => expect(server.leftovers()).toEqual([]));

  // The directory is the same to both servers, and so are the people.
  await server.stop();
  const builtIn = await new PatchServer(world).start();
  expect(await work.ask('whoami')).toMatchObject({ id: work.fingerprint, name: 'ada' });
  expect(await work.ask('pr show 1')).toMatchObject({
    status: 'accepted',
    description: 'Because.',
    author: { id: work.fingerprint },
  });
  expect(await builtIn.stop()).toBe(0);
});

sshScenario('a certificate logs in as its key, and nobody gets a shell or a tunnel', async (world) => {
  const { server, admin } = await underSshd(world);
  for (const type of ['ed25519', 'ecdsa', 'rsa']) {
    const person = server.person(type, { type });
    await person.sh(`ssh-keygen -q -s '${server.authority}' -I test -n '${userInfo().username}' key.pub`);
    const { stdout, stderr } = await person.spawn('ssh', [
      '-v',
      '-oCertificateFile=key-cert.pub',
      'host',
      'whoami --json',
    ]);
    expect(stderr).toMatch(/Server accepts key: \S+ \w+-CERT/);
    expect(JSON.parse(stdout)).toMatchObject({ id: person.fingerprint, admin: false });
  }
  expect((await admin.spawn('ssh', ['-T', 'host'])).stdout).toContain(`ssh -p ${server.port} ${userInfo().username}@`);
  expect(await admin.ssh(`touch ${world.root}/marker`)).toMatchObject({ exitCode: 2 });
  const port = await listen(world, () => admin.write(`${world.root}/marker`, ''));
  expect((await admin.spawn('ssh', ['-W', `127.0.0.1:${port}`, 'host'])).stderr).toContain('forwarding failed');
  expect(admin.has(`${world.root}/marker`)).toBe(false);
});

sshScenario('many connections that write at once lose nothing, and share one rate', async (world) => {
  const { server } = await underSshd(world, { limits: { writesPerKey: 4 } });
  const [one, two] = await Promise.all(['one', 'two'].map((name) => server.person(name).clone()));
  await two.commit();
  await server.admin.ok('pr create noice', patchAdding('first'));
  const results = await Promise.all([
    ...[1, 2, 3, 4, 5, 6].map((number) => one.ssh('pr create noice', patchAdding(`file-${number}`))),
    ...['a', 'b'].map((topic) => two.try('push', 'origin', `HEAD:refs/for/main/${topic}`)),
    ...['x', 'y', 'z'].map((text) => server.admin.ssh('comment 1', text)),
  ]);
  expect(results.filter(({ exitCode }) => exitCode !== 0).map(({ stderr }) => stderr)).toEqual(
    Array(2).fill(expect.stringContaining('more than 4 writes a minute by your key (limits.writesPerKey)')),
  );
  const { requests } = await one.ask('pr ls');
  expect(requests.map(({ number }) => number)).toEqual([7, 6, 5, 4, 3, 2, 1]);
  expect(requests.at(-1).comments).toBe(3);
  await server.hub().git('fsck', '--strict');
});

sshScenario('sizes, connections, idle time and bans are limited under sshd too', async (world) => {
  const { server, admin } = await underSshd(world, { limits: { series: '1 KiB', connectionsPerAddress: 1 } });
  expect((await admin.ssh('pr create noice', patchAdding('a', { lines: ['x'.repeat(2000)] }))).stderr).toContain(
    'limits.series',
  );
  await admin.ok('pr create noice', patchAdding('a'));

  // A connection that is lost ends the input, and half a comment must not pass for a whole one.
  const cutOff = admin.spawn('ssh', ['host', 'comment 1'], { stdin: 'pipe' });
  cutOff.stdin.write('The first half');
  await eventually(() => expect(server.has(`scratch/${server.leftovers()[0]}/party`)).toBe(true));
  expect((await admin.ssh('whoami')).stderr).toContain('limits.connectionsPerAddress');
  cutOff.kill('SIGKILL');
  await eventually(() => expect(server.leftovers()).toEqual([]));
  expect(await admin.ask('pr show 1')).toMatchObject({ comments: 0 });

  server.write('server.ini', '[limits]\nidle = 1s\n');
  const silent = await admin.spawn('ssh', ['host', 'comment 1'], { stdin: 'pipe' });
  expect(silent).toMatchObject({ exitCode: 1, stderr: expect.stringContaining('limits.idle') });
  server.configure({});
  const stranger = server.person('stranger');
  await admin.ok(`ban ${stranger.fingerprint}`);
  expect((await stranger.try('ls-remote', 'host:/noice.git')).stderr).toContain('banned');

  server.write('server.ini', 'colour = red\n');
  expect((await admin.ssh('whoami')).stderr).toBe('error: the server failed; its log says why');
  expect(server.read('ssh-command.log')).toContain("unknown setting 'colour'");
});

scenario('ssh-command says what it is for when it is run by hand', async (world) => {
  const machine = world.machine();
  expect((await machine.exits(1, 'pr', 'ssh-command', '--dir', 'patches')).stderr).toContain('--setup');
  expect(machine.has('patches')).toBe(false);
});
