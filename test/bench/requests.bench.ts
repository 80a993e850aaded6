import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { encodeEvent } from '../../shared/requests/events/event-format.ts';
import { serverWithSite } from '../support/patch-server.ts';
import { formatPatch, patchAdding } from '../support/patches.ts';
import { eventually, sshScenario } from '../support/scenario.ts';
import { World } from '../support/world.ts';
import { medianSeconds, report } from './measure.ts';

const ROUNDS = Number(process.env.GITRELAY_BENCH_ROUNDS ?? 21);
/** The numbers of requests on the two servers. Each round prints another request, so both must exceed `ROUNDS`. */
const [FEW, MANY] = (process.env.GITRELAY_BENCH_REQUESTS ?? '100 10000').split(' ').map(Number);

const LIMITS = { writesPerKey: 1000 };

/** Copies request 1 until there are `total`, each with its own id, number and files. */
async function fill(server, total) {
  const hub = server.hub();
  const [log] = Object.values(await hub.refs('refs/requests'));
  const events = await Promise.all(
    [`${log}~1`, log].map(async (commit) => JSON.parse(await hub.git('log', '-1', '--format=%b', commit))),
  );
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const stream = Array.from({ length: total - 1 }, (_, index) => {
    const number = index + 2;
    const mail = patchAdding(`file-${index}`);
    const ref = `refs/requests/${String(number).padStart(16, '0')}/${'0'.repeat(16)}`;
    const commit = (event) =>
      `commit ${ref}\ncommitter Test <test@example.org> 1600000000 +0000\n${data(encodeEvent(event))}`;
    const files = ['input', 'mbox'].map((name) => `M 644 inline ${name}\n${data(mail)}`).join('');
    return `${commit({ ...events[0], number, title: `Add file-${index}` })}${commit(events[1])}${files}`;
  });
  await hub.spawn('git', ['-c', 'core.fsync=none', 'fast-import', '--quiet'], { input: stream.join(''), reject: true });
  await hub.git('pack-refs', '--all');
}

async function serverWith(world, total, { buildsSite = false } = {}) {
  const { server, admin } = await serverWithSite(world, LIMITS);
  const person = server.person('contributor');
  await admin.commit('code.txt', 'one\n2\nthree\n');
  const patch = await formatPatch(admin, '-1');
  await person.ok('pr create noice', patchAdding('first'));
  await server.stop();
  await fill(server, total);
  server.configure({ limits: LIMITS, buildsSite });
  const started = performance.now();
  await server.start();
  const startUp = performance.now() - started;
  expect((await person.ask('pr ls')).total).toBe(total);
  return { server, person, patch, startUp };
}

const megabytes = (server) => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(server.pid)])) / 1024;
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

sshScenario('patch requests with the site off, beside ssh host true against a stock sshd', async (world) => {
  await world.host('stock');
  const laptop = world.machine();
  const other = new World();
  world.atEnd(() => other.end());
  const sizes = { [FEW]: await serverWith(world, FEW), [MANY]: await serverWith(other, MANY) };

  const runs = { baseline: () => laptop.sh(`exec ssh -F ${world.sshConfig} stock true`) };
  for (const [size, { person, patch }] of Object.entries(sizes)) {
    runs[`create ${size}`] = () => person.ok('pr create noice', patch);
    runs[`print ${size}`] = (round) => person.ok(`pr print ${round + 2}`);
    runs[`ls ${size}`] = () => person.ok('pr ls');
  }
  // The commands take turns, so that other load on the machine falls on all alike.
  const times = Object.fromEntries(Object.keys(runs).map((name) => [name, []]));
  let peak = 0;
  for (let round = 0; round < ROUNDS; round++) {
    for (const [name, run] of Object.entries(runs)) {
      const started = performance.now();
      await run(round);
      times[name].push(performance.now() - started);
    }
    peak = Math.max(peak, megabytes(sizes[MANY].server));
  }

  const baseline = median(times.baseline);
  const rows = Object.entries({ create: '1.00x', print: '0.50x', ls: '' }).map(([verb, target]) => {
    const few = median(times[`${verb} ${FEW}`]);
    const many = median(times[`${verb} ${MANY}`]);
    const cells = [
      `${few.toFixed(0)} ms`,
      `${(few / baseline).toFixed(2)}x`,
      target,
      `${many.toFixed(0)} ms`,
      `${(many / few).toFixed(2)}x`,
    ];
    return [`pr ${verb}`, ...cells, '1.50x'];
  });
  const table = [['', `${FEW} requests`, 'of baseline', 'target', `${MANY}`, `of ${FEW}`, 'target'], ...rows];
  console.log(
    [
      `median of ${ROUNDS}; baseline, ssh host true: ${baseline.toFixed(0)} ms`,
      ...table.map((row) =>
        row
          .map((cell) => cell.padEnd(14))
          .join('')
          .trimEnd(),
      ),
      `with ${MANY} requests: ${peak.toFixed(0)} MB resident (target 250), ${sizes[MANY].startUp.toFixed(0)} ms to start with no index`,
    ].join('\n'),
  );
});

sshScenario('pr create with the site on, beside the same with the site off', async (world) => {
  await world.host('stock');
  const laptop = world.machine();
  const other = new World();
  world.atEnd(() => other.end());
  const off = await serverWith(world, FEW);
  const on = await serverWith(other, FEW, { buildsSite: true });
  const create = ({ person, patch }) => person.ok('pr create noice', patch);
  const waitForBuild = async () => {
    const { total } = await on.person.ask('pr ls');
    await eventually(() => expect(on.server.has(`public/noice/requests/${total}/index.html`)).toBe(true));
    await other.waitForProcesses(/git-site\S* refresh /);
  };

  const times = await medianSeconds(
    {
      baseline: { before: waitForBuild, run: () => laptop.sh(`exec ssh -F ${world.sshConfig} stock true`) },
      off: { run: () => create(off) },
      on: { run: () => create(on) },
      second: { run: () => create(on) },
    },
    ROUNDS,
  );
  await waitForBuild();
  report('pr create, site off, against ssh host true', times.off, times.baseline, 1);
  report('pr create, site on, against ssh host true', times.on, times.baseline, 1);
  report('pr create, site on, directly after another, against ssh host true', times.second, times.baseline);
});
