import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { readAsFirstRelease } from '../../support/first-release.ts';
import { serverWithProject, serverWithRequest } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { killTree } from '../../support/processes.ts';
import { projectWithHub } from '../../support/projects.ts';
import { eventually, scenario } from '../../support/scenario.ts';
import { PROJECT } from '../../support/world.ts';

const MANUAL = readFileSync(join(PROJECT, 'docs/teams.md'), 'utf8');
const exampleUnder = (heading) => /```\w+\n(.*?)```/s.exec(MANUAL.slice(MANUAL.indexOf(`# ${heading}\n`)))[1];
const eventsIn = (folder) =>
  folder
    .read('events.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line));
const reasonsOf = (requests) => requests.flatMap(({ reasons }) => reasons);
const asBob =
  (work) =>
  (...args) =>
    work.git('-c', 'user.name=Bob', '-c', 'user.email=bob@example.org', ...args);

scenario(
  'over plain ssh, a request is merged once it has an approval that counts and a passing check',
  async (world) => {
    const { server, admin } = await serverWithProject(world);
    await server.stop();
    server.write('server.ini', `${server.read('server.ini')}${exampleUnder('The event command')}`);
    await server.start();
    const ann = await server.person('ann').clone();
    const ci = server.person('ci');
    const refusal = async (who, command) => (await who.ssh(command)).stderr;
    const send = async (command) => ann.ask(command, `${await ann.git('format-patch', 'origin/main', '--stdout')}\n`);
    await admin.ok('register bob');
    await admin.ok(`checker add noice ${ci.fingerprint}`);
    await admin.ok('repo set noice approvals 1');
    expect(await admin.ask('repo set noice checks tests')).toMatchObject({ approvals: 1, checks: ['tests'] });
    expect(await refusal(ci, 'repo set noice approvals 0')).toContain('only an admin may');

    const lines = 'one\ntwo\nthree\n4\n5\n6\n7\n8\n9\n';
    await admin.commit('code.txt', lines);
    await admin.git('push', '--quiet');
    await ann.git('pull', '--quiet');
    await ann.commit('code.txt', `${lines}ten\n`);
    await send('pr create noice --draft');
    expect(await refusal(admin, 'pr merge 1')).toContain(
      "it is a draft; it needs 1 approval, and has 0; the check 'tests' has not run",
    );
    expect((await admin.ask('pr status')).forYou).toEqual([]);
    await ann.ok('pr ready 1');
    expect(reasonsOf((await admin.ask('pr status')).forYou)).toEqual(['it needs your review']);

    for (const who of [ann, ci]) expect((await who.ask('pr approve 1')).warnings[0]).toContain('does not count');
    expect(await refusal(ann, 'pr check 1 --name tests --pass --rev 1')).toContain(
      'only a maintainer or a checker may',
    );
    expect(await refusal(ci, 'pr merge 1 --force')).toContain('you may not merge');
    expect(await refusal(ci, 'pr check 1 --name tests --pass')).toContain("'--rev <n>'");
    expect(await refusal(ci, 'pr check 1 --name tests --pass --rev 1 --url javascript:x')).toContain('http or https');
    await admin.ok('pr request-changes 1 -m Indent it please');
    await ci.ok('pr check 1 --name tests --fail --rev 1 --output', 'line 10: bad\n');
    expect(await ann.ok('pr ls')).toMatch(/ {2}changes requested, tests failed$/);
    expect(await ann.ok('pr status')).toMatch(
      /for you\n.*noice\/1.*\n +bob has requested changes, the check 'tests' has failed/,
    );

    // A change of indentation is a change, and a rebase is not.
    ann.write('code.txt', `${lines}  ten\n`);
    await ann.git('commit', '--quiet', '--all', '--amend', '--no-edit');
    expect((await send('pr add 1')).request).toMatchObject({ revision: 2, verdicts: [], checks: [] });
    expect(await refusal(admin, 'pr approve 1 --rev 1')).toContain('not the current one');
    await admin.ok('pr approve 1');
    await ci.ok('pr check 1 --name tests --pass --rev 2');
    await admin.commit('code.txt', `zero\n${lines}`);
    await admin.git('push', '--quiet');
    await ann.git('pull', '--quiet', '--rebase');
    expect((await send('pr add 1')).request).toMatchObject({
      revision: 3,
      verdicts: [{ by: { name: 'bob' }, verdict: 'approved', revision: 2, counts: true }],
      checks: [],
    });
    expect((await ci.ask('pr check 1 --name tests --pass --rev 2 -m late')).warnings[0]).toContain('does not count');
    expect((await ann.ask('pr show 1')).unmet).toEqual(["the check 'tests' has not run"]);
    await ci.ok('pr check 1 --name tests --pass --rev 3');
    await admin.ok('pr merge 1 --reviewed-by');
    expect(await server.hub().git('log', '-1', '--format=%(trailers)', 'main')).toContain(
      'Reviewed-by: bob <bob@users.invalid>',
    );

    const comments = (await readAsFirstRelease(server.hub())).filter(({ kind }) => kind === 'comment');
    expect(comments.map(({ text }) => text)).toEqual(
      expect.arrayContaining([
        'Marked it as a draft.',
        'Requested changes to revision 1.\n\nIndent it please',
        "Reported that 'tests' failed on revision 1.\n\n    line 10: bad",
        'Approved revision 2.',
      ]),
    );
    const kinds =
      'opened revision draft ready verdict verdict verdict check revision verdict check revision check check status';
    await eventually(() =>
      expect(
        eventsIn(server)
          .map(({ event }) => event.kind)
          .join(' '),
      ).toBe(kinds),
    );
    expect(eventsIn(server)[6]).toMatchObject({
      request: { name: 'noice/1' },
      event: { by: { name: 'bob' }, verdict: 'changes-requested', revision: 1, text: 'Indent it please' },
    });
  },
);

scenario("the manual's CI loop checks each request in a temporary worktree", async (world) => {
  const { server, author, maintainer } = await serverWithRequest(world, 'good\n');
  maintainer.script('run-tests', 'printf "\\033[1mlooking\\033[0m\\n"; grep good glaze.c');
  await maintainer.sh('git add run-tests && git commit --quiet -m Tests && git push --quiet');
  await author.ok('pr create noice', patchAdding('other'));
  const ci = await server.person('ci', { withOurCode: true }).clone();
  const refused = await ci.exits(1, 'pr', 'check', '1', '--name', 'tests', '--run', `touch '${ci.path}/ran'`);
  expect([refused.stderr, ci.has('ran')]).toEqual([expect.stringContaining('you may not check'), false]);

  await maintainer.ok(`checker add noice ${ci.fingerprint}`);
  const loop = ci.spawn('sh', ['-c', exampleUnder('A CI loop')]);
  try {
    await eventually(async () => expect(await author.ok('pr ls')).toMatch(/tests failed\n.*tests passed$/));
  } finally {
    killTree(loop.pid);
  }
  expect((await loop).stderr).toContain("this runs the contributor's code");
  expect((await author.ask('pr show 1')).timeline.at(-1).text).toBe('    looking\n    good');
  expect((await author.ask('pr ls --unchecked tests')).total).toBe(0);

  const slow = await ci.exits(
    1,
    'pr',
    'check',
    '1',
    '--name',
    'slow',
    '--timeout',
    '1s',
    '--run',
    'trap "" TERM; sleep 600',
  );
  expect(slow.stdout).toContain('fail (stopped after 1s)');
  const interrupted = await ci.try('pr', 'check', '1', '--name', 'ended', '--run', 'kill -INT $PPID; sleep 600');
  expect(interrupted.exitCode).not.toBe(0);
  expect(await ci.sh('git worktree list | wc -l && git status --porcelain')).toMatch(/^\s*1$/);
});

scenario('on a hub, a folding merge leaves no remark in the history, and a forced one is recorded', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const bob = asBob(work);
  await hub.git('config', 'pr.requireApprovals', '1');
  await work.git('switch', '-c', 'topic');
  await work.commit('a b.c', 'int a;\n');
  await work.commit('é.c', 'int e;\n');
  await work.git('pr', 'create');
  work.write('a b.c', 'int a; // REVIEW: initialise\n');
  work.write('é.c', 'long e;\n');
  await bob('commit', '--all', '--author=Bob <bob@example.org>', '-m', 'Review');
  await bob('pr', 'review');
  expect(await work.git('pr', 'ls')).toMatch(/ {2}1 remark$/);
  await work.commit('new.c', 'int n;\n');
  await work.commit('a b.c', 'int a = 0;\n');
  await work.git('pr', 'add');
  expect((await work.json('pr', 'approve')).request.verdicts).toMatchObject([{ counts: false }]);
  await work.exits(1, 'pr', 'merge', '--fold');
  await bob('pr', 'approve');
  expect(await work.git('pr', 'merge', '--fold', '--reviewed-by')).toContain('folding 2 commits');

  expect(await hub.tip('main^{tree}')).toBe(await work.tip('topic^{tree}'));
  expect(await hub.git('log', '--patch', 'main')).not.toContain('REVIEW:');
  const history = await hub.git(
    '-c',
    'core.quotePath=false',
    'log',
    '-3',
    '--name-only',
    '--format=%(trailers)',
    'main',
  );
  const reviewedBy = 'Reviewed-by: Bob <bob@example.org>';
  const coAuthor = 'Co-authored-by: Bob <bob@example.org>';
  expect(history.split(/\n+/)).toEqual([reviewedBy, 'new.c', coAuthor, reviewedBy, 'é.c', reviewedBy, 'a b.c']);

  // Commits that were pushed keep their ids, so their trailers go into a merge commit.
  await work.sh('git fetch --quiet hub && git switch --quiet -c pushed hub/main');
  await work.commit('pushed.c');
  await work.git('push', 'hub', '-o', 'draft', 'HEAD:refs/for/main/pushed');
  await bob('pr', 'approve', '2');
  await work.git('pr', 'merge', '2', '--force', '--reviewed-by');
  expect(await hub.git('log', '-1', '--format=%P %(trailers)', 'main')).toContain(
    `${await work.tip('pushed')} ${reviewedBy}`,
  );
  expect((await work.json('pr', 'show', '2')).timeline.at(-1).summary).toContain('with --force (it is a draft)');
});

