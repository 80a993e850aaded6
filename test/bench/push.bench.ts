import { expect } from 'vitest';
import { growHistory } from '../support/machine.ts';
import { sshScenario } from '../support/scenario.ts';
import { addLatency, medianSeconds, report, withMemoryLog } from './measure.ts';

// The baseline is plain git to all three hosts at once, over shared connections as git-relay uses them.
const TARGET = 1.7;
const FETCH_LINE = 'git remote | xargs -L1 -P0 git fetch';
const LINE = 'git remote | xargs -L1 -P0 git push --all --follow-tags';

sshScenario('a one-commit push to three hosts 40 ms away, and a pull with nothing new', async (world) => {
  const hosts = await world.hosts('a', 'b', 'c');
  const laptop = world.machine();
  const work = await laptop.repository();
  const plain = await laptop.repository('plain');
  for (const repository of [work, plain]) await growHistory(repository, 2500);
  for (const host of hosts) {
    await addLatency(world, host, 40);
    await host.git('init', '--bare', 'plain.git');
    await plain.git('remote', 'add', host.name, `${host.name}:plain.git`);
    await work.git('hub', 'init', '--host', host.name);
  }
  const sharing = `${laptop.env.GIT_SSH_COMMAND} -o ControlMaster=auto -o ControlPersist=300 -o ControlPath=${world.root}/line-%n`;
  const afterCommit = (place, line) => ({ before: () => place.commit(), run: () => place.sh(line) });
  const times = await medianSeconds({
    line: afterCommit(plain, LINE),
    sharedLine: afterCommit(plain.withEnv({ GIT_SSH_COMMAND: sharing }), LINE),
    cold: afterCommit(work, 'git -c relay.shareConnections=0 relay push'),
    shared: afterCommit(work, 'git relay push'),
  });
  for (const host of hosts) expect(await host.hub().tip()).toBe(await work.tip());
  report('push, against plain pushes over shared connections', times.shared, times.sharedLine, TARGET);
  report('  against plain pushes over new connections', times.shared, times.line);
  report('  both over new connections', times.cold, times.line);

  const pulls = await medianSeconds({
    line: { run: () => plain.sh(FETCH_LINE) },
    sharedLine: { run: () => plain.withEnv({ GIT_SSH_COMMAND: sharing }).sh(FETCH_LINE) },
    ours: { run: () => work.sh('git relay pull') },
  });
  report('pull, against plain fetches over shared connections', pulls.ours, pulls.sharedLine, TARGET);
  report('  against plain fetches over new connections', pulls.ours, pulls.line);
});

sshScenario('memory in Node for a large pack', async (world) => {
  const hosts = await world.hosts('a', 'b', 'c');
  const laptop = world.machine();
  const work = await laptop.repository();
  await work.git('hub', 'init', ...hosts.flatMap(({ name }) => ['--host', name]));
  await work.git('config', '--global', 'core.compression', '0');
  await laptop.hub().git('config', 'core.compression', '0');
  for (const megabytes of [1, 40, 300]) {
    await work.sh(
      `for n in $(seq ${Math.ceil(megabytes / 20)}); do head -c ${Math.min(megabytes, 20)}000000 /dev/urandom >${megabytes}-$n.bin; done; echo '*.bin -delta' >.gitattributes; git add .; git commit -qm more`,
    );
    await withMemoryLog(work, `${laptop.path}/memory-${megabytes}`).git('relay', 'push');
    expect(await hosts[2].hub().tip()).toBe(await work.tip());
    console.log(
      `push of ${megabytes} MB to three hosts: ${Math.round((Number(laptop.read(`memory-${megabytes}`)) * 1024) / 1e6)} MB in Node, target 100 MB`,
    );
  }
});
