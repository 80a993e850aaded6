import { gzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { BOB, EVE, mail, mboxOf, patchBodyAdding, sampleThread, ZOE } from '../../support/mail.ts';
import { serverWithProject } from '../../support/patch-server.ts';
import { formatPatch } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';

const THREAD = sampleThread();
const pick = (pattern) => Object.entries(THREAD).flatMap(([id, text]) => (pattern.test(id) ? text : []));
const attempt = (work, mails, ...words) => work.spawn('git', ['pr', 'import', ...words], { input: mboxOf(mails) });

async function imported(work, mails, ...words) {
  const { stdout, all } = await attempt(work, mails, '--json', ...words);
  return stdout === '' ? expect.unreachable(all) : JSON.parse(stdout);
}

/** The messages that plain `git am` makes of a revision. */
function messages(work, ...words) {
  return work.sh(
    `git switch -q --detach main && git pr print ${words.join(' ')} | git am -q -3 && git log --reverse --format=%B main..`,
  );
}

const SECOND = [
  'Add a',
  '',
  'From now on.',
  '>From then on.',
  '',
  'Signed-off-by: Ada <ada@example.org>',
  `Tested-by: ${ZOE}`,
  `Acked-by: ${EVE}`,
  '',
  'Add b',
  '',
  'Why b.',
  '',
  'Signed-off-by: Ada <ada@example.org>',
  `Reviewed-by: ${BOB}`,
  `Tested-by: ${ZOE}`,
  '',
].join('\n');

scenario('a shuffled thread in every encoding becomes revisions, comments and trailers', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const mails = [7, 5, 10, 0, 8, 6, 2, 5, 9, 4, 3, 1, 7].map((index) => Object.values(THREAD)[index]);
  expect(await imported(work, mails)).toMatchObject({
    message: 'opened project/1 (ID: 1): Two better files (2 revisions, 5 comments, 5 trailers)',
    warnings: [`did not apply 'Reviewed-by: ${BOB}': the mail is from eve@example.org`],
  });
  const shown = await work.json('pr', 'show', '1');
  expect(shown).toMatchObject({
    description: 'Second try.',
    author: { name: 'Ada' },
    created: '2024-01-01T00:00:00.000Z',
  });
  expect(shown.timeline.slice(0, 8).map(({ kind, by, text }) => [kind, by.name, text])).toEqual([
    ['opened', 'Ada', null],
    ['revision', 'Ada', null],
    ['comment', 'Bob', `From here on, fine.\n>From a quote.\n\nAcked-by: ${BOB}`],
    ['revision', 'Ada', null],
    ['comment', 'Bob', expect.any(String)],
    ['comment', 'Zoe', `Works & is fast.\n\nTested-by: ${ZOE}\n\n> Acked-by: ${ZOE}`],
    ['comment', 'Eve', expect.any(String)],
    ['comment', 'Eve', expect.any(String)],
  ]);
  expect(shown.timeline[2].summary).toBe("commented on 'Add a' (mail from bob@example.org)");
  expect((await messages(work, '1', '--rev', '1')).match(/^(Add|Acked).*/gm)).toEqual([
    'Add a',
    `Acked-by: ${BOB}`,
    'Add b',
  ]);
  expect(await messages(work, '1')).toBe(SECOND);
  expect([work.read('a'), work.read('b')]).toEqual([`größe = ${'x'.repeat(100)} \n`, 'second\n']);
  expect(await hub.git('cat-file', '--batch-all-objects', '--batch')).not.toContain('private.example.org');

  const before = await hub.refs();
  expect(await imported(work, mails.toReversed())).toMatchObject({ outcome: 'unchanged', warnings: [] });
  expect(await hub.refs()).toEqual(before);
  await work.git('pr', 'merge', '1', '--squash');
  expect(await hub.git('log', '-1', '--format=%B', 'main')).toBe(
    `Two better files\n\nSecond try.\n\nSigned-off-by: Ada <ada@example.org>\nTested-by: ${ZOE}\n`,
  );
});

scenario('a thread that is imported as it grows ends up the same', async (world) => {
  const { work, hub } = await projectWithHub(world);
  await imported(work, pick(/^v1/));
  const before = await hub.refs();
  for (const mails of [pick(/^v1|^v2-[01]/), pick(/^v2-[01]|^one/)])
    expect(await attempt(work, mails)).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining('lacks patch 2/2'),
    });
  expect(await hub.refs()).toEqual(before);

  expect((await imported(work, pick(/^v2/))).message).toBe('added to project/1: 1 revision');
  for (const id of ['old', 'one', 'html', 'forged', 'deep']) await imported(work, [THREAD[id]]);
  expect(await messages(work, '1')).toBe(SECOND);
  expect(await imported(work, Object.values(THREAD))).toMatchObject({
    outcome: 'unchanged',
    request: { title: 'Two better files', revision: 2, comments: 5 },
  });
});

