import { expect } from 'vitest';
import { PatchServer, serverWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { fetchRequestHead, push } from '../../support/pushes.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';
import { SshdServer } from '../../support/sshd-server.ts';

scenario('a damaged or removed store drops no ban and no role, and is never overwritten', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const eve = server.person('eve');
  await admin.ok(`ban ${eve.fingerprint}`);
  const good = server.read('store.json');
  const damaged = [
    '',
    good.slice(0, -9),
    good.replace('"banned":true', '"banned":"yes"'),
    good.replace('"banned":true', '"baned":true'),
    good.replace(eve.fingerprint, eve.fingerprint.slice(0, -1)),
    '{"version":1,"users":[],"retiredNumber":0}',
  ];
  for (const text of damaged) {
    server.write('store.json', text);
    expect((await eve.ssh('whoami')).stderr).toContain('banned');
    expect((await admin.ssh('register ann')).stderr).toContain('cannot read its list of roles and bans');
    expect(server.read('store.json')).toBe(text);
  }
  await eventually(() => expect(server.log).toContain(`users.${eve.fingerprint}.banned: `));
  server.remove('store.json');
  expect((await eve.ssh('whoami')).stderr).toContain('banned');
  await admin.ok(`admin add ${admin.fingerprint}`);
  expect(server.read('store.json')).toBe(good);

  server.write('store.json', good.replace('"banned":true', '"banned":true,"checks":["noice"]'));
  await admin.ok('register ann');
  expect(JSON.parse(server.read('store.json')).users[eve.fingerprint].checks).toEqual(['noice']);
  await server.stop();
  server.write('store.json', damaged[1]);
  await expect(server.start()).rejects.toThrow("store.json' is unreadable: it is not valid JSON");
});

sshScenario('under sshd a damaged store refuses everybody', async (world) => {
  const server = await new SshdServer(world).start();
  server.write('store.json', '{');
  expect(await server.admin.ssh('whoami')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('cannot read its list of roles and bans'),
  });
  expect(server.read('ssh-command.log')).toContain('it is not valid JSON');
});

scenario('every refusal for lack of rights names the key', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.ok('pr create noice', patchAdding('a'));
  const work = await server.person('stranger', { withOurCode: true }).clone();
  await work.commit();
  const refusals = [
    await work.ssh('repo create other'),
    await work.try('pr', 'close', '1'),
    await work.try('push', 'origin', 'main'),
    await work.try('push', 'host:/other.git', 'main'),
  ];
  for (const { stderr } of refusals) expect(stderr).toContain(`the server saw the key ${work.fingerprint}`);
});

scenario('an admin with a hardware key is told that it needs sshd', async (world) => {
  const server = new PatchServer(world);
  const fields = ['sk-ssh-ed25519@openssh.com', 'k'.repeat(32), 'ssh:'];
  const blob = Buffer.from(fields.map((field) => `\0\0\0${String.fromCharCode(field.length)}${field}`).join(''));
  server.admin.write('key.pub', `${fields[0]} ${blob.toString('base64')}\n`);
  await server.start();
  await server.stop();
  expect(server.log).toContain('is a hardware key, which needs sshd');
});

scenario("a first push decides the repository's hash, and a dry run makes none", async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.git('push', '--dry-run', 'host:/trial.git', 'main');
  expect(server.has('repos/trial.git')).toBe(false);
  await server.admin.git('init', '--quiet', '--object-format=sha256', 'long');
  const work = server.admin.at('long');
  const tip = await work.commit();
  await admin.ok('repo create made');
  for (const name of ['pushed', 'made']) {
    await work.git('push', `host:/${name}.git`, 'main');
    expect(await server.hub(name).tip()).toBe(tip);
    await server.hub(name).git('fsck', '--strict');
  }
  await work.git('remote', 'add', 'origin', 'host:/made.git');
  const head = await work.commit();
  await push(work, 'refs/for/main%topic=fix');
  const amended = await work.commit();
  expect(await push(work, 'refs/for/main', '-o', 'topic=fix')).toContain('revision 2');
  expect([head, await fetchRequestHead(work, 1)]).toEqual([await work.tip('HEAD^'), amended]);
});

scenario('a repository that is named like a newer command keeps working, and so does the command', async (world) => {
  const { admin } = await serverWithProject(world);
  for (const name of ['list', 'view']) await admin.git('push', `host:/${name}.git`, 'main');
  expect(await admin.ok('pr list', patchAdding('a'))).toContain('opened list/1');
  expect(await admin.ok('pr view --base main', patchAdding('b'))).toContain('opened view/2');
  for (const command of ['pr list', 'pr list --open', 'pr list view', 'pr ls view', 'pr view view/2'])
    expect(await admin.ok(command, '')).toContain('Add b');
  await admin.git('fetch', 'host:/view.git', 'refs/pull/2/head');
  await admin.ok('repo rm list');
});
