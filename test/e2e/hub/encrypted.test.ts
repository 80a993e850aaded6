import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { lfsProject } from '../../support/lfs.ts';
import { patchAdding } from '../../support/patches.ts';
import { projectOn, projectWithPeers, whileAway } from '../../support/projects.ts';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';
import { UNTIDY_STATES, untidyRepository, viewOf } from '../../support/worktrees.ts';
import { PROJECT } from '../../support/world.ts';

const KEY = '.local/share/gitrelay/key.txt';
const updateCount = async (vault) => Number(await vault.git('rev-list', '--count', 'encrypted'));

/** A pushed project on `laptop`, whose only peer is encrypted and at a path. */
async function projectWithVault(world) {
  await world.prepare('project with an encrypted peer', async () => {
    const { work } = await projectWithPeers(world);
    await work.sh('git hub key init; git hub peer add vault ../../vault.git --encrypted; git relay sync');
  });
  const { machine: laptop, work, hub } = projectOn(world, 'laptop');
  return { laptop, work, hub, vault: laptop.at('../vault.git'), keyFile: laptop.at(KEY).path };
}

/** Gives another machine a clone of the project, from the key and the peer's address alone. */
async function cloneFrom(world, name, url, keyFile) {
  const project = projectOn(world, name);
  await project.machine.git('hub', 'clone', url, '--key-file', keyFile);
  return project;
}

/** Every name, file and git object in a repository, as one text. */
async function everythingIn(repository) {
  const names = readdirSync(repository.path, { recursive: true });
  const files = names.map((name) => join(repository.path, name)).filter((path) => statSync(path).isFile());
  const objects = await repository.git('cat-file', '--batch-all-objects', '--batch');
  return [...names, ...files.map((path) => readFileSync(path, 'latin1')), objects].join('\n');
}

sshScenario(
  'a machine comes back from an encrypted host with the key alone, and the host learns nothing',
  async (world) => {
    const laptop = world.machine();
    const vps = await world.host('vps');
    const work = await untidyRepository(laptop, 'code/moonshot', `git branch hushbranch; ${UNTIDY_STATES.edited}`);
    work.write('hushfile', 'hushtext');
    await laptop.exits(1, 'scan', 'adopt', '--all', '--host', 'vps', '--encrypted');
    await laptop.sh(
      'git hub key init; git hub key show >../key; git scan adopt --all --host vps --encrypted --every 1h --watch',
    );
    await work.sh('git relay push; git hub backup');
    await work.spawn('git', ['pr', 'create', '-'], { input: patchAdding('hushpatch'), reject: true });
    await untidyRepository(laptop, 'code/hushlater');
    await laptop.git('scan', 'watch', 'run');
    await laptop.git('relay', 'sync', '--all');

    expect((await laptop.exits(0, 'scan', '--host', 'vps')).stderr).toContain('0 plain hubs\nvps has 2 encrypted hubs');
    const folders = readdirSync(vps.at('githubs/.encrypted').path);
    expect([readdirSync(vps.at('githubs').path), folders.length]).toEqual([['.encrypted'], 2]);
    const known = [
      'moonshot',
      'hush',
      'laptop',
      'AGE-SECRET',
      await work.tip(),
      await work.git('config', 'user.email'),
    ];
    for (const folder of folders) {
      const stored = folder + (await everythingIn(vps.at(`githubs/.encrypted/${folder}`)));
      expect(known.filter((text) => stored.includes(text))).toEqual([]);
    }

    const before = await viewOf(work);
    await laptop.sh('rm -r code githubs .local .cache');
    expect((await laptop.exits(1, 'hub', 'recover', '--host', 'vps')).stderr).toContain('--key-file');
    await laptop.git('hub', 'recover', '--host', 'vps', '--key-file', '../key', '--dry-run');
    expect(laptop.has(KEY)).toBe(false);
    await laptop.git('hub', 'recover', '--host', 'vps', '--key-file', '../key');
    expect(await viewOf(work)).toBe(before);
    expect((await work.json('pr', 'ls')).requests).toHaveLength(1);
    expect(await work.json('hub', 'peer', 'ls')).toMatchObject([{ alias: 'vps', encrypted: true, private: true }]);
    await work.git('hub', 'backup');
    expect(readdirSync(vps.at('githubs/.encrypted').path)).toEqual(folders);
    expect(readdirSync(laptop.at('.cache/gitrelay').path)).toEqual([]);
  },
);

