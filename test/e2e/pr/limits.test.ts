import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseSettings } from '../../../commands/pr/server/settings.ts';
import { Pool } from '../../../commands/pr/server/turns.ts';
import { scanPack } from '../../../shared/git/pack-scan.ts';
import { Wire } from '../../../shared/git/wire.ts';
import { binaryDiff, copies, inBase64, mailWith, nestedTrees, repeatingDelta } from '../../support/large-series.ts';
import { serverWithProject } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { fetched, push } from '../../support/pushes.ts';
import { eventually, scenario, sshScenario } from '../../support/scenario.ts';
import { SshdServer } from '../../support/sshd-server.ts';

const MIB = 2 ** 20;

scenario('a series that unpacks past the limit is refused, however it is packed and sent', async (world) => {
  const { server, admin } = await serverWithProject(world, { unpacked: '1 MiB' });
  await admin.commit('large', 'a line of the large file\n'.repeat(24_000));
  await admin.git('push');
  await admin.ok('pr create noice', patchAdding('first'));
  const work = await server.person('stranger').clone();
  const before = await server.hub().refs();

  const literal = mailWith(binaryDiff('blank', 'literal', Buffer.alloc(MIB + 1)));
  const lines = patchAdding('lines', { lines: Array(40_000).fill('') });
  const added = patchAdding('added', { lines: ['x'.repeat(100_000)] });
  const mode = (from, to) => mailWith(`diff --git a/large b/large\nold mode ${from}\nnew mode ${to}\n`, `Mode ${to}`);
  const cases = [
    [literal, 'unpacks to more than 1 MiB'],
    [inBase64(literal), 'unpacks to more than 1 MiB'],
    [Buffer.from(`\ufeff${literal}`, 'utf16le'), 'unpacks to more than 1 MiB'],
    [mailWith(binaryDiff('large', 'delta', repeatingDelta(600_000, 30))), 'unpacks to more than 1 MiB'],
    [mailWith(copies('large', 2)), 'unpacks to more than 1 MiB'],
    [added + mailWith(copies('added', 10)), 'unpacks to more than 1 MiB'],
    [(mode(100644, 100755) + mode(100755, 100644)).repeat(4), 'rewrites more than 4 MiB'],
    [inBase64(literal) + Array.from({ length: 200 }, (_, index) => patchAdding(`f${index}`)).join(''), 'unpacks to'],
    [lines, 'has more than 32768 lines'],
    [inBase64(lines), 'has more than 32768 lines'],
    [mailWith(copies('code.txt', 600)), 'changes more than 512 files'],
  ];
  for (const [input, cause] of cases) expect((await work.ssh('pr create noice', input)).stderr).toContain(cause);
  for (const command of ['pr add 1', 'pr import noice'])
    expect((await work.ssh(command, inBase64(literal))).stderr).toContain('(limits.unpacked)');

  const refusal = async (who, commit) => (await who.try('push', 'origin', `${commit}:refs/for/main`)).stderr;
  expect(await refusal(work, await nestedTrees(work, 9))).toContain('changes more than 512 files');
  await work.sh('for n in 1 2 3 4 5 6 7; do cp large copy-$n; done; git add . && git commit -qm Copies');
  expect(await refusal(work, 'HEAD')).toContain('rewrites more than 4 MiB');
  for (const who of [work, admin]) {
    await who.commit('blank', Buffer.alloc(MIB + 1));
    expect(await refusal(who, 'HEAD')).toContain('unpacks to more than 1 MiB');
  }
  expect((await work.try('push', 'origin', 'main')).stderr).toContain('only a maintainer may');
  expect(await server.hub().refs()).toEqual(before);

  // Within the limit, and a maintainer's own branches.
  expect((await work.ask('pr create noice', mailWith(copies('large', 1)))).warnings).toEqual([]);
  await admin.git('push');
  await eventually(() => expect(server.leftovers()).toEqual([]));
});

scenario('a large series goes through a worker, with the same results and refusals', async (world) => {
  const { server, admin } = await serverWithProject(world, { writesPerKey: 4 });
  const peer = server.owner.at('../nas.git');
  await server.hub().git('hub', 'peer', 'add', 'nas', peer.path, '--private');
  const work = await server.person('author').clone();
  await work.ok('register ada');
  await work.commit('noise', randomBytes(300_000));
  const patch = await formatPatch(work, '-1');
  expect((await work.ssh('pr create noice', patch.subarray(0, -9000))).stderr).toContain('cut off');
  expect((await work.ask('pr create noice', patch)).request).toMatchObject({
    author: { name: 'ada' },
    url: `ssh://127.0.0.1:${server.port}/noice/1`,
  });
  await eventually(async () => expect(Object.keys(await peer.refs('refs/requests'))).toHaveLength(1));

  const head = await work.commit('lines', 'line\n'.repeat(30_000));
  expect(await push(work, 'refs/for/main', '-o', 'request=1')).toContain('added revision 2');
  expect((await work.ssh('comment 1', 'Done.')).stderr).toContain('limits.writesPerKey');
  expect(await fetched(admin, 1)).toBe(head);
  expect(await work.ask('pr show 1')).toMatchObject({ applies: true, revision: 2 });
  const reader = server.person('reader', { withOurCode: true });
  expect(await reader.git('pr', 'diff', '1', '--patches', '--server', 'host')).toBe(
    await reader.ok('pr diff 1 --patches'),
  );
  expect(await reader.ssh('pr diff 1 --to 3')).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining('no revision 3'),
  });
  await admin.ok('pr merge 1');
  expect(await server.hub().tip()).toBe(head);
  expect(server.log).not.toContain('its worker said');
});

