import { expect } from 'vitest';
import { growHistory } from '../support/machine.ts';
import { scenarioWith, sshScenario } from '../support/scenario.ts';
import { addLatency, medianSeconds, report, withMemoryLog } from './measure.ts';

const UPDATES = Number(process.env.GITRELAY_BENCH_UPDATES ?? 1000);
const MEGABYTES = Number(process.env.GITRELAY_BENCH_MEGABYTES ?? 1000);

scenarioWith('sshd', 'git-remote-gcrypt')(
  'an encrypted peer, beside a plain one and git-remote-gcrypt',
  async (world) => {
    const [nas, vps] = await world.hosts('nas', 'vps');
    for (const host of [nas, vps]) await addLatency(world, host, 40);
    const laptop = world.machine();
    await growHistory(await laptop.repository('plain'), 2500);
    await laptop.sh(`cd plain; git reset -q --hard; for n in $(seq 50); do git branch topic-$n HEAD~$n; done; cd
    cp -R plain secret; cp -R plain gcrypt; git hub key init; git hub key show >../key
    gpg -q --batch --passphrase '' --quick-generate-key bench@example.org default default`);
    world.atEnd(() => laptop.sh('gpgconf --kill all'));
    const [plain, secret, gcrypt] = ['plain', 'secret', 'gcrypt'].map((name) => laptop.at(name));
    await gcrypt.git('remote', 'add', 'origin', 'gcrypt::vps:gcrypt.git');

    const firstPush = (work, host, options) => ({
      before: async () => {
        await host.sh('rm -rf githubs');
        await work.sh('git remote remove hub || true; rm -rf ~/githubs/$(basename $PWD).git');
      },
      run: () => work.sh(`git hub init --host ${host.name} ${options}; git relay push --all`),
    });
    const first = await medianSeconds(
      {
        plain: firstPush(plain, nas, ''),
        secret: firstPush(secret, vps, '--encrypted'),
        gcrypt: {
          before: async () => {
            await vps.sh('rm -rf gcrypt.git; git init -q --bare gcrypt.git');
            await gcrypt.sh('git config --unset remote.origin.gcrypt-id || true; rm -rf .git/remote-gcrypt');
          },
          run: () => gcrypt.git('push', '--force', '--all', 'origin'),
        },
      },
      3,
    );
    report('first push, against a plain peer', first.secret, first.plain, 2);
    report('first push, against git-remote-gcrypt', first.secret, first.gcrypt);

    const vault = vps.at(await vps.sh('echo githubs/.encrypted/*'));
    const afterCommit = (work, line) => ({ before: () => work.commit(), run: () => work.sh(line) });
    const measurePushes = async (when) => {
      const times = await medianSeconds({
        plain: afterCommit(plain, 'git relay push'),
        secret: afterCommit(secret, 'git relay push'),
        gcrypt: afterCommit(gcrypt, 'git push --force origin main'),
      });
      const bytes = await vault.sh("printf 'encrypted\\n^encrypted~\\n' | git pack-objects -q --revs --stdout | wc -c");
      console.log(
        `${when}: ${bytes} bytes with ${Object.keys(await laptop.hub('secret').refs()).length} refs, target 10,240`,
      );
      report(`one commit ${when}, against a plain peer`, times.secret, times.plain, 1.5);
      report(`one commit ${when}, against git-remote-gcrypt`, times.secret, times.gcrypt);
    };
    await measurePushes('at first');

    const desktop = world.machine('desktop');
    const recovery = (host) => ({
      before: () => desktop.sh('rm -rf plain secret githubs .local'),
      run: () => desktop.git('hub', 'recover', '--host', host, '--key-file', '../key'),
    });
    const measureRecovery = async (when) => {
      const times = await medianSeconds({ plain: recovery('nas'), secret: recovery('vps') }, 3);
      report(`recovery ${when}, against a plain peer`, times.secret, times.plain, 2);
    };
    await measureRecovery('at first');

    await secret.sh(
      `for n in $(seq ${UPDATES}); do git commit -q --allow-empty -m $n; git relay push -q; done >/dev/null`,
    );
    await measurePushes(`after ${UPDATES} updates`);
    console.log(`its history has ${await vault.git('rev-list', '--count', 'encrypted')} updates`);
    await measureRecovery(`after ${UPDATES} updates`);
  },
);

sshScenario('memory in Node for a large repository', async (world) => {
  await world.host('vps');
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.sh(`git config core.compression 0; git config core.bigFileThreshold 1m
    for n in $(seq ${MEGABYTES / 50}); do head -c 50000000 /dev/urandom >$n.bin; done; git add .; git commit -qm large
    git hub key init; git hub key show >../../key`);
  const desktop = world.machine('desktop');
  for (const [place, line] of [
    [work, 'git hub init --host vps --encrypted'],
    [desktop, 'git hub recover --host vps --key-file ../key'],
  ]) {
    const log = `${place.path}/../memory`;
    await withMemoryLog(place, log).sh(line);
    const kilobytes = Math.max(...place.read(log).trim().split('\n').map(Number));
    console.log(`${line}, ${MEGABYTES} MB: ${Math.round((kilobytes * 1024) / 1e6)} MB in Node, target 150 MB`);
  }
  expect(await desktop.at('project').tip()).toBe(await work.tip());
});
