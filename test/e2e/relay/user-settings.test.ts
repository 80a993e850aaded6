import { appendFileSync } from 'node:fs';
import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { scenario, sshScenario } from '../../support/scenario.ts';
import { makeKey } from '../../support/sshd.ts';

const UNUSUAL = `
[fetch]
prune = true
pruneTags = true
[transfer]
fsckObjects = true
hideRefs = refs/backup
[receive]
denyDeletes = true
denyNonFastForwards = true
[protocol "file"]
allow = never
[push]
gpgSign = true
recurseSubmodules = only
[core]
hooksPath = ~/hooks
sharedRepository = all
[gc]
pruneExpire = never
cruftPacks = true
`;

scenario("the user's settings change nothing that we store, send or delete", async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const forge = await world.bare('forge');
  const usb = await world.bare('usb');
  const who = 'Old <old@example.org> 1300000000 +051800';
  const input = `tree ${await work.tip('HEAD^{tree}')}\nauthor ${who}\ncommitter ${who}\n\nold\n`;
  const old = await work.sh('git hash-object -t commit -w --stdin --literally', { input });
  await work.sh(`git branch ancient ${old}; git tag unpushed ancient`);
  laptop.script('hooks/pre-receive', 'exit 1');
  appendFileSync(`${laptop.path}/.gitconfig`, UNUSUAL);

  await work.sh(`git hub init; git hub peer add forge ${forge.path}; git hub peer add usb ${usb.path} --private`);
  const secret = await work.commit();
  await work.sh('git hub backup; git relay push main main:topic');
  await work.amend();
  await work.sh(`git relay push --force main :topic; git relay pull; git hub forget ${secret}`);

  expect(await forge.refs()).toEqual({ 'refs/heads/main': await work.tip() });
  expect(await usb.refs()).toEqual(await laptop.hub().refs());
  expect([await usb.reaches(old), await usb.hasObject(secret), await work.tip('unpushed')]).toEqual([true, false, old]);
  expect(await laptop.hub().sh('ls -ld .')).toMatch(/^drwx------/);
  await laptop.git('hub', 'clone', 'project', 'again');
});

for (const where of ['includeIf', 'its own config']) {
  sshScenario(`the key that a repository gets from ${where} is used, by hooks and from outside too`, async (world) => {
    const nas = await world.host('nas');
    const laptop = world.machine().withEnv({ GIT_SSH_COMMAND: undefined });
    const command = `ssh -F ${world.sshConfig} -i ${makeKey(`${laptop.path}/work-key`)}`;
    nas.write(nas.authorizedKeys, laptop.read('work-key.pub'));
    await laptop.sh(`git init -q project; git config --global core.sshCommand 'ssh -F ${world.sshConfig}'`);
    const work = laptop.at('project');
    if (where === 'includeIf') {
      await laptop.git('config', '--file', 'work.inc', 'core.sshCommand', command);
      await laptop.git('config', '--global', 'includeIf.gitdir:~/project/.path', 'work.inc');
    } else await work.git('config', 'core.sshCommand', command);
    await work.commit();
    await work.sh('git hub init --host nas; git relay push');

    const tip = await work.commit();
    await work.git('push', 'hub');
    expect(await nas.hub().tip()).toBe(tip);
    nas.remove('githubs');
    await laptop.git('relay', 'sync', '--all');
    expect(await nas.hub().tip()).toBe(tip);
  });
}

scenario("a repository's own rewriting of an HTTP URL is followed", async (world) => {
  const forge = await httpForge(world);
  const work = await world.machine().repository();
  await work.git('config', `url.${forge.url}.insteadOf`, 'http://127.0.0.1:1/short');
  await work.sh('git hub init; git hub peer add web http://127.0.0.1:1/short; git relay push');
  expect(await forge.repository.tip()).toBe(await work.tip());
});