scenario('the pack scanner passes a pack on unchanged, wherever it is cut into pieces', async (world) => {
  const work = await world.machine().repository();
  const text = randomBytes(3000).toString('hex');
  await work.commit('empty', '');
  for (const end of ['a', 'bb']) await work.commit('text', text + end);
  for (const option of ['--delta-base-offset', '--no-reuse-delta']) {
    await work.sh(`echo HEAD | git pack-objects -q --revs --stdout ${option} > ../pack`);
    const pack = readFileSync(`${work.path}/../pack`);
    const scan = async (bytes, size) => {
      async function* pieces() {
        for (let start = 0; start < bytes.length; start += size) yield bytes.subarray(start, start + size);
      }
      const deltas = [];
      const observer = { count() {}, entry() {}, delta: (sizes) => deltas.push(sizes), async beforeEnd() {} };
      const passed = [];
      for await (const chunk of scanPack(new Wire(pieces()), 20, observer)) passed.push(chunk);
      return { same: Buffer.concat(passed).equals(pack), deltas };
    };
    const property = fc.asyncProperty(fc.integer({ min: 1, max: 700 }), async (size) => {
      const { same, deltas } = await scan(Buffer.concat([pack, Buffer.from('more')]), size);
      expect(same).toBe(true);
      expect(deltas).toContainEqual({ base: 6002, result: 6001 });
      await expect(scan(pack.subarray(0, -size), size)).rejects.toThrow('cut off or damaged');
    });
    await fc.assert(property, { seed: 1, numRuns: 15, examples: [[1]] });
  }
});

test('no key and no address takes every turn, and a long queue goes behind a newcomer', async () => {
  const pool = new Pool({ total: 3, address: 2, key: 1 });
  const started = [];
  const ends = {};
  const take = (name, key, address, gone = new AbortController().signal) =>
    pool.take({ key, address }, gone).then((end) => {
      started.push(name);
      ends[name] = end;
    });
  const first = [take('a1', 'a', 'x'), take('a2', 'a', 'x'), take('b', 'b', 'x'), take('c', 'c', 'x')];
  const leaving = new AbortController();
  const left = take('left', 'd', 'x', leaving.signal);
  await take('e', 'e', 'y');
  expect(started).toEqual(['a1', 'b', 'e']);
  leaving.abort(new Error('gone'));
  await expect(left).rejects.toThrow('gone');
  ends.a1();
  ends.a1();
  await first[3];
  expect(started.slice(3)).toEqual(['c']);
  ends.b();
  await first[1];
});

test('limits.unpacked follows a raised limits.series unless it is set', () => {
  const unpacked = (text) => parseSettings(`[limits]\n${text}`, 'server.ini').limits.unpacked / MIB;
  expect(['', 'series = 100M', 'series = 100M\nunpacked = 8M'].map(unpacked)).toEqual([64, 200, 8]);
});

sshScenario('under sshd, a client that is killed on a shared connection stores no half comment', async (world) => {
  const { server, admin } = await serverWithProject(world, {}, SshdServer);
  await admin.ok('pr create noice', patchAdding('a'));
  const shared = ['-S', `${world.root}/mux`];
  const master = admin.spawn('ssh', [...shared, '-M', '-N', 'host']);
  world.atEnd(() => master.kill());
  await eventually(() => expect(admin.has(`${world.root}/mux`)).toBe(true));
  await admin.spawn('ssh', [...shared, 'host', 'comment 1'], { input: 'Whole.', reject: true });

  const cutOff = admin.spawn('ssh', [...shared, 'host', 'comment 1'], { stdin: 'pipe' });
  cutOff.stdin.write('The first half');
  await eventually(() => expect(server.has(`scratch/${server.leftovers()[0]}/party`)).toBe(true));
  cutOff.kill('SIGKILL');
  await eventually(() => expect(server.leftovers()).toEqual([]));
  expect(await admin.ask('pr show 1')).toMatchObject({ comments: 1 });
});
