import fc from 'fast-check';
import { expect } from 'vitest';
import { projectWithHub } from '../../support/projects.ts';
import { sampleCount } from '../../support/samples.ts';
import { scenario } from '../../support/scenario.ts';

const SEED = Number(process.env.GITRELAY_SEED ?? 11);
const SERIES = Number(process.env.GITRELAY_RUNS ?? sampleCount({ quick: 2, full: 3 }));
const bytes = (text) => Buffer.from(text).toString('latin1');

// All strings below hold one character per byte.
const QUOTED_DIFF = 'diff --git a/evil b/evil\nnew file mode 100644\n--- /dev/null\n+++ b/evil\n@@ -0,0 +1 @@\n+evil';
const plainLine = fc.constantFrom('Fix the oven', bytes('Größer, 窯 and 🔥'), 'word '.repeat(30).trim(), 'a: "b" (c)');
const awkwardLine = fc.constantFrom(
  '',
  '',
  ' ',
  '---',
  '--- a/x',
  '-- ',
  '-- >8 --',
  'Index: x',
  QUOTED_DIFF,
  '# comment',
  '    indented',
  '\ttab',
  '[tag] x',
  '[PATCH v2 0/3] x',
  '[REVIEW]',
  'Re: x',
  ': x',
  'two  spaces',
  'trailing ',
  'cr\r',
  '\x1b[1mbold',
  'From: Eve <eve@example.org>',
  'Subject: other',
  'Date: Tue, 1 Jan 2030 00:00:00 +0000',
  '>From here',
  'caf\xe9',
  `From ${'1'.repeat(40)} Mon Sep 17 00:00:00 2001`,
  '=?UTF-8?Q?x?=',
  'x'.repeat(1200),
  bytes('no\u00a0break\u2028'),
  `base-commit: ${'2'.repeat(40)}`,
  'Signed-off-by: A <a@example.org>',
  ' 9 files changed, 9 insertions(+)',
);
const anyLine = fc.oneof(plainLine, awkwardLine, fc.string({ maxLength: 12 }));
const message = fc.oneof(
  fc.tuple(anyLine, anyLine).map(([subject, body]) => `${subject}\n\n${body}\n`),
  anyLine.map((subject) => `${subject}\n`),
  fc.array(anyLine, { maxLength: 6 }).map((lines) => lines.join('\n')),
);
const author = fc.oneof(
  fc.constant('Ann Lee <ann@example.org> 1700000000 +0530'),
  fc.constant(bytes("Zoë O'Ñ-B. c <z+1@example.org> 1700000000 -0330")),
  fc
    .tuple(
      fc.constantFrom(
        'Doe, J. "Q" Jr.',
        'dep[bot]',
        'a@b',
        '(x)',
        'A  B',
        'N'.repeat(70),
        '\xc5sa',
        'a\\b',
        '...',
        'X',
      ),
      fc.constantFrom('a@example.org', '1+dep[bot]@example.org', '', 'root', 'a b@c', bytes('ü@ü.example'), 'a@b@c'),
      fc.constantFrom('1700000000 +0000', '0 +0000', '5000000000 +1400', '90000 -1200'),
    )
    .map(([name, email, date]) => `${name} <${email}> ${date}`),
);
const path = fc.constantFrom(
  'code.txt',
  'dir',
  'dir/file',
  'with space',
  'end ',
  'q"uo\'te',
  'tab\there',
  'new\nline',
  'back\\slash',
  '-dash',
  bytes('Zoë/é'),
  'caf\xe9',
  'a/b',
  'b/a b/a',
  'dev/null',
  '.gitattributes',
  'x | 1 +',
  'CODE.TXT',
);
const content = fc.constantFrom(
  '',
  'one\ntwo\nthree\n',
  'one\ntwo\nthree',
  'one\r\ntwo\r\n',
  'lone\rCR\n',
  '\0\x01\xff',
  'caf\xe9\n',
  '\n\n\n',
  '- \n',
  'From x 12:00 2001\n',
  'space \n\tx\n',
  '* text eol=crlf ident\n',
  `${QUOTED_DIFF}\n`,
  '\xef\xbb\xbfbom\n',
);
const change = fc.record({
  path,
  content,
  mode: fc.constantFrom('100644', '100644', '100755', '120000', '160000', 'D'),
});
const commit = fc.record({ author, message, changes: fc.array(change, { minLength: 1, maxLength: 3 }) });