scenario(
  'ls filters and shows conflicts, a request moves to another target, and a slow event command is stopped',
  async (world) => {
    const { work, hub } = await projectWithHub(world);
    const listed = async (...args) => (await work.json('pr', 'ls', ...args)).requests;
    const numbers = async (...args) => (await listed(...args)).map(({ number }) => number);
    await work.sh('git push --quiet hub main:stable && git switch --quiet -c first');
    await work.commit('code.txt', 'one\n2\nthree\n');
    await work.git('pr', 'create', '-t', 'Use digits', '-m', 'Shorter to type.');
    await work.git('switch', '-c', 'second', 'main');
    await work.commit('other.txt');
    await asBob(work)('pr', 'create', '-t', 'Add a file');
    expect([await numbers('--author', 'BOB@'), await numbers('--search', 'digits SHORTER')]).toEqual([[2], [1]]);

    await work.git('switch', 'main');
    await work.commit('code.txt', 'one\nTWO\nthree\n');
    await work.git('push', 'hub', 'main');
    expect((await listed()).map(({ applies }) => applies)).toEqual([true, false]);
    await asBob(work)('pr', 'approve', '1');

    await hub.git('config', 'pr.eventCommand', 'cat >> events.jsonl; sleep 600');
    await hub.git('config', 'pr.eventTimeout', '1s');
    await work.exits(1, 'pr', 'edit', '1', '--target', 'missing');
    expect((await work.json('pr', 'edit', '1', '--target', 'stable')).warnings[0]).toContain('do not count for stable');
    expect((await listed())[1]).toMatchObject({ target: 'stable', applies: true, verdicts: [], comments: 0 });
    expect((await work.json('pr', 'show', '1')).description).toBe('Shorter to type.');
    await work.git('pr', 'merge', '1');
    expect(await hub.git('show', 'stable:code.txt')).toBe('one\n2\nthree');
    await eventually(() => expect(hub.read('event-command.log').match(/stopped after 1s/g)).toHaveLength(2));
    expect(eventsIn(hub).map(({ event }) => event.kind)).toEqual(['retarget', 'status']);

    // Version 0.1.0 lets the last event with an id replace the first, and so sees the new target too.
    const eventsById = new Map((await readAsFirstRelease(hub)).map((event) => [event.id, event]));
    expect([...eventsById.values()].filter(({ number }) => number === 1)).toMatchObject([{ target: 'stable' }]);
  },
);
