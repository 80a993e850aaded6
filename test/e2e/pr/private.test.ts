import { randomBytes } from 'node:crypto';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { PatchServer, serverWithSite, startWithProject } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { eventually, scenario } from '../../support/scenario.ts';

/** Every way to name a repository or its request. `@` stands for the repository, and `#` for the request's number. */
const COMMANDS = [
  ...['git-upload-pack /@.git', 'git-receive-pack /@.git', 'logs @', 'logs --repo @', 'logs #', 'pr @', 'pr @/#'],
  ...['create', 'import', 'ls', 'status'].map((verb) => `pr ${verb} @`),
  ...['show', 'print', 'diff', 'add', 'review', 'ready', 'approve', 'request-changes'].map((verb) => `pr ${verb} #`),
  ...['accept', 'close', 'reopen', 'merge', 'rm'].map((verb) => `pr ${verb} @/#`),
  ...['pr comment # hi', 'pr edit # title', 'pr resolve # --all', 'pr allow # x', 'pr check # --name t --pass --rev 1'],
  ...['repo show @', 'repo set @ private false', 'repo rm @', 'repo create @'],
  ...['reader', 'checker', 'maintainer'].flatMap((role) => [`${role} add @ x`, `${role} rm @ x`]),
  ...['rsync --server --sender -t . /@/#.md', 'rsync --server -t . /@/', 'rsync --server -t . #.md'],
];

/** The paths and contents of all files in the server's site. */
function siteText(server) {
  const folder = join(server.path, 'public');
  const paths = readdirSync(folder, { recursive: true }).filter((path) => statSync(join(folder, path)).isFile());
  return paths.map((path) => `${path}\n${server.read(join(folder, path))}`).join('\n');
}

scenario('to a stranger, a private repository is like one that does not exist', async (world) => {
  const { server, admin } = await serverWithSite(world, { writesPerKey: 1000, writesPerAddress: 1000 });
  const [stranger, member] = [server.person('stranger'), server.person('member')];
  await admin.git('push', '--quiet', 'host:/secret.git', 'main');
  await admin.ok('pr create secret', patchAdding('zebra.txt'));
  await eventually(() => expect(siteText(server)).toContain('zebra'));
  await server.owner.git('config', '--global', 'relay.siteDir', join(server.owner.path, 'own-site'));
  expect(await admin.ask('repo set secret private true')).toMatchObject({ private: true, warnings: [] });
  await admin.commit();
  await admin.git('push', '--quiet', 'host:/secret.git', 'main');
  await eventually(() => expect(siteText(server)).not.toMatch(/secret|zebra/));

  const answerTo = async (command, repository, number) => {
    const { exitCode, all } = await stranger.ssh(command.replace('@', repository).replace('#', number), '');
    return [command, exitCode, all.replaceAll(repository, '@').replace(new RegExp(`(?<=request |/)${number}\\b`), '#')];
  };
  for (const command of COMMANDS) {
    const [hidden, missing] = await Promise.all([answerTo(command, 'secret', 1), answerTo(command, 'absent', 9)]);
    expect(hidden).toEqual(missing);
    expect(hidden[1], command).not.toBe(0);
  }
  for (const command of ['repo ls', 'pr ls', 'pr status', 'logs'])
    expect(await stranger.ok(`${command} --json`)).not.toMatch(/secret|zebra/);
  expect(await stranger.ok('git-pr-api 1 candidates 2 0', '{}')).not.toMatch(/secret|zebra/);
  expect((await stranger.ask('pr create', patchAdding('a.txt'))).request.name).toBe('noice/2');
  expect((await admin.ssh('pr create', patchAdding('a.txt'))).stderr).toContain('name the repository');

  const actions = ['pr show 1', 'pr comment 1 hi', 'pr check 1 --name t --pass --rev 1', 'pr merge 1 --dry-run'];
  const allowedActions = async () => {
    const results = await Promise.all([...actions, 'repo set secret private false'].map((one) => member.ssh(one)));
    return results.map(({ exitCode }) => Number(exitCode === 0)).join('');
  };
  for (const [role, allowed] of Object.entries({ reader: '11000', checker: '11100', maintainer: '11110' })) {
    await admin.ok(`${role} add secret ${member.fingerprint}`);
    expect(await allowedActions(), role).toBe(allowed);
    await admin.ok(`${role} rm secret ${member.fingerprint}`);
  }
  expect(await allowedActions()).toBe('00000');
  expect(server.owner.has('own-site')).toBe(false);

  await admin.ok('repo set secret private false');
  expect((await stranger.ask('pr show 1')).title).toBe('Add zebra.txt');
  await eventually(() => expect(siteText(server)).toContain('zebra'));
});

scenario(
  'a registered person keeps repositories within a quota, and is one person with several keys',
  async (world) => {
    const { server, admin } = await startWithProject(new PatchServer(world), {});
    await server.stop();
    server.write('server.ini', `${server.read('server.ini')}[personal]\nrepositories = 2\nsize = 300 KiB\n`);
    await server.start();
    const [ann, laptop, bob] = [await server.person('ann').clone(), server.person('laptop'), server.person('bob')];
    const refusal = async (who, command) => (await who.ssh(command)).stderr;
    expect(await ann.ok('register')).toContain('needs no registration');
    expect(await refusal(ann, 'repo create ann/notes')).toContain('first pick a name');
    expect(await refusal(ann, 'register noice')).toContain('is taken');
    await ann.ok('register ann');
    await bob.ok('register bob');
    await ann.ok('repo create ann/notes --private');
    expect(await refusal(bob, 'repo create ann/notes')).toContain("yours are called 'bob/<repository>'");
    await ann.git('push', '--quiet', 'host:/ann/notes.git', 'main');
    await ann.ok('repo set ann/notes approvals 1');
    await admin.ok('repo create hidden --private');
    await admin.ok('reader add hidden bob');
    expect(await ann.ok('reader add ann/notes bob')).toBe('bob is now: reader of ann/notes');
    expect(await refusal(bob, 'repo rm ann/notes')).toContain('only an admin or its owner may');
    expect((await ann.try('push', 'host:/ann/notes.git', 'main:refs/requests/a/b')).stderr).toContain('hidden ref');

    expect(await refusal(laptop, 'key add --to ann')).toContain('has not asked to add this key');
    await ann.ok(`key add ${laptop.read('key.pub').trim()}`);
    expect(await refusal(laptop, 'repo show ann/notes')).toContain('there is no repository');
    await laptop.ok('key add --to ann');
    await ann.ok('pr create ann/notes', patchAdding('a.txt'));
    expect((await laptop.ask('pr approve 1')).request.verdicts).toMatchObject([{ by: { name: 'ann' }, counts: false }]);
    await laptop.ok(`key rm ${ann.fingerprint}`);
    expect(await refusal(ann, 'repo ls')).toContain('your key has been removed');
    expect(await laptop.ask('key ls')).toEqual([{ key: laptop.fingerprint, current: true }]);
    expect(await laptop.ask('logs --repo ann/notes')).toHaveLength(3);

    const work = await laptop.clone();
    await work.commit('first.bin', randomBytes(150_000));
    await work.git('push', '--quiet', 'host:/ann/notes.git', 'main');
    await work.ok('repo rm ann/notes');
    await work.ok('repo create ann/again');
    expect((await work.try('push', 'host:/ann/again.git', 'main')).stderr).toContain('(personal.size)');
    await work.ok('repo create ann/other');
    expect(await refusal(work, 'repo create ann/third')).toContain('(personal.repositories)');
  },
);