/** For git fast-import, which stores authors and messages as they are. Each commit also changes `count`. */
function stream(branch, commits) {
  const data = (text) => `data ${text.length}\n${text}\n`;
  const quoted = (name) => `"${name.replace(/["\\]/g, '\\$&').replace('\n', '\\n')}"`;
  const command = ({ path, content, mode }) => {
    if (mode === 'D') return `D ${quoted(path)}\n`;
    if (mode === '160000' && path[0] !== '.')
      return `M 160000 ${String(content.length % 9 || 1).repeat(40)} ${quoted(path)}\n`;
    if (mode === '120000' && path[0] !== '.') return `M 120000 inline ${quoted(path)}\n${data(`../${content.length}`)}`;
    return `M ${mode === '100755' ? mode : '100644'} inline ${quoted(path)}\n${data(content)}`;
  };
  const records = commits.map(({ author, message, changes }, index) =>
    [
      `commit refs/heads/${branch}\nauthor ${author}\ncommitter C <c@example.org> 1700000000 +0000\n${data(message)}`,
      index === 0 ? 'from refs/remotes/hub/main\n' : '',
      ...changes.map(command),
      `M 100644 inline count\n${data(`${branch} ${index}\n`)}`,
    ].join(''),
  );
  return Buffer.from(records.join('\n'), 'latin1');
}

async function commitsOf(repository, range) {
  const args = ['log', '--encoding=none', '--date=raw', '--format=%T %an <%ae> %ad%n%B%x00', range];
  return (await repository.spawn('git', args, { encoding: 'latin1', reject: true })).stdout.split('\0');
}

scenario('any commit comes back from checkout and merge with its tree, author and whole message', async (world) => {
  const { work, hub } = await projectWithHub(world);
  await work.sh('git config diff.context 0 && git config color.ui always && git config diff.noprefix true');
  const samples = fc.sample(fc.array(commit, { minLength: 12, maxLength: 12 }), { seed: SEED, numRuns: SERIES });
  for (const [index, commits] of samples.entries()) {
    const branch = `series-${index}`;
    const base = await hub.tip();
    await work.spawn('git', ['fast-import', '--quiet'], { input: stream(branch, commits), reject: true });
    const expected = await commitsOf(work, `${base}..${branch}`);

    const { request, warnings } = await work.json('pr', 'create', `${base}..${branch}`);
    expect(warnings).toEqual([]);
    // The work tree is emptied, because .gitattributes may make its files look changed.
    await work.sh(`git switch -q --orphan empty-${index} --discard-changes && git pr checkout ${request.number}`);
    expect(await commitsOf(work, `${base}..HEAD`)).toEqual(expected);
    await work.git('pr', 'merge', String(request.number));
    expect(await commitsOf(hub, `${base}..main`)).toEqual(expected);
    await work.git('fetch', '--quiet', 'hub');
  }
});

scenario('plain git am applies no quoted diff, an edited mail wins, and an empty commit is refused', async (world) => {
  const { work, hub } = await projectWithHub(world);
  await work.sh('git switch -qc topic && echo four >> code.txt');
  await work.git('commit', '-qam', `[oven] Heat\n\nLike this:\n${QUOTED_DIFF}\n---\nThe end.`);
  expect((await work.json('pr', 'create')).request.title).toBe('[oven] Heat');
  await work.sh('git switch -qc plain main && git pr print 1 | git am -3');
  expect(await work.tip('HEAD^{tree}')).toBe(await work.tip('topic^{tree}'));
  expect(await work.git('log', '-1', '--format=%b')).toContain('The end.');

  await work.git('commit', '--allow-empty', '-qm', 'Nothing');
  expect((await work.exits(1, 'pr', 'create')).stderr).toContain('is an empty commit');

  await work.sh("git pr print 1 | sed 's/^The end/Edited/' | git pr add 1 - && git pr merge 1");
  expect(await hub.git('log', '-1', '--format=%b')).toContain('Edited.');
});
