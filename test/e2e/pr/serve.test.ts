import { statSync } from 'node:fs';
import { expect } from 'vitest';
import { PatchServer } from '../../support/patch-server.ts';
import { scenario, sshScenario } from '../../support/scenario.ts';

scenario('the first start makes a private directory, and later ones keep the host key', async (world) => {
  const server = new PatchServer(world);
  server.admin.write(
    'key.pub',
    Buffer.from(`\ufeff# saved by PowerShell\r\n${server.admin.read('key.pub').trim()}\r\n`, 'utf16le'),
  );
  await server.start();
  const key = server.read('host_key');
  expect(['.', 'host_key', 'store.json'].map((name) => statSync(`${server.path}/${name}`).mode & 0o077)).toEqual([
    0, 0, 0,
  ]);
  const second = await server.owner.exits(1, 'pr', 'serve', '--dir', 'other', '--listen', `127.0.0.1:${server.port}`);
  expect(second.stderr).toContain('another program is listening there');
  expect(await server.stop('SIGINT')).toBe(0);
  expect(server.log).toContain('only this machine can connect');
  await server.start();
  expect(server.read('host_key')).toBe(key);
  server.admin.remove('key.pub');
  expect((await server.admin.ask('whoami')).admin).toBe(true);
});

scenario('the server refuses to start on private hubs, a private key, or a newer store', async (world) => {
  const server = new PatchServer(world);
  const refusal = async (...args) => (await server.owner.exits(1, 'pr', 'serve', '--listen', '0', ...args)).stderr;
  expect(await refusal('--dir', 'githubs')).toContain('where your private hubs are');
  expect(await refusal('--dir', server.path, '--admin', server.admin.key)).toContain('is a private key');
  server.write('store.json', '{"version":2}');
  expect(await refusal('--dir', server.path)).toContain('format version 2');
  expect(server.read('store.json')).toBe('{"version":2}');
});

sshScenario('an origin that is no patch server is named as such', async (world) => {
  await world.host('forge');
  const work = await world.machine().repository();
  await work.git('remote', 'add', 'origin', 'forge:project.git');
  expect((await work.exits(1, 'pr', 'create', 'HEAD^!')).stderr).toContain('forge is not a patch server');
});

scenario('ssh2 is loaded for serve alone', async (world) => {
  const home = world.machine();
  home.write('spy.cjs', "process.on('exit', () => console.log(Object.keys(require.cache).join()))");
  const loaded = async (...args) =>
    (await home.withEnv({ NODE_OPTIONS: `--require ${home.path}/spy.cjs` }).try('pr', ...args)).stdout;
  expect(await loaded('ls')).toMatch(/git-pr\.cjs$/);
  expect(await loaded('serve', '--dir', 'githubs')).toContain('ssh2.cjs');
});
