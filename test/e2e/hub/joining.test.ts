import { expect } from 'vitest';
import { scenario, sshScenario } from '../../support/scenario.ts';

scenario('init and suggest keep projects from one template apart, and agree on who joins', async (world) => {
  const home = world.machine();
  const forge = await world.bare('forge');
  await home.repository('template');
  for (const folder of ['a/site', 'b/site', 'a/shop', 'b/shop']) {
    await home.git('clone', '-q', 'template', folder);
    await home.at(folder).commit();
  }
  await home.at('a/site').sh(`git hub init; git hub peer add forge '${forge.path}'`);
  await home.sh(`git -C a/shop hub init; git clone -q a/shop c/shop; git clone -q a/site c/site; rm -rf a template`);

  const expected = { 'b/shop': 'b/shop', 'b/site': 'b/site', 'c/shop': 'shop', 'c/site': 'c/site' };
  const suggested = await home.json('scan', 'suggest');
  expect(Object.fromEntries(suggested.map(({ path, hub }) => [path.slice(home.path.length + 1), hub]))).toEqual(
    expected,
  );
  for (const [folder, hub] of Object.entries(expected))
    expect(await home.at(folder).git('hub', 'init')).toContain(`the hub '${hub}'`);

  await home.at('c/site').git('remote', 'remove', 'hub');
  expect((await home.at('c/site').exits(0, 'hub', 'init', 'site')).stderr).toContain('public peers: forge');
});

scenario('folders that sound alike get two hubs, and adopt runs at one time share no name', async (world) => {
  const home = world.machine();
  for (const folder of ['cn/时间', 'cn/事件']) await (await home.repository(folder)).git('hub', 'init');
  for (const folder of ['a/app', 'b/app', 'c/app']) await home.repository(folder);
  await Promise.all([['a/app'], ['b/app'], ['c/app'], ['--all']].map((args) => home.git('scan', 'adopt', ...args)));
  const hubs = await home.json('hub', 'ls');
  expect(hubs.map(({ backups }) => backups)).toEqual([1, 1, 1, 1, 1]);
  expect(hubs.map(({ name }) => name)).toEqual(expect.arrayContaining(['ShiJian', 'cn/ShiJian', 'app']));
});

sshScenario("a host's hub is judged by the same rule, and a clone that is behind joins it", async (world) => {
  const host = await world.host('a');
  const laptop = world.machine();
  const desktop = world.machine('desktop');
  const site = await laptop.repository('site');
  await desktop.sh(`git clone -q '${site.path}' client/site; git clone -q '${site.path}' behind/site`);
  await site.commit();
  await site.git('hub', 'init', '--host', 'a');
  const client = desktop.at('client/site');
  const tip = await client.commit();
  expect((await desktop.exits(3, 'scan', 'adopt', 'client/site', '--host', 'a')).stdout).toContain('has diverged');

  await host.hub('site').git('config', 'relay-peer.forge.url', 'forge:site.git');
  expect((await client.exits(1, 'hub', 'init', '--host', 'a')).stderr).toContain('has public peers');
  expect(await host.hub('site').hasObject(tip)).toBe(false);

  await host.hub('site').git('config', 'relay-peer.forge.private', 'true');
  await desktop.sh('git hub rm site; rm -rf client; git scan --host a');
  expect(await desktop.json('scan', 'suggest')).toMatchObject([{ hub: 'site', joins: true, match: { host: 'a' } }]);
});
