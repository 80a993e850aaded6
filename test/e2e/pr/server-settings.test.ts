import { expect } from 'vitest';
import { PatchServer, startWithProject } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { fetchRequestHead, push } from '../../support/pushes.ts';
import { scenario } from '../../support/scenario.ts';

scenario("the owner's git settings change nothing that the server does, but still reach its peers", async (world) => {
  const server = new PatchServer(world);
  const { owner } = server;
  const marker = `${world.root}/marker`;
  const hooks = ['pre-receive', 'update', 'post-receive', 'reference-transaction', 'pre-applypatch', 'pack'];
  for (const name of hooks) owner.script(`template/hooks/${name}`, `echo ${name} >> '${marker}'; exit 1`);
  const peer = await world.bare('nas');
  const settings = {
    'safe.bareRepository': 'explicit',
    'core.hooksPath': `${owner.path}/template/hooks`,
    'init.templateDir': `${owner.path}/template`,
    'init.defaultBranch': 'trunk',
    'init.defaultRefFormat': 'reftable',
    'init.defaultObjectFormat': 'sha256',
    'receive.denyNonFastForwards': 'true',
    'receive.denyDeletes': 'true',
    'receive.advertiseAtomic': 'false',
    'receive.procReceiveRefs': 'refs/heads',
    'receive.certNonceSeed': 'seed',
    'transfer.hideRefs': 'refs/heads',
    'uploadpack.packObjectsHook': `${owner.path}/template/hooks/pack`,
    'core.abbrev': '4',
    'core.autocrlf': 'true',
    'commit.gpgSign': 'true',
    'diff.noprefix': 'true',
    'diff.external': `${owner.path}/template/hooks/pack`,
    'apply.whitespace': 'error',
    'log.showSignature': 'true',
    'i18n.commitEncoding': 'ISO-8859-1',
    'color.ui': 'always',
    [`url.file://${peer.path}.insteadOf`]: 'alias://nas/noice.git',
  };
  for (const pair of Object.entries(settings)) await owner.git('config', '--global', ...pair);
  await server.start();
  await server.admin.git('init', '--quiet', 'noice');
  const admin = server.admin.at('noice');
  const first = await admin.commit();
  await admin.sh('git remote add origin host:/noice.git && git push --quiet -u origin main main:spare');
  await admin.sh('git commit --quiet --amend -m Again && git push --quiet --atomic --force origin main :spare');
  const hub = (...args) => owner.git(`--git-dir=${server.hub().path}`, ...args);
  expect(await hub('for-each-ref', '--format=%(objectname)', 'refs/attic')).toContain(first);

  const work = await server.person('author').clone();
  const head = await work.commit('a.txt', 'a blank at the end \r\n');
  await work.ok('pr create noice', await formatPatch(work, '-1'));
  expect(await work.tip(`${await fetchRequestHead(work, 1)}^{tree}`)).toBe(await work.tip(`${head}^{tree}`));
  const next = await work.commit();
  await push(work, 'refs/for/main', '-o', 'request=1');
  await admin.ok('pr merge 1');
  await admin.git('pull', '--quiet', 'origin', 'main');
  expect(await admin.tip()).toBe(next);
  expect(owner.has(marker)).toBe(false);

  // The peer is a plain repository of the owner's, to which these would apply.
  for (const key of ['receive.procReceiveRefs', 'transfer.hideRefs', 'core.hooksPath'])
    await owner.git('config', '--global', '--unset', key);
  await hub('hub', 'peer', 'add', 'nas', 'alias://nas/noice.git');
  const last = await admin.commit();
  const { stderr } = await admin.exits(0, 'push', 'origin', 'main');
  expect(await peer.tip(), stderr).toBe(last);
});

scenario("'repo set' changes the default branch, for clones and new requests", async (world) => {
  const server = new PatchServer(world);
  const { admin } = await startWithProject(server, {});
  expect((await admin.ssh('repo set noice branch stable')).stderr).toContain("has no branch 'stable'");
  expect((await admin.ssh('repo set noice branch a..b')).exitCode).toBe(2);
  await admin.git('push', '--quiet', 'origin', 'main:stable');
  const stranger = server.person('stranger');
  expect((await stranger.ssh('repo set noice branch stable')).stderr).toContain('only an admin may');
  await admin.ok('pr create noice', patchAdding('a.txt'));
  expect(await admin.ask('repo set noice branch stable')).toMatchObject({ branch: 'stable' });
  await admin.commit();
  await admin.git('push', '--quiet', 'origin', 'main');
  expect(await (await stranger.clone()).git('branch', '--show-current')).toBe('stable');
  await admin.ok('pr create noice', patchAdding('b.txt'));
  expect([(await admin.ask('pr show 1')).target, (await admin.ask('pr show 2')).target]).toEqual(['main', 'stable']);
});

scenario("the manual's commands for a hub work under safe.bareRepository=explicit", async (world) => {
  const machine = world.machine();
  await (await machine.repository()).git('hub', 'init');
  await machine.git('config', '--global', 'safe.bareRepository', 'explicit');
  await machine.sh(`set -e; git --git-dir ~/githubs/project.git config pr.requireApprovals 2
    git --git-dir ~/githubs/project.git hub peer add usb ~/../usb.git --private`);
  expect(machine.hub().read('config')).toMatch(/requireApprovals = 2.*usb/s);
});
