import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { encodeEvent } from '../../shared/requests/events/event-format.ts';
import { serverWithSite } from '../support/patch-server.ts';
import { formatPatch, patchAdding } from '../support/patches.ts';
import { sshScenario } from '../support/scenario.ts';
import { World } from '../support/world.ts';

const ROUNDS = 21;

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

async function serverWith(world, total) {
  const { server, admin } = await serverWithSite(world, { writesPerKey: 1000 });
  const person = server.person('contributor');
  await admin.commit('code.txt', 'one\n2\nthree\n');
  const patch = await formatPatch(admin, '-1');
  await person.ok('pr create noice', patchAdding('first'));
  await server.stop();
  await fill(server, total);
  // The first build of a site with this many requests would take a core from every command that is timed.
  server.write('server.ini', `${server.read('server.ini')}\n[site]\nbuild = false\n`);
  const started = performance.now();
  await server.start();
  const startUp = performance.now() - started;
  expect((await person.ask('pr ls')).total).toBe(total);
  return { server, person, patch, startUp };
}

const megabytes = (server) => Number(execFileSync('ps', ['-o', 'rss=', '-p', String(server.pid)])) / 1024;
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1];

sshScenario('patch requests, beside ssh host true against a stock sshd', async (world) => {
  await world.host('stock');
  const laptop = world.machine();
  const other = new World();
  world.atEnd(() => other.end());
  const sizes = { 100: await serverWith(world, 100), 10000: await serverWith(other, 10_000) };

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
    peak = Math.max(peak, megabytes(sizes[10000].server));
  }

  const baseline = median(times.baseline);
  const rows = Object.entries({ create: '1.00x', print: '0.50x', ls: '' }).map(([verb, target]) => {
    const few = median(times[`${verb} 100`]);
    const many = median(times[`${verb} 10000`]);
    const cells = [
      `${few.toFixed(0)} ms`,
      `${(few / baseline).toFixed(2)}x`,
      target,
      `${many.toFixed(0)} ms`,
      `${(many / few).toFixed(2)}x`,
    ];
    return [`pr ${verb}`, ...cells, '1.50x'];
  });
  const table = [['', '100 requests', 'of baseline', 'target', '10,000', 'of 100', 'target'], ...rows];
  console.log(
    [
      `median of ${ROUNDS}; baseline, ssh host true: ${baseline.toFixed(0)} ms`,
      ...table.map((row) =>
        row
          .map((cell) => cell.padEnd(14))
          .join('')
          .trimEnd(),
      ),
      `with 10,000 requests: ${peak.toFixed(0)} MB resident (target 250), ${sizes[10000].startUp.toFixed(0)} ms to start with no index`,
    ].join('\n'),
  );
});
