// Writes the sample of this version's formats. See docs/formats.md for when and how.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { serverWithSite } from '../support/patch-server.ts';
import { patchAdding } from '../support/patches.ts';
import { projectWithPeers } from '../support/projects.ts';
import { scenario } from '../support/scenario.ts';
import { PROJECT } from '../support/world.ts';
import { answersOf, ROOT, relocate } from './sample.ts';

scenario('the sample', async (world) => {
  const archive = join(PROJECT, 'test/formats', `${process.env.GITRELAY_SAMPLE}.tar.gz`);
  expect(process.env.GITRELAY_SAMPLE, 'GITRELAY_SAMPLE names the sample').toBeTruthy();
  expect(existsSync(archive), 'a sample is never replaced').toBe(false);
  await fillHome(world);
  const server = await fillServer(world);
  const root = world.machine().at('..');
  root.write('answers.json', JSON.stringify(await answersOf(world, server), null, 1));
  await server.stop();

  await root.sh('rm -r server/patches/host_key* laptop/project/.git/hooks forge.git/hooks');
  relocate(world.root, world.root, ROOT, { [PROJECT]: '/moved/', [process.execPath]: '/moved/node' });
  const parts = 'answers.json laptop usb.git vault.git forge.git server/patches';
  await root.sh(`tar --owner=0 --group=0 --numeric-owner --sort=name -czf '${archive}' ${parts}`);
});

async function fillHome(world) {
  const { work, usb } = await projectWithPeers(world, 'usb');
  const forge = await world.bare('forge');
  await work.git('hub', 'peer', 'add', 'forge', forge.path, '--branches', 'main');
  const leak = await work.commit('key');
  await work.sh(`git relay push; git reset --hard HEAD~; git relay push --force; git hub forget ${leak}`);
  await work.commit('file');
  await work.sh('git relay push; git commit --amend -m better; git tag -am one v1; git relay push --force');

  await work.spawn('git', ['pr', 'create', '-'], { input: patchAdding('feature'), reject: true });
  await work.sh('git pr comment 1 -m "Looks fine."; git pr edit 1 --title "A feature"');
  await work.sh('git branch unpushed; echo more >file; git stash; echo draft >untracked; git relay job add --every 1d');
  await work.sh('git relay sync --due; mkdir ~/watched; git scan adopt --all --every 1d --watch ~/watched');
  await work.sh(
    'git hub key init; git hub peer add vault ../../vault.git --encrypted; git pr check 1 --name tests --pass --rev 1',
  );
  await work.sh('git relay push main:topic; git scan; git config --global relay-host.nas.dir "~/hubs"');
  await usb.git('update-ref', 'refs/heads/topic', await usb.git('commit-tree', '-m', 'theirs', 'main^{tree}'));
  await work.exits(3, 'relay', 'sync');
}

async function fillServer(world) {
  const { server, admin } = await serverWithSite(world, { patches: 50 });
  await server.stop();
  server.write('server.ini', `address = patches.example.org:2222\n${server.read('server.ini')}`);
  await server.start();
  const [author, helper, pest] = ['author', 'helper', 'pest'].map((name) => server.person(name));
  for (const [person, name] of [
    [author, 'author'],
    [helper, 'helper'],
    [pest, 'pest'],
  ])
    await person.ok(`register ${name}`);
  await author.ok('pr create noice', patchAdding('a'));
  await admin.ok('pr review 1', patchAdding('notes', { lines: ['REVIEW: why?'] }));
  await helper.ok('pr add 1', patchAdding('suggested'));
  await author.ok('pr add 1', patchAdding('b'));
  await author.ok('pr allow 1 helper');
  await pest.ok('comment 1', 'First!');
  await author.ok('pr create noice', patchAdding('c'));
  await pest.ok('pr create noice', patchAdding('spam'));
  for (const line of [
    'pr merge 2',
    'pr rm 3',
    'maintainer add noice helper',
    'ban pest',
    'repo create plans --private',
    'reader add plans author',
    'repo set plans approvals 1',
  ])
    await admin.ok(line);
  await helper.ok('pr approve 1');
  return server;
}