sshScenario('no slip sends plain text to a host of encrypted hubs', async (world) => {
  const laptop = world.machine();
  const [vps] = await world.hosts('vps', 'nas');
  const work = await laptop.repository();
  await work.sh('git hub key init; git hub init --host vps --encrypted; git hub init --host nas; git relay push');
  expect((await work.exits(1, 'hub', 'init', '--host', 'nas', '--encrypted')).stderr).toContain('is not encrypted');
  await work.exits(2, 'hub', 'peer', 'set', 'vps', '--no-private');
  await (await laptop.repository('other')).exits(2, 'hub', 'init', '--host', 'vps');
  // The earlier release finds its peers by this section.
  expect(await laptop.hub().git('config', '--get-regexp', '^relay-peer\\.')).not.toContain('vps');

  const withoutKey = projectOn(world, 'desktop');
  await withoutKey.machine.git('hub', 'clone', 'project', '--host', 'nas', '--host', 'vps');
  expect(await withoutKey.work.json('hub', 'peer', 'ls')).toMatchObject([{ alias: 'nas' }]);
  await vps.stop();
  await withoutKey.work.exits(3, 'hub', 'init', '--host', 'vps');
  await vps.start();
  expect((await withoutKey.work.exits(3, 'relay', 'sync')).stdout).toContain('is used for encrypted hubs');
  expect(readdirSync(vps.at('githubs').path)).toEqual(['.encrypted']);

  // The folder was named under the first key.
  await work.git('hub', 'key', 'rotate');
  laptop.write('../key', laptop.read(KEY).split('\n')[1]);
  const third = projectOn(world, 'third');
  await third.machine.git('hub', 'clone', 'project', '--host', 'vps', '--key-file', '../key');
  expect(await third.work.tip()).toBe(await work.tip());
  vps.remove('githubs');
  await laptop.at('other').exits(2, 'hub', 'init', '--host', 'vps');
  expect((await third.work.exits(0, 'relay', 'sync')).stderr).toContain('has lost all that it held');
  await work.sh('git relay sync; git hub verify');
  await laptop.at('other').git('hub', 'init', '--host', 'vps', '--no-encrypted');
});

sshScenario('a forge without a shell, over SSH or HTTP, is enough to recover from', async (world) => {
  const laptop = world.machine();
  const forge = await world.host('forge');
  await forge.git('init', '--quiet', '--bare', '--object-format=sha256', 'x.git');
  await forge.stop();
  forge.forcedCommand = 'cd && exec git-shell -c "$SSH_ORIGINAL_COMMAND"';
  await forge.start();
  const web = await httpForge(world);
  const work = await untidyRepository(laptop, 'project', 'echo changed >a', '--object-format=sha256');
  await work.sh(`git hub key init; git hub init; git hub peer add forge forge:x.git --encrypted
    git hub peer add web ${web.url} --encrypted; git hub backup; echo again >a; git hub backup
    git hub peer compact web; git hub peer compact forge; git relay push; git hub verify`);
  for (const [name, url] of Object.entries({ desktop: 'forge:x.git', third: web.url })) {
    const copy = projectOn(world, name);
    await copy.machine.git('hub', 'recover', 'laptop', '--from', url, '--key-file', laptop.at(KEY).path);
    expect([copy.work.read('a'), await copy.work.tip()]).toEqual(['again\n', await work.tip()]);
    await copy.work.git('hub', 'backup');
  }
});

scenario('machines that race on one peer, and compact it, lose nothing', async (world) => {
  const { work, hub, vault, keyFile } = await projectWithVault(world);
  const desktop = await cloneFrom(world, 'desktop', vault.path, keyFile);
  const pushes = (name) =>
    `for n in 1 2 3; do git commit -q --allow-empty -m ${name}$n; git relay push HEAD:${name}$n; done`;
  await Promise.all([
    work.sh(`${pushes('a')}; git hub peer compact vault`),
    desktop.work.sh(`${pushes('b')}; git hub backup`),
  ]);
  const third = await cloneFrom(world, 'third', vault.path, keyFile);
  const branches = await third.hub.refs('refs/heads');
  expect(Object.keys(branches)).toHaveLength(7);
  await Promise.all([work.git('relay', 'sync'), desktop.work.git('relay', 'sync')]);
  expect([await hub.refs('refs/heads'), await desktop.hub.refs('refs/heads')]).toEqual([branches, branches]);
});

