import { expect } from 'vitest';
import { httpForge } from '../../support/forge.ts';
import { lfsContentIn, lfsProject } from '../../support/lfs.ts';
import { scenario, scenarioWith } from '../../support/scenario.ts';

const looseFile = (oid) => `objects/${oid.slice(0, 2)}/${oid.slice(2)}`;
const overwrite = (repository, file, text = '') => repository.sh(`rm -f ${file}; printf '${text}' >${file}`);

/** Overwrites some bytes of one object, in a repository that has a single pack. */
const damageInPack = (repository, oid) =>
  repository.sh(`git repack -adq; chmod u+w objects/pack/*
    offset=$(git show-index <$(ls objects/pack/*.idx) | awk '$2 == "${oid}" { print $1 }')
    printf XXXX | dd of=$(ls objects/pack/*.pack) bs=1 seek=$((offset + 5)) conv=notrunc`);

scenario('history that git fsck only warns of passes verify, whatever the fsck settings are', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const who = 'Old <old@example.org> 1300000000 +051800';
  const input = `tree ${await work.tip('main^{tree}')}\nauthor ${who}\ncommitter ${who}\n\nold\n`;
  await work.sh('git branch old $(git hash-object -t commit -w --stdin --literally)', { input });
  await work.sh('git hub init; git hub peer add nas ../nas.git --private; git relay sync');
  await laptop.hub().sh('git repack -adq; git config fsck.skipList /no/such/file');
  await laptop.git('config', '--global', 'fsck.noSuchCheck', 'error');
  await work.git('hub', 'verify');
});

scenarioWith('sshd', 'busybox')(
  'a hub and a host repair each other, and keep what only one of them has',
  async (world) => {
    const nas = (await world.host('nas', { busybox: true })).hub().withEnv({ PATH: world.systemPath });
    const laptop = world.machine();
    const work = await laptop.repository();
    const hub = laptop.hub();
    await work.commit('one');
    await work.commit('two');
    await work.sh('git hub init --host nas; git relay push');
    const onlyThere = await nas.git('commit-tree', '-p', 'main', '-m', 'only there', 'main^{tree}');
    await nas.git('branch', 'theirs', onlyThere);
    const config = hub.read('config');
    await damageInPack(nas, await work.tip('main:one'));
    expect((await work.exits(3, 'hub', 'verify')).stdout).toMatch(/nas +damaged/);

    await damageInPack(hub, await work.tip('main:two'));
    work.remove();
    expect(await laptop.json('hub', 'verify', 'project')).toMatchObject({
      damage: expect.arrayContaining([expect.any(String)]),
      peers: [{ peer: 'nas', state: 'damaged', checked: true }],
    });
    expect((await laptop.exits(3, 'hub', 'verify', 'project', '--repair')).stdout).toMatch(
      /project +ok +repaired.*\nnas +ahead +has theirs.*; repaired/,
    );
    for (const copy of [hub, nas]) await copy.git('fsck');
    expect([await nas.tip('theirs'), hub.read('config')]).toEqual([onlyThere, config]);
  },
);

scenario('each kind of damaged file is repaired', async (world) => {
  const laptop = world.machine();
  const work = await laptop.repository();
  const nas = laptop.at('nas.git');
  await work.sh('git tag -am v1 v1; git hub init; git hub peer add nas ../nas.git --private; git relay push');
  const refs = await nas.refs();
  const tip = await work.tip();
  const pack = (command) => () => nas.sh(`git repack -adq; chmod u+w objects/pack/*; cd objects/pack; ${command}`);
  const ofObjects = [
    () => overwrite(nas, looseFile(tip)),
    pack('for f in *.idx; do echo rot >$f; done'),
    pack('for f in *.pack; do head -c 200 $f >cut; mv cut $f; done'),
    pack('rm *.pack'),
  ];
  const ofRefFiles = [
    () => overwrite(nas, 'refs/heads/main'),
    () => overwrite(nas, 'refs/tags/v1', 'rot'),
    () => overwrite(nas, 'HEAD'),
    () => nas.sh('git pack-refs --all; echo rot >>packed-refs'),
  ];
  for (const damage of [...ofObjects, ...(nas.has('reftable') ? [] : ofRefFiles)]) {
    await damage();
    const { peers } = await work.json('hub', 'verify', '--repair');
    expect(peers, String(damage)).toMatchObject([
      { state: 'ok', repaired: expect.arrayContaining([expect.any(String)]) },
    ]);
    await nas.git('fsck');
    expect(await nas.refs()).toEqual(refs);
  }

  await overwrite(laptop.hub(), 'HEAD');
  expect((await work.exits(1, 'hub', 'verify')).stderr).toContain('--repair');
  expect(await work.json('hub', 'verify', '--repair')).toMatchObject({ damage: [], repaired: ['damaged HEAD'] });
});

scenario('a forge is checked by fetching, and can repair the hub; what no copy has stays damaged', async (world) => {
  const forge = await httpForge(world);
  const laptop = world.machine();
  const work = await laptop.repository();
  const hub = laptop.hub();
  await work.commit('one');
  await work.sh(`git hub init; git hub peer add web ${forge.url} --private; git relay push`);
  const blob = await work.tip('main:one');
  work.remove();
  await damageInPack(hub, blob);
  await laptop.git('hub', 'verify', 'project', '--repair');

  for (const copy of [hub, forge.repository]) await damageInPack(copy, blob);
  const { stdout } = await laptop.exits(1, 'hub', 'verify', 'project', '--repair');
  expect(stdout).toMatch(new RegExp(`missing blob ${blob}.*\nweb +damaged`));
  expect(await hub.git('log', '--format=%s', '-1', 'main')).toBe('one');
  expect(await hub.sh('ls relay/damaged/*/pack/*.pack')).not.toBe('');
});

scenarioWith(
  'sshd',
  'git-lfs',
  'busybox',
)('damaged and lost LFS content is found and repaired', async (world) => {
  const nas = (await world.host('nas', { busybox: true })).hub();
  const { laptop, work } = await lfsProject(world);
  await work.sh('git hub init --host nas; git relay push');
  work.remove();
  const fileWith = (word) => `$(grep -rl ${word} lfs/objects)`;
  await nas.sh(`rm ${fileWith('public')}`);
  expect((await laptop.exits(3, 'hub', 'verify', 'project')).stdout).toMatch(/nas +behind +lacks 1 LFS file/);
  await laptop.git('hub', 'verify', 'project', '--repair');

  await nas.sh(`file=${fileWith('public')}; rm $file; echo rot >$file`);
  await laptop.hub().sh(`file=${fileWith('private')}; rm $file; echo rot >$file`);
  expect((await laptop.exits(1, 'hub', 'verify', 'project')).stdout).toMatch(
    /damaged LFS.*\nnas +damaged +damaged LFS/,
  );
  await laptop.git('hub', 'verify', 'project', '--repair');
  for (const copy of [laptop.hub(), nas])
    expect(await lfsContentIn(copy)).toEqual(['private content', 'public content']);
});
