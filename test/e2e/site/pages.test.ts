import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { scenario } from '../../support/scenario.ts';
import {
  buildSite,
  commitFiles,
  crawl,
  filesOf,
  filesWith,
  GIF,
  readFeed,
  textOf,
  URL_OF_SITE,
} from '../../support/site.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');

scenario('binary, huge, minified and oddly encoded files get a sensible page', async (world) => {
  const work = await world.machine().emptyRepository();
  await commitFiles(work, {
    'a.bin': '\0\x01',
    'dot.gif': GIF,
    empty: '',
    'latin.txt': latin1('caf\xe9\r\n'),
    'wide.txt': Buffer.from('\ufeffwide é', 'utf16le'),
    'min.js': 'f(1);'.repeat(100_000),
    'big.txt': 'line\n'.repeat(300_000),
    'long.txt': 'x\n'.repeat(30_000),
    vast: Buffer.alloc(17 * 2 ** 20, 'y'),
    'lfs.png': `version https://git-lfs.github.com/spec/v1\noid sha256:${'0'.repeat(64)}\nsize 2097152\n`,
    'hidden.c': 'a\u202eb\x1b[0m',
    'nested.md': `${'['.repeat(100_000)}\n\n${'> '.repeat(10_000)}\n\n${'<div>'.repeat(100_000)}`,
    'slow.ts': `${'a'.repeat(1900)} \n`.repeat(130),
  });
  const site = work.at('../site');
  const build = await work.try('site', 'build', '--out', site.path, '--url', URL_OF_SITE);
  // Whether these two run out of time depends on the machine. No other file may cause a warning.
  const warnings = build.stderr.split('\n').filter((line) => line.startsWith('warning:'));
  for (const warning of warnings) expect(warning).toMatch(/files\/(nested\.md|slow\.ts)\.html' is incomplete/);
  expect(build.exitCode).toBe(warnings.length > 0 ? 3 : 0);
  const expected = {
    'a.bin': 'Download This file is binary.',
    empty: 'This file is empty.',
    'latin.txt': /read as Latin-1.*1café /,
    'wide.txt': /read as UTF-16.*1wide é/,
    'min.js': '498,000 more characters',
    'big.txt': 'Raw This file is too large to show.',
    'long.txt': 'too many lines',
    vast: 'A clone has it.',
    'lfs.png': '2.0 MiB is kept in Git LFS',
    'hidden.c': 'a[U+202E]b␛[0m',
    'nested.md': '[[[',
    'slow.ts': '130 lines',
  };
  for (const [name, text] of Object.entries(expected))
    expect(
      textOf(site, `project/files/${name}.html`)
        .replace(/(Raw|Download)/, '$1 ')
        .replace('  ', ' '),
    ).toMatch(text);
  expect(site.read('project/files/dot.gif.html')).toMatch(/<img src="[./]*project\/raw\/\w+\.gif"/);
  const commit = site.read(`project/commit/${await work.tip()}.html`);
  expect(commit.length).toBeLessThan(400_000);
  for (const text of ['This diff is too large to show.', 'binary, or too large to compare', '+300000', 'café'])
    expect(commit).toContain(text);
});

scenario("diffs show renames, modes and merges, whatever the user's settings, and huge ones are cut", async (world) => {
  const work = await world.machine().emptyRepository();
  const text = 'one\ntwo\nthree\nfour\nfive\n';
  await commitFiles(work, { 'old é': text, tool: 'run\n', crlf: 'a\n', words: 'let total = 1;\n', gone: 'x\n' });
  const changed = await commitFiles(work, {
    'old é': null,
    'new name': text,
    tool: ['100755', 'run\n'],
    crlf: 'a\r\n',
    words: 'let sum = 1;\n',
    gone: null,
  });
  const framing = await commitFiles(
    work,
    { trap: `\r${changed}\n\rdiff --git a/x b/x\n` },
    { message: `Trap\n\n${changed}\ndiff --git a/y b/y` },
  );
  const many = await commitFiles(
    work,
    Array.from({ length: 1100 }, (_, index) => [`f${index}`, 'x\n'.repeat(20)]),
    { branch: 'many' },
  );
  const merge = await work.git('commit-tree', '-m', 'Merge', '-p', changed, '-p', framing, `${framing}^{tree}`);
  const nothing = await work.git('commit-tree', '-m', '', '-p', merge, `${merge}^{tree}`);
  await work.git('update-ref', 'refs/heads/main', nothing);
  work.write('.gitattributes', '* -diff\n');
  work.write('.mailmap', 'Private Name <test@example.org>\n');
  await work.sh(
    'git add .gitattributes; for s in diff.noprefix diff.suppressBlankEmpty log.showSignature; do git config $s true; done',
  );
  await work.sh(
    'git config color.ui always; git config diff.external false; git config diff.renames false; git config i18n.logOutputEncoding UTF-16',
  );
  const site = await buildSite(work);
  const said = (oid) => textOf(site, `project/commit/${oid}.html`);
  for (const part of ['old é → new namerenamed', 'toolmode 644 → 755', 'gonedeleted', 'a␍'])
    expect(said(changed)).toContain(part);
  expect(site.read(`project/commit/${changed}.html`)).toContain('let <mark>sum</mark> = 1;');
  expect(said(framing)).toMatch(/diff --git a\/y b\/y.*trapnew\+2 .*␍diff --git a\/x/);
  expect(said(merge)).toMatch(/This is a merge.*trapnew/);
  expect(said(nothing)).toMatch(/\(no message\).*No file has changed/);
  expect(said(many)).toMatch(/1,100 files changed \+22000.*too large to show.*leaves out 100 more files/);
  expect(filesWith(site, 'Private Name')).toEqual([]);
});

scenario('the log is paged from its oldest commit, so that its addresses stay the same', async (world) => {
  const work = await world.machine().emptyRepository();
  await growHistory(work, 160);
  const site = await buildSite(work);
  const steps = (name) =>
    [...site.read(`project/log/${name}.html`).matchAll(/>step (\d+)</g)].map(([, step]) => Number(step));
  expect(['index', 2, 1].flatMap(steps)).toEqual(Array.from({ length: 160 }, (_, index) => 159 - index));
  const oldest = site.read('project/log/1.html');
  await growHistory(work, 45);
  await crawl(await buildSite(work));
  expect([site.read('project/log/1.html'), steps(3)[0]]).toEqual([oldest, 149]);
});

scenario('feeds parse with any subject, and have absolute links and stable ids', async (world) => {
  const work = await world.machine().emptyRepository();
  const subjects = ['bell \x07 escape \x1b[31m \ufffe', 'a ]]> b ]]> <c> &amp; "d"', latin1('caf\xe9')];
  for (const subject of subjects)
    await commitFiles(
      work,
      {},
      { message: Buffer.concat([subject, '\n\n', subject].map(Buffer.from)), author: 'A \x08 & B' },
    );
  const timeless = `tree ${await work.tip('main^{tree}')}\nparent ${await work.tip()}\nauthor <> 99999999999999999 +0000\ncommitter x\n\nNo time\n`;
  const { stdout } = await work.spawn('git', ['hash-object', '-w', '--literally', '-t', 'commit', '--stdin'], {
    input: timeless,
  });
  await work.git('update-ref', 'refs/heads/main', stdout);
  const site = await buildSite(work);
  for (const path of filesOf(site).filter((name) => name.endsWith('.xml'))) {
    expect(site.read(path)).not.toMatch(/[^\n\P{Cc}]|\ufffe/u);
    const { link, items } = await readFeed(site, path);
    for (const url of [link, ...items.map((item) => item.link)])
      expect(site.has(url.replace(URL_OF_SITE, './')) && url).toContain(URL_OF_SITE);
  }
  const { items } = await readFeed(site, 'project/log/feed.xml');
  expect(items.map(({ title }) => title)).toEqual(['No time', 'café', subjects[1], 'bell ␇ escape ␛[31m [U+FFFE]']);

  const { stderr } = await work.exits(0, 'site', 'build', '--out', '../elsewhere');
  const moved = await readFeed(work.at('../elsewhere'), 'project/log/feed.xml');
  expect(moved.items.map(({ guid }) => guid)).toEqual(items.map(({ guid }) => guid));
  expect(new Set(items.map(({ guid }) => guid)).size).toBe(4);
  expect([stderr, filesWith(work.at('../elsewhere'), world.root)]).toEqual([expect.stringContaining('--url'), []]);
});