scenario(
  'a changed, swapped or foreign file is refused by name, and a rollback is reported and refilled',
  async (world) => {
    const { laptop, work, vault, keyFile } = await projectWithVault(world);
    const desktop = await cloneFrom(world, 'desktop', vault.path, keyFile);
    const other = await laptop.repository('other');
    await other.sh('git hub init; git hub peer add vault ../../other.git --encrypted; git relay sync');
    const older = await vault.tip('encrypted');
    const secret = await work.commit();
    await work.git('relay', 'push');
    const newest = await vault.tip('encrypted');
    await vault.git('fetch', '--quiet', '../other.git', 'encrypted:refs/other');
    const replace = (name, blob) =>
      vault.sh(`tree=$(git ls-tree ${newest} | sed "/${name}/s/ blob [0-9a-f]*/ blob $( ${blob})/" | git mktree)
      git update-ref refs/heads/encrypted $(git commit-tree -p ${newest}^ -m update $tree)`);

    for (const [name, blob, told] of [
      ['pack-0000.age', `(git show ${newest}:pack-0000.age; echo) | git hash-object -w --stdin`, 'has been changed'],
      ['pack-0000.age', 'git rev-parse refs/other:pack-0000.age', 'has been changed'],
      ['manifest.age', `git show ${newest}:manifest.age | head -c -1 | git hash-object -w --stdin`, 'is damaged'],
      ['manifest.age', `git rev-parse ${older}:manifest.age`, 'does not belong'],
    ]) {
      await replace(name, blob);
      expect((await desktop.work.exits(3, 'relay', 'sync')).stdout).toMatch(
        new RegExp(`${name} in its commit .*${told}`),
      );
    }
    await vault.git('update-ref', 'refs/heads/encrypted', 'refs/other');
    expect((await desktop.work.exits(3, 'relay', 'sync')).stdout).toContain("belongs to the hub 'other'");
    expect(await desktop.hub.hasObject(secret)).toBe(false);

    await vault.git('update-ref', 'refs/heads/encrypted', older);
    expect((await work.exits(0, 'relay', 'sync')).stderr).toContain('has gone back to an older state');
    await desktop.work.git('relay', 'sync');
    expect(await desktop.hub.tip()).toBe(secret);
  },
);

scenario('the key is never overwritten, and a missing or wrong one changes nothing', async (world) => {
  const { laptop, work, vault, keyFile } = await projectWithVault(world);
  const key = laptop.read(KEY);
  expect(statSync(keyFile).mode & 0o777).toBe(0o600);
  await work.exits(1, 'hub', 'key', 'init');
  expect((await work.try('relay', 'status')).stderr).toContain('git hub key confirm');
  expect((await work.try('relay', 'doctor')).stdout).toContain('git hub key confirm');
  laptop.write(
    'typo',
    key.replace(/(KEY-1)(.)/, (_, start, letter) => start + (letter === 'Q' ? 'P' : 'Q')),
  );
  expect((await laptop.exits(1, 'hub', 'key', 'confirm', 'typo')).all).not.toContain(key.trim().slice(-30));
  laptop.write('copy', key.toLowerCase().replaceAll('\n', ' '));
  await laptop.git('hub', 'key', 'confirm', 'copy');
  expect((await work.try('relay', 'status')).stderr).not.toContain('git hub key confirm');

  const tip = await vault.tip('encrypted');
  await work.commit();
  await work.git('config', '--global', 'relay.keyFile', '~/other-key');
  expect((await work.exits(3, 'relay', 'push')).stdout).toContain('there is no key');
  await work.git('hub', 'key', 'init');
  expect((await work.exits(3, 'relay', 'sync')).stdout).toContain('does not open');
  await work.exits(1, 'hub', 'peer', 'compact', 'vault');
  await laptop.exits(1, 'hub', 'clone', 'project', 'second', '--key-file', 'copy');
  expect([await vault.refs(), laptop.read(KEY)]).toEqual([{ 'refs/heads/encrypted': tip }, key]);
});

scenario('a rotation reaches a peer that was away, and the old key then opens and writes nothing', async (world) => {
  const { laptop, work, vault, keyFile } = await projectWithVault(world);
  const desktop = await cloneFrom(world, 'desktop', vault.path, keyFile);
  const old = await vault.tip('encrypted');
  await vault.sh('cp -R . ../old.git');
  await whileAway(vault, () => work.exits(3, 'hub', 'key', 'rotate'));
  await work.git('relay', 'sync');
  expect([await updateCount(vault), await vault.hasObject(old)]).toEqual([1, false]);
  expect((await desktop.work.exits(3, 'relay', 'sync')).stdout).toContain('does not open');
  await desktop.work.sh(`git hub key import ${keyFile}; git relay sync`);

  await vault.git('fetch', '--quiet', laptop.at('../old.git').path, '+encrypted:encrypted');
  expect((await work.exits(3, 'relay', 'sync')).stdout).toContain('a key that you have replaced');
});

