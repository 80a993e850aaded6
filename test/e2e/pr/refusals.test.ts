import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { connect } from 'node:net';
import { expect } from 'vitest';
import { serverWithProject } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { eventually, scenario } from '../../support/scenario.ts';

const filesIn = (folder) => readdirSync(folder.path, { recursive: true }).sort();

/** Runs `body`, then checks that the hub has not one file more, that nothing is left over, and that the server answers. */
async function storingNothing(server, body) {
  const before = filesIn(server.hub());
  await body();
  await eventually(() =>
    expect({ files: filesIn(server.hub()), left: server.leftovers() }).toEqual({ files: before, left: [] }),
  );
  await server.admin.ok('whoami');
  expect(server.log).not.toContain('unexpected error');
}

async function refuses(person, command, input, cause) {
  const { exitCode, stderr } = await person.ssh(command, input);
  expect(stderr).toContain(cause);
  expect(exitCode).toBe(1);
}

scenario('empty input, random bytes and cut-off patches are refused with the cause', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.commit('a.txt', 'one\ntwo\nthree\n');
  await admin.commit('b.txt');
  const mbox = (await formatPatch(admin, 'origin/main')).toString();
  await storingNothing(server, async () => {
    await refuses(admin, 'pr create noice', '', "'git format-patch --stdout' prints nothing without a range");
    await refuses(
      admin,
      'pr create noice',
      Buffer.concat([Buffer.of(1, 2, 0), randomBytes(100_000)]),
      'not a patch: it is binary data',
    );
    await refuses(admin, 'pr create noice', mbox.slice(0, mbox.lastIndexOf('+b.txt')), "patch 2 ('b.txt') is cut off");
    await refuses(admin, 'pr create noice', mbox.slice(0, mbox.lastIndexOf('\nFrom ')), 'it lacks patch 2/2');
    await refuses(admin, 'pr create nowhere', mbox, "there is no repository 'nowhere'");
    await refuses(admin, 'git-pr-api 1 create 22 99999', `{"repository":"noice"}${mbox}`, 'the upload was cut off');
  });
});

scenario('input past a size limit is refused by name, even if it never ends', async (world) => {
  const { server, admin } = await serverWithProject(world, {
    series: '2 MiB',
    patches: 2,
    comment: '1k',
    pack: '100k',
  });
  await admin.ok('pr create noice', patchAdding('a') + patchAdding('b'));
  await admin.ok('comment 1', 'x'.repeat(1024));
  await admin.commit('large.bin', randomBytes(3_000_000));
  const client = await server.person('client', { withOurCode: true }).clone();
  await client.commit('large.bin', randomBytes(3_000_000));
  await storingNothing(server, async () => {
    const endless = async (command) => (await admin.spawn('sh', ['-c', `yes | ssh host ${command}`])).stderr;
    expect(await endless('pr create noice')).toContain('the series is larger than 2 MiB (limits.series)');
    expect(await endless('comment 1')).toContain('the text is larger than 1 KiB (limits.comment)');
    await refuses(admin, 'comment 1', 'x'.repeat(1025), '(limits.comment)');
    await refuses(
      admin,
      'pr add 1',
      ['a', 'b', 'c'].map((name) => patchAdding(name)).join(''),
      'more than 2 patches (limits.patches)',
    );
    expect((await client.exits(1, 'pr', 'create')).stderr).toBe(
      'error: the series is larger than 2 MiB (limits.series)',
    );
    expect((await admin.try('push')).stderr).toContain('the pack is larger than 100 KiB (limits.pack)');
  });
});

scenario('writes are limited for each key and each address, but not for maintainers', async (world) => {
  const { server, admin } = await serverWithProject(world, { writesPerKey: 2, writesPerAddress: 3 });
  const [first, second, maintainer] = ['first', 'second', 'maintainer'].map((name) => server.person(name));
  await admin.ok(`maintainer add noice ${maintainer.fingerprint}`);
  await first.ok('pr create noice', patchAdding('a'));
  await first.ok('comment 1', 'Two.');
  await storingNothing(server, () =>
    refuses(first, 'comment 1', 'Three.', '2 writes a minute by your key (limits.writesPerKey)'),
  );
  await second.ok('comment 1', 'Three.');
  await storingNothing(server, () => refuses(second, 'pr create noice', patchAdding('b'), '(limits.writesPerAddress)'));
  await first.ok('pr print 1');
  for (const person of [maintainer, maintainer, maintainer, admin]) await person.ok('comment 1', 'More.');
});

for (const limit of ['connections', 'connectionsPerAddress']) {
  scenario(`a connection past limits.${limit} is told so`, async (world) => {
    const { server, admin } = await serverWithProject(world, { [limit]: 2 });
    const sockets = [1, 2].map(() => connect(server.port, '127.0.0.1'));
    await Promise.all(sockets.map((socket) => once(socket, 'data')));
    expect((await admin.ssh('whoami')).stderr).toMatch(
      new RegExp(`more than 2 open connections.* \\(limits.${limit}\\)`),
    );
    for (const socket of sockets) socket.resetAndDestroy();
    await eventually(() => admin.ok('whoami'));
  });
}

scenario('a client that does not log in, or falls silent, is disconnected', async (world) => {
  const { server, admin } = await serverWithProject(world, { login: '3s', idle: '3s' });
  await storingNothing(server, async () => {
    const closed = ['', 'SSH-2.0-test\r\n', 'GET / HTTP/1.0\r\n\r\n'].map((words) => {
      const socket = connect(server.port, '127.0.0.1').on('error', () => undefined);
      socket.resume().write(words);
      return new Promise((resolve) => socket.once('close', resolve));
    });
    const silent = ['pr create noice', "git-receive-pack 'noice'"].map((command) =>
      admin.spawn('ssh', ['host', command], { stdin: 'pipe' }),
    );
    await Promise.all([...closed, admin.spawn('ssh', ['-N', 'host'])]);
    for (const client of silent)
      expect(await client).toMatchObject({
        exitCode: 1,
        stderr: 'error: nothing was sent or read for 3s (limits.idle)',
      });
    await eventually(() => expect(server.log).toMatch(/no login within 3s \(limits.login\)/));
    await eventually(() => expect(server.log).toMatch(/no command for 3s \(limits.idle\)/));
  });
});

scenario(
  'a client that vanishes mid-upload leaves nothing, even if what came so far is a valid patch',
  async (world) => {
    const { server, admin } = await serverWithProject(world);
    await storingNothing(server, async () => {
      const [upload, push] = ['pr create noice', "git-receive-pack 'noice'"].map((command) =>
        admin.spawn('ssh', ['host', command], { stdin: 'pipe' }),
      );
      upload.stdin.write(patchAdding('a') + '\n'.repeat(1_500_000));
      await eventually(() => expect(server.leftovers().join()).toMatch(/receive-pack.*upload-/));
      for (const client of [upload, push]) client.kill('SIGKILL');
      await eventually(() => expect(server.log).toMatch(/"pr create noice" exit=1 \d+ms "the client went away"/));
    });
  },
);
