// What a power cut leaves of refs and LFS files. git flushes a reftable before it writes the table's footer, so the footer alone can
// be lost. The tests of that exist only with a git that has reftables, as in .ci/main-paths.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { eraseUnreachable } from '../../../shared/git/host-scripts/run-scripts.ts';
import { lfsContentIn, lfsProject } from '../../support/lfs.ts';
import { projectWithPeers } from '../../support/projects.ts';
import { scenario, scenarioWith, sshScenario } from '../../support/scenario.ts';

const [major, minor] = execFileSync('git', ['--version'], { encoding: 'utf8' }).match(/\d+/g).map(Number);
const HAS_REFTABLES = major > 2 || minor >= 47;

const DAMAGES = {
  'zeros for its footer': (table, footerSize) => table.fill(0, table.length - footerSize),
  'no footer': (table, footerSize) => table.subarray(0, -footerSize),
};

async function damageTables(repository, damage) {
  for (const name of repository.read('reftable/tables.list').trim().split('\n')) {
    const path = join(repository.path, 'reftable', name);
    const table = readFileSync(path);
    writeFileSync(path, damage(table, table[4] === 1 ? 68 : 72));
  }
  expect(await repository.refs()).toEqual({});
}

async function projectWithReftables(world, hostOptions) {
  const nas = await world.host('nas', hostOptions);
  const laptop = world.machine();
  for (const home of [laptop, nas]) await home.git('config', '--global', 'init.defaultRefFormat', 'reftable');
  const work = await laptop.repository();
  // So many refs need several blocks and an index.
  await work.sh(`seq 600 | sed "s,.*,create refs/tags/v& $(git rev-parse HEAD)," | git update-ref --stdin
    git hub init --host nas; git relay push --tags main`);
  return { laptop, work, hub: laptop.hub(), nas };
}

scenario('a hub with an empty ref file takes the next push', async (world) => {
  await world.machine().git('config', '--global', 'init.defaultRefFormat', 'files');
  const { work, hub } = await projectWithPeers(world);
  hub.write('refs/heads/topic', '');
  await work.git('relay', 'push', 'main:topic');
  expect(await hub.tip('topic')).toBe(await work.tip());
});

for (const [name, damage] of Object.entries(HAS_REFTABLES ? DAMAGES : {})) {
  sshScenario(`a reftable with ${name} is repaired in a hub, on a host, and for a recovery`, async (world) => {
    const { work, hub, nas } = await projectWithReftables(world, { busybox: name === 'no footer' });
    const refs = await hub.refs();
    await damageTables(hub, damage);
    await work.git('relay', 'status');
    expect(await hub.refs()).toEqual(refs);

    for (const repository of [hub, nas.hub()]) await damageTables(repository, damage);
    const tip = await work.commit();
    await work.git('relay', 'push');
    expect(await nas.hub().refs()).toEqual(await hub.refs());
    expect(await nas.hub().tip()).toBe(tip);
    await nas.hub().sh('git pack-refs --all; git fsck --strict');

    await work.git('hub', 'backup');
    await damageTables(nas.hub(), damage);
    const desktop = world.machine('desktop');
    await desktop.git('hub', 'recover', '--host', 'nas');
    expect(await desktop.at('project').tip()).toBe(tip);
  });
}

if (HAS_REFTABLES) {
  sshScenario("an encrypted peer's reftable is repaired for a push, and for a recovery", async (world) => {
    const vps = await world.host('vps');
    await vps.git('config', '--global', 'init.defaultRefFormat', 'reftable');
    const work = await world.machine().repository();
    await work.sh('git hub key init; git hub key show >~/key; git hub init --host vps --encrypted; git relay push');
    const encrypted = vps.at(await vps.sh('echo githubs/.encrypted/*'));
    await damageTables(encrypted, DAMAGES['no footer']);
    const tip = await work.commit();
    await work.sh('git relay push; git hub backup');

    await damageTables(encrypted, DAMAGES['no footer']);
    const desktop = world.machine('desktop');
    await desktop.git('hub', 'recover', '--host', 'vps', '--key-file', '../laptop/key');
    expect(await desktop.at('project').tip()).toBe(tip);
  });

  sshScenario('a reftable that cannot be repaired is an error, and no object is erased', async (world) => {
    const { laptop, work, hub } = await projectWithReftables(world);
    await damageTables(hub, (table) => table.fill(0));
    for (const command of ['relay status', 'relay sync', 'hub verify'])
      expect((await work.exits(1, ...command.split(' '))).all).toContain('reftable');
    await expect(eraseUnreachable(laptop.shell, hub.path)).rejects.toThrow('its reftable is damaged');
    expect(await hub.hasObject(await work.tip())).toBe(true);
  });
}

scenarioWith('git-lfs')(
  'an LFS file that has been left empty is copied again, to a peer and to the hub',
  async (world) => {
    const { laptop, work } = await lfsProject(world);
    const usb = laptop.at('usb.git');
    await work.sh('git hub init; git hub peer add usb ../usb.git --private; git relay push');
    for (const repository of [usb, laptop.hub()]) {
      await repository.sh('for file in lfs/objects/*/*/*; do rm "$file"; : >"$file"; done');
      await work.git('relay', 'sync');
      expect(await lfsContentIn(repository)).toEqual(['private content', 'public content']);
    }
  },
);

sshScenario('a peer whose creation was cut short, and left with empty files, is created again', async (world) => {
  const [nas, vps] = await world.hosts('nas', 'vps');
  const work = await world.machine().repository();
  await work.sh('git hub key init; git hub init --host nas; git hub peer add vps --host vps --encrypted');
  for (const peer of [nas.hub(), vps.at(await vps.sh('echo githubs/.encrypted/*'))])
    await peer.sh('rm -rf ./*; mkdir objects refs; touch HEAD config relay-unfinished');
  await work.git('relay', 'push');
  await work.git('hub', 'verify');
  expect(await nas.hub().tip()).toBe(await work.tip());
});