scenarioWith('git-lfs', 'age')(
  "LFS content travels in parts, forget compacts, and the manual's script recovers",
  async (world) => {
    const { laptop, work } = await lfsProject(world);
    const vault = laptop.at('../vault.git');
    await work.sh(`git hub key init; git config --global relay.encryptedMaxFile 4k; git config --global relay.encryptedMaxPush 8k
    git hub init; git hub peer add vault ${vault.path} --encrypted; git relay push`);
    const leak = await work.commit('leak.bin', 'LEAKED');
    await work.sh(`git relay push; git reset -q --hard HEAD~; git relay push --force; git hub forget ${leak}
    head -c 30000 /dev/urandom >large; git add large; git commit -qm large; git relay push`);
    expect(Object.keys(await vault.refs())).toEqual(['refs/heads/encrypted']);
    const sizes = await vault.git('cat-file', '--batch-all-objects', '--batch-check=%(objectsize)');
    expect(Math.max(...sizes.split('\n').map(Number))).toBe(4096);

    const manual = readFileSync(join(PROJECT, 'docs/encrypted-format.md'), 'utf8');
    const rescue = world.machine('rescue');
    rescue.write('key.txt', laptop.read(KEY));
    await rescue.git('clone', '--quiet', '--bare', vault.path, 'encrypted.git');
    await rescue.sh(/```sh\n(.*?)```/s.exec(manual)[1]);
    const recovered = rescue.at('recovered.git');
    await recovered.git('fsck', '--strict');
    expect(await recovered.refs()).toEqual(await laptop.hub().refs());
    const stored = await everythingIn(recovered);
    expect(['private content', 'LEAKED'].map((text) => stored.includes(text))).toEqual([true, false]);
    expect(await recovered.hasObject(leak)).toBe(false);

    const desktop = projectOn(world, 'desktop');
    await desktop.machine.git('lfs', 'install', '--skip-repo');
    await cloneFrom(world, 'desktop', vault.path, laptop.at(KEY).path);
    expect(desktop.work.read('public.bin')).toBe('public content');
  },
);

scenario('a hub that has pruned what a pack builds on fetches the older packs again', async (world) => {
  const { work, vault, keyFile } = await projectWithVault(world);
  await work.commit('long', 'line\n'.repeat(500));
  await work.git('relay', 'push', 'HEAD:topic');
  const desktop = await cloneFrom(world, 'desktop', vault.path, keyFile);
  await desktop.hub.sh(
    'git update-ref -d refs/heads/topic; git reflog expire --expire=all --all; git gc -q --prune=now',
  );
  const tip = await work.commit('long', `${'line\n'.repeat(500)}more\n`);
  await work.git('relay', 'push', 'HEAD:topic');
  await desktop.work.git('relay', 'sync');
  expect(await desktop.hub.tip('topic')).toBe(tip);
});

scenario('a drill passes, and a damaged peer counts as no copy until it is compacted', async (world) => {
  const { laptop, work, vault } = await projectWithVault(world);
  await work.sh('git hub backup; git hub verify --drill');
  const blob = await vault.sh('git rev-parse "$(git rev-list --max-parents=0 encrypted):pack-0000.age"');
  vault.remove(`objects/${blob.slice(0, 2)}/${blob.slice(2)}`);
  work.remove();
  expect((await laptop.exits(1, 'hub', 'rm', 'project')).stderr).toContain('the only copy');
  expect((await laptop.exits(3, 'hub', 'verify', 'project')).stderr).toContain('git hub peer compact vault');
  await laptop.sh('git hub peer compact vault --hub project; git hub verify project');
});

scenario('a peer that refuses a forced push is reported as still holding what was forgotten', async (world) => {
  const { work, vault } = await projectWithVault(world);
  await vault.git('config', 'receive.denyNonFastForwards', 'true');
  const leak = await work.commit();
  await work.sh('git relay push; git reset -q --hard HEAD~; git relay push --force');
  expect((await work.exits(3, 'hub', 'forget', leak)).stderr).toContain('forced push');
  expect((await work.try('relay', 'status')).stderr).toContain('still holds what was forgotten');
});
