import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { eventually, scenario, scenarioWith } from '../support/scenario.ts';
import { medianSeconds, report } from './measure.ts';

/** Copies the first of something `from` to `to` times, with its name changed inside its config. */
const copies = (from, to, ...paths) =>
  `for n in $(seq ${from} ${to}); do ${paths.map((path) => `cp -R ${path('p1')} ${path('p$n')}; find ${path('p$n')} -maxdepth 2 -name config -exec sed -i "s/\\bp1\\b/p$n/g" {} +`).join('; ')}; done`;

scenarioWith('sshd', 'mr')('sync --all over unchanged hubs on one host', async (world) => {
  const host = await world.host('a');
  const laptop = world.machine();
  await (await laptop.repository('p1')).sh(
    'git hub init --host a; git relay push; git clone -q --template= a:githubs/p1.git ../clones/p1',
  );
  const grow = async (from, to) => {
    await laptop.sh(
      copies(
        from,
        to,
        (name) => `githubs/${name}.git`,
        (name) => `${host.path}/githubs/${name}.git`,
      ),
    );
    expect((await laptop.git('relay', 'sync', '--all')).match(/up to date/g)).toHaveLength(to);
  };
  await grow(2, 50);
  await laptop.sh(
    `${copies(2, 50, (name) => `clones/${name}`)}; for n in $(seq 50); do echo "[clones/p$n]"; done >.mrconfig`,
  );
  const ours = { run: () => laptop.git('-c', 'relay.shareConnections=0', 'relay', 'sync', '--all') };
  const small = await medianSeconds({ ours, mr: { run: () => laptop.sh('mr -q -j8 fetch') } }, 3);
  report('sync --all, 50 hubs, against mr -j8 fetch', small.ours, small.mr, 0.25);
  await grow(51, 500);
  report('sync --all, 500 hubs against 50', (await medianSeconds({ ours }, 3)).ours, small.ours, 10);
});

scenarioWith('fdfind')('a rescan of repositories with node_modules folders', async (world) => {
  const laptop = world.machine();
  const first = await laptop.repository('code/p1', '--template=');
  for (const path of ['src/a', 'src/b', 'test', 'docs']) first.write(`${path}/file`, '');
  for (let number = 0; number < 40; number++)
    for (const path of ['index.js', 'lib/a.js', 'lib/b.js']) first.write(`node_modules/dep-${number}/${path}`, '');
  await laptop.sh('for n in $(seq 2 500); do cp -Rl code/p1 code/p$n; done');
  expect(await laptop.json('scan')).toHaveLength(500);
  const ours = { run: () => laptop.git('scan') };
  const small = await medianSeconds({ ours, fd: { run: () => laptop.sh("fdfind -HI -t d --prune '^.git$'") } }, 7);
  report('scan, 500 repositories, against fdfind', small.ours, small.fd, 1);
  // The scan never enters node_modules, so the other 4,500 get one with a single package.
  await laptop.sh(
    'cp -Rl code/p1 slim; rm -r slim/node_modules/dep-?? slim/node_modules/dep-[1-9]; for n in $(seq 501 5000); do cp -Rl slim code/p$n; done; rm -r slim',
  );
  expect(await laptop.json('scan')).toHaveLength(5000);
  report('scan, 5,000 repositories against 500', (await medianSeconds({ ours }, 3)).ours, small.ours, 10);
});

scenario('the idle daemon with 500 jobs', async (world) => {
  const laptop = world.machine();
  await (await laptop.repository('p1', '--template=')).sh('git hub init; git relay job add');
  await laptop.sh(
    copies(
      2,
      500,
      (name) => name,
      (name) => `githubs/${name}.git`,
    ),
  );
  await laptop.git('relay', 'sync', '--due');
  expect((await laptop.json('relay', 'job', 'ls')).filter(({ lastSuccess }) => lastSuccess)).toHaveLength(500);
  await laptop.git('relay', 'daemon', 'start');
  world.atEnd(() => laptop.git('relay', 'daemon', 'stop'));
  const { pid } = await eventually(() => laptop.json('relay', 'daemon', 'status'));
  const ticks = () =>
    readFileSync(`/proc/${pid}/stat`, 'utf8')
      .split(' ')
      .slice(13, 17)
      .reduce((sum, field) => sum + Number(field), 0);
  await sleep(10_000);
  const before = ticks();
  await sleep(60_000);
  const megabytes = (Number(/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1]) * 1024) / 1e6;
  console.log(
    `idle daemon, 500 jobs: ${Math.round(megabytes)} MB, target 80 MB; ${((ticks() - before) / 60).toFixed(2)}% of one core over a minute`,
  );
});
