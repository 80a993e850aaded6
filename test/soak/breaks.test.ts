// Shows that each check of the soak can fail. Each test builds the product with some lines broken on purpose, runs a few
// of the soak's actions, and expects the checks that go with those lines to find problems.
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, vi } from 'vitest';
import { scenarioWith } from '../support/scenario.ts';
import { PROJECT } from '../support/world.ts';
import { ACTIONS, createActors } from './actors.ts';
import { BREAKS } from './breaks.ts';
import { settleAndCheck } from './checks/all.ts';
import { startCluster } from './cluster.ts';
import { CAN_MOUNT } from './disk-image.ts';
import { FAULTS } from './faults.ts';

const SOURCES = ['commands', 'completions', 'hooks', 'man', 'scripts', 'shared', 'package.json', 'tsconfig.json'];

/** Stands in for the fault injector, and injects none. */
const NO_FAULTS = {
  run: (_actor, place, file, args, options) => place.spawn(file, args, options),
  withoutFaults: (_host, _applies, work) => work(),
};

/** What is done to the broken product, for each group of breaks. */
const SCRIPTS = {
  async leaks({ laptop, contributor, admin }) {
    await ACTIONS.forget(laptop);
    await ACTIONS.request(contributor);
    await ACTIONS.comment(contributor);
    await ACTIONS.requestPrivately(admin);
  },

  async losses({ laptop, desktop }) {
    const { cluster, machine } = laptop;
    await ACTIONS.backUp(laptop);
    await ACTIONS.tryRecovery(laptop);
    await desktop.machine.work.sh('git commit -q --allow-empty -m theirs; git relay push');
    await machine.work.sh('git switch -q main; git commit -q --allow-empty -m ours');
    await Promise.all([
      FAULTS['lock held in a hub'].inject({ cluster, machine, amount: 1 }),
      machine.hub.sh(
        "until find . -name '*.lock' | grep -q main; do sleep 0.1; done; cd ~/project; git relay push || true",
      ),
    ]);
  },

  async 'power cut'({ laptop }) {
    await laptop.machine.disk.flush();
    await ACTIONS.commit({ ...laptop, random: { pick: ([first]) => first } });
    await FAULTS['power cut on a machine'].inject(laptop);
  },
};

vi.setConfig({ testTimeout: 1_800_000 });

for (const [group, script] of Object.entries(SCRIPTS)) {
  scenarioWith(
    'sshd',
    'git-lfs',
    'rsync',
  )(`the checks notice a product that is broken for ${group}`, async (world, { skip }) => {
    if (group === 'power cut' && !CAN_MOUNT) skip('needs root, to mount an image');
    const breaks = BREAKS.filter((candidate) => candidate.group === group);
    await installBrokenBuild(world, breaks);
    const cluster = await startCluster(world);
    const [laptop, desktop, , contributor, admin] = createActors(cluster, NO_FAULTS, 1);
    await script({ laptop, desktop, contributor, admin });
    await settleAndCheck(cluster);
    console.log(
      Object.entries(cluster.ledger.problems)
        .map(([check, [first]]) => `${check}: ${first.split('\n', 1)}`)
        .join('\n'),
    );
    expect(Object.keys(cluster.ledger.problems)).toEqual(expect.arrayContaining(breaks.flatMap(({ fails }) => fails)));
  });
}

async function installBrokenBuild(world, breaks) {
  const copy = join(world.root, 'broken');
  for (const name of SOURCES) cpSync(join(PROJECT, name), join(copy, name), { recursive: true });
  symlinkSync(join(PROJECT, 'node_modules'), join(copy, 'node_modules'));
  for (const { file, from, to } of breaks)
    writeFileSync(
      join(copy, file),
      readFileSync(join(copy, file), 'utf8').replace(from, () => to),
    );
  await execa(process.execPath, [join(copy, 'scripts/build.mjs')]);
  for (const name of ['git-hub', 'git-relay', 'git-pr', 'git-site']) {
    rmSync(join(world.bin, name));
    symlinkSync(join(copy, 'dist', `${name}.cjs`), join(world.bin, name));
  }
}
