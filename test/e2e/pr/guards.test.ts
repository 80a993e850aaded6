import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import ssh2 from 'ssh2';
import { expect } from 'vitest';
import { listen } from '../../support/network.ts';
import { serverWithProject, serverWithSite } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { eventually, scenario } from '../../support/scenario.ts';

scenario('a key that is offered but not proven gets no identity', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const stranger = server.person('stranger');
  stranger.write('borrowed.pub', readFileSync(`${admin.key}.pub`), 0o600);
  const offered = await stranger.spawn('ssh', ['-v', '-i', 'borrowed.pub', 'host', 'whoami --json']);
  expect(offered.stderr).toContain(`Server accepts key: borrowed.pub ED25519 ${admin.fingerprint}`);
  expect(JSON.parse(offered.stdout)).toMatchObject({ id: stranger.fingerprint, admin: false });

  // OpenSSH never sends a wrong signature, so this client has an agent that signs with another key.
  const [claimed, held] = [`${admin.key}.pub`, stranger.key].map((file) => ssh2.utils.parseKey(readFileSync(file)));
  const agent = Object.assign(new ssh2.BaseAgent(), {
    getIdentities: (done) => done(null, [claimed]),
    sign: (_key, data, _options, done) => done(null, held.sign(data)),
  });
  const client = new ssh2.Client();
  const ending = await new Promise((resolve) => {
    client.on('ready', () => resolve('logged in')).on('error', ({ message }) => resolve(message));
    client.connect({ host: '127.0.0.1', port: server.port, username: 'admin', agent });
  });
  client.destroy();
  expect(ending).toBe('All configured authentication methods failed');
});

scenario("no command reaches a shell or a path outside the server's directory", async (world) => {
  const { server, admin } = await serverWithSite(world);
  const marker = `${world.root}/marker`;
  const outside = await world.bare('outside');
  await admin.git('push', outside.path, 'main');
  symlinkSync(outside.path, server.hub('linked').path);
  await admin.ok('pr create noice', patchAdding('a'));
  const commands = [
    `touch ${marker}`,
    `whoami; touch ${marker}`,
    `pr ls $(touch ${marker})`,
    `pr ls \`touch ${marker}\``,
    `pr print 1 > ${marker}`,
    `sh -c 'touch ${marker}'`,
    `git-upload-archive 'noice'`,
    `git config --global a.b c`,
    `scp -t ${marker}`,
    `git-upload-pack '${outside.path}'`,
    "git-upload-pack '../../../outside.git'",
    "git-upload-pack '/linked.git'",
    "git-receive-pack 'linked'",
    "git-receive-pack '../escaped'",
    "git-upload-pack '--help'",
    "git-upload-pack 'noice' --strict",
    'repo create ../escaped',
    'repo create noice.git/hooks',
    'repo create ls',
    'repo create 12',
    'repo rm ../..',
    'pr ls ../../../outside',
    `pr create noice --base=--output=${marker}`,
    'pr ls --config /etc/passwd',
    'constructor',
    'pr print __proto__',
  ];
  for (const command of commands) {
    const { exitCode, stdout, stderr } = await admin.ssh(command);
    expect({ command, refused: [1, 2].includes(exitCode), stdout }).toEqual({ command, refused: true, stdout: '' });
    expect(stderr).toMatch(/^error: (?!the server failed)/);
  }
  await admin.spawn('ssh', ['-o', `SetEnv=GIT_TRACE=${marker}`, 'host', "git-upload-pack 'noice'"], {
    input: '0000',
    reject: true,
  });
  expect(admin.has(marker)).toBe(false);
  await eventually(() => expect(server.has('public')).toBe(true));
  expect(readdirSync(server.path).sort()).toEqual([
    'host_key',
    'host_key.pub',
    'private',
    'public',
    'rebuilds',
    'repos',
    'scratch',
    'server.ini',
    'store.json',
  ]);
  expect(readdirSync(`${server.path}/repos`).sort()).toEqual(['linked.git', 'noice.git']);
});

scenario('no port is forwarded in either direction, and there is no subsystem', async (world) => {
  const { admin } = await serverWithProject(world);
  let reached = false;
  const port = await listen(world, () => {
    reached = true;
  });
  const refusal = async (...args) => (await admin.spawn('ssh', args)).stderr;
  expect(await refusal('-W', `127.0.0.1:${port}`, 'host')).toContain('stdio forwarding failed');
  expect(await refusal('-o', 'ExitOnForwardFailure=yes', '-N', '-R', `0:127.0.0.1:${port}`, 'host')).toContain(
    'forwarding failed',
  );
  expect(await refusal('-s', 'host', 'sftp')).toContain('subsystem request failed');
  expect(reached).toBe(false);
});

scenario('a patch cannot write outside the tree or into .git', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const tip = await server.hub().tip();
  for (const path of [
    '../escaped',
    'a/../../escaped',
    '.git/hooks/post-receive',
    'sub/.GIT/config',
    'git~1/config',
    `${world.root}/escaped`,
  ])
    expect((await admin.ssh('pr create noice', patchAdding(path))).stderr).toContain('outside the tree or inside .git');
  expect(await server.hub().refs('refs/requests')).toEqual({});

  const link = patchAdding('door', { lines: [world.root] })
    .replace('100644', '120000')
    .replace('\n-- \n', '\n\\ No newline at end of file\n-- \n');
  expect((await admin.ask('pr create noice', link + patchAdding('door/escaped'))).warnings).toEqual([
    expect.stringContaining('does not apply to main: patch 2'),
  ]);
  expect((await admin.ssh('pr merge 1')).stderr).toContain('does not apply');
  expect({ escaped: admin.has(`${world.root}/escaped`), tip: await server.hub().tip() }).toEqual({
    escaped: false,
    tip,
  });
});

scenario('escape sequences in what people send never reach a terminal or the log', async (world) => {
  const { server, admin } = await serverWithSite(world);
  const loud = 'red\x1b[31m\x1b]0;title\x07\u009b2J';
  const outputs = [await admin.ok('pr create noice', patchAdding('a', { subject: loud, lines: [`REVIEW: ${loud}`] }))];
  outputs.push(await admin.ok(`pr edit 1 again ${loud}`), await admin.ok('comment 1', loud));
  for (const command of [
    'pr ls',
    'pr show 1',
    'pr show 1 --json',
    'pr diff 1',
    'pr print 1',
    'logs',
    'pr merge 1',
    loud,
  ])
    outputs.push((await admin.ssh(command)).all);
  const client = server.person('reader', { withOurCode: true });
  for (const words of [['ls'], ['show', '1'], ['diff', '1']])
    outputs.push(await client.git('pr', ...words, '--server', 'host'));
  expect(outputs[0]).toContain('red?[31m?]0;title??2J');
  for (const output of [...outputs, server.log]) expect(output).toMatch(/^(\n|\t|\P{Cc})+$/u);
});