scenario("neither an older version nor somebody else's patch replaces the series", async (world) => {
  const { work } = await projectWithHub(world);
  await imported(work, pick(/^v2/));
  const sent = (id, subject, body, from) => mail({ id, subject, body, from, answers: 'v2-2', minute: 30 });
  const others = [
    sent('rival', '[PATCH v9] Take over', patchBodyAdding('b', 'rival'), EVE),
    sent('extra', '[PATCH v2 3/2] One more', patchBodyAdding('c', 'extra')),
    sent(
      'cut',
      'Re: [PATCH v2 2/2] Add b',
      `Or so:\n-- >8 --\nSubject: [PATCH] Tidy\n\n${patchBodyAdding('d', 'tidy')}`,
      BOB,
    ),
    sent('argue', 'Re: [PATCH v2 2/2] Add b', patchBodyAdding('e', 'argument'), ZOE),
    mail({
      id: 'thanks',
      answers: 'rival',
      minute: 31,
      from: BOB,
      subject: 'Re: Take over',
      body: `Acked-by: ${BOB}\n`,
    }),
    mail({ id: 'spam', minute: 32, from: EVE, subject: 'Lunch', body: 'Private.\n' }),
  ];
  expect(await imported(work, [...pick(/^v/), ...others])).toMatchObject({
    message: 'added to project/1: 3 suggestions, 3 comments',
    warnings: [
      "left out v1 of 'Two files': the request has v2 already",
      'left out 1 mail of other threads',
      `did not apply 'Acked-by: ${BOB}': it is not a reply to a patch of a revision`,
    ],
  });

  const again = sent('v3-2', '[PATCH v3 2/2] Add b', patchBodyAdding('b', 'third'));
  expect((await imported(work, [...pick(/^v2/), again])).warnings).toEqual([expect.stringContaining('those of v2')]);
  await messages(work, '1');
  expect([work.has('a'), work.read('b')]).toEqual([true, 'third\n']);
});

scenario('after rounds as an RFC, the versions may count from one again', async (world) => {
  const { work } = await projectWithHub(world);
  const [early, draft, final] = ['RFC', 'RFC PATCH v2', 'PATCH'].map((tag, minute) =>
    mail({
      id: `round-${minute}`,
      answers: 'topic',
      minute,
      subject: `[${tag}] Add a`,
      body: patchBodyAdding('a', tag),
    }),
  );
  const current = async (number) => /^\+(RFC.*|PATCH)$/m.exec(await work.git('pr', 'print', number))[1];
  await imported(work, [draft]);
  await imported(work, [final]);
  expect((await imported(work, [early, draft, final])).warnings).toEqual([expect.stringContaining('left out v1')]);
  expect(await current('1')).toBe('PATCH');
  expect((await imported(work, [final, draft, early], '--new')).request.revision).toBe(3);
  expect(await current('2')).toBe('PATCH');
});

scenario('import reads Maildirs, gzip and format-patch, and refuses what is not one series', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const other = mail({ id: 'other', minute: 1, subject: '[PATCH] Unrelated', body: patchBodyAdding('z', 'z') });
  for (const [mails, cause] of [
    [[], 'the input is empty'],
    [[THREAD.one], 'no patch'],
    [[...pick(/^v1/), other], 'more than one series'],
    [[...pick(/^v1/), THREAD['v1-1'].replace('+first', '+other')], 'two different patches'],
    [pick(/^v1-[02]/), 'lacks patch 1/2'],
    [[other.replace('+1 @@', '+1,9 @@')], 'cut off or damaged'],
  ])
    expect(await attempt(work, mails)).toMatchObject({ exitCode: 1, stderr: expect.stringContaining(cause) });
  expect((await work.exits(1, 'pr', 'import', 'absent')).stderr).toBe(
    "error: cannot read 'absent': no such file or directory",
  );
  expect(await hub.refs('refs/requests')).toEqual({});

  for (const [id, text] of Object.entries(THREAD))
    work.write(`../Maildir/${id < 'v' ? 'new' : 'cur'}/${id}`, Buffer.from(text.replaceAll('\n', '\r\n'), 'latin1'));
  await work.git('pr', 'import', '../Maildir');
  expect(await messages(work, '1')).toBe(SECOND);
  work.write('../t.mbox.gz', gzipSync(mboxOf(Object.values(THREAD))));
  expect(await work.git('pr', 'import', '../t.mbox.gz')).toBe('project/1 has all of this thread already');

  await work.commit('c');
  await work.git('commit', '--amend', '-m', 'Add c', '-m', '>From is no escape here.', `--author=${BOB}`);
  const input = await formatPatch(work, 'main');
  await work.spawn('git', ['pr', 'import', '--new'], { input, reject: true });
  const tree = await work.tip('HEAD^{tree}');
  expect(await messages(work, '2')).toContain('\n>From is no escape');
  expect(await work.tip('HEAD^{tree}')).toBe(tree);
});

scenario("on a server only a maintainer imports in the senders' names, or into a stranger's request", async (world) => {
  const { server, admin } = await serverWithProject(world);
  const author = server.person('author');
  const stranger = server.person('stranger');
  const first = mboxOf(pick(/^v1|^old/));
  const twice = await Promise.all([author.ask('pr import noice', first), author.ask('pr import noice', first)]);
  expect(twice.map(({ outcome }) => outcome).sort()).toEqual(['opened', 'unchanged']);
  const all = mboxOf(Object.values(THREAD));
  expect((await stranger.ssh('pr import noice', all)).stderr).toContain('you may not revise noice/1');
  await admin.ok('pr import noice', all);
  const { timeline, author: owner } = await stranger.ask('pr show 1');
  expect(owner.id).toBe(author.fingerprint);
  expect(timeline.filter(({ kind }) => kind === 'comment').slice(0, 2)).toMatchObject([
    { by: { id: author.fingerprint }, summary: expect.stringContaining(`(mail from ${BOB})`) },
    { by: { id: 'mailto:bob@example.org' } },
  ]);
});
