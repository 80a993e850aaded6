import { randomBytes } from 'node:crypto';
import { expect } from 'vitest';
import {
  binaryDiff,
  copyingDiff,
  inBase64,
  mailWith,
  nestedTrees,
  repeatingDelta,
} from '../../support/large-series.ts';
import { serverWithProject, startWithProject } from '../../support/patch-server.ts';
import { formatPatch, patchAdding } from '../../support/patches.ts';
import { fetchRequestHead, push } from '../../support/pushes.ts';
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
    [mailWith(copyingDiff('large', 2)), 'unpacks to more than 1 MiB'],
    [added + mailWith(copyingDiff('added', 10)), 'unpacks to more than 1 MiB'],
    [(mode(100644, 100755) + mode(100755, 100644)).repeat(4), 'rewrites more than 4 MiB'],
    [inBase64(literal) + Array.from({ length: 200 }, (_, index) => patchAdding(`f${index}`)).join(''), 'unpacks to'],
    [lines, 'has more than 32768 lines'],
    [inBase64(lines), 'has more than 32768 lines'],
    [mailWith(copyingDiff('code.txt', 600)), 'changes more than 512 files'],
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
  expect((await work.ask('pr create noice', mailWith(copyingDiff('large', 1)))).warnings).toEqual([]);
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
  expect(await fetchRequestHead(admin, 1)).toBe(head);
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

sshScenario('under sshd, a client that is killed on a shared connection stores no half comment', async (world) => {
  const { server, admin } = await startWithProject(new SshdServer(world), {});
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
