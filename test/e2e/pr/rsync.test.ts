import { randomBytes } from 'node:crypto';
import { symlinkSync } from 'node:fs';
import { expect } from 'vitest';
import { serverWithProject, serverWithSite } from '../../support/patch-server.ts';
import { patchAdding } from '../../support/patches.ts';
import { eventually, scenarioWith } from '../../support/scenario.ts';
import { waitForSiteBuilds } from '../../support/site.ts';

const scenario = scenarioWith('rsync');

async function withRequest(world, limits, startServer = serverWithProject) {
  const { server, admin } = await startServer(world, limits);
  const author = server.person('author');
  await author.ok('pr create noice', patchAdding('a'));
  return { server, admin, author };
}

scenario('1.md goes down and up, with plain rsync and with the usual flags', async (world) => {
  const { author } = await withRequest(world);
  await author.sh('rsync host:/noice/1.md .');
  expect(author.read('1.md')).toBe('# Add a\n');
  const forms = [
    ['', 'host:/noice/'],
    ['-avz', 'host:/noice/'],
    ['-azP --stats -ic', 'host:noice/1.md'],
    ['-rtW --inplace', 'host:'],
  ];
  for (const [index, [flags, destination]] of forms.entries()) {
    const description = `    code ${index}\n\n# Größe\n\n日本語`;
    author.write('1.md', `# Title ${index}\n\n${description}\n`);
    await author.sh(`rsync ${flags} 1.md ${destination} && mkdir -p down && rsync -a ${flags} host:/noice/1.md down/`);
    expect(await author.ask('pr show 1')).toMatchObject({ title: `Title ${index}`, description });
    expect(author.read('down/1.md')).toBe(author.read('1.md'));
  }

  const { timeline } = await author.ask('pr show 1');
  expect((await author.spawn('rsync', ['down/1.md', 'host:/noice/'])).stderr).toContain('already');
  author.write('1.md', '# Only a trial\n');
  await author.sh('rsync --dry-run 1.md host:/noice/');
  expect((await author.ask('pr show 1')).timeline).toEqual(timeline);
});

scenario('saved with CRLF, a byte-order mark or as UTF-16, 1.md reads the same', async (world) => {
  const { author } = await withRequest(world);
  const text = '# Größe ☃\n\nOne\n\nTwo 😀\n';
  const windows = text.replaceAll('\n', '\r\n');
  const utf16 = Buffer.from(`\ufeff${windows}`, 'utf16le');
  for (const saved of [windows, `\ufeff${text}`, utf16, Buffer.from(utf16).swap16(), utf16.subarray(2)]) {
    await author.ok('pr edit 1 --description -- Other', 'Other');
    author.write('1.md', saved);
    await author.sh('rsync 1.md host:/noice/ && rsync host:/noice/1.md back.md');
    expect(author.read('back.md')).toBe(text);
  }
});

scenario('a refused upload makes rsync fail with the cause, and changes nothing', async (world) => {
  const { server, author } = await withRequest(world, { comment: '10 KiB' });
  const stranger = server.person('stranger');
  const before = await server.hub().refs();
  const fails = async (who, content, cause, ...words) => {
    who.write('1.md', content);
    const { exitCode, stderr } = await who.spawn('rsync', words.length > 0 ? words : ['1.md', 'host:/noice/']);
    expect({ failed: exitCode !== 0, stderr }).toEqual({ failed: true, stderr: expect.stringContaining(cause) });
  };
  await fails(stranger, '# Mine\n', 'you may not edit noice/1');
  await fails(stranger, '# Mine\n', 'you may not edit noice/1', '-avz', '1.md', 'host:/noice/1.md');
  await fails(author, 'No heading\n', "must start with the title, as '# Title'");
  await fails(author, '', 'must start with the title');
  await fails(author, Buffer.from('# Größe\n', 'latin1'), 'not UTF-8 or UTF-16');
  await fails(author, `# Long\n\n${'x'.repeat(11_000)}`, 'limits.comment');
  await fails(author, `# Long\n\n${randomBytes(500_000).toString('hex')}`, 'limits.comment');
  await fails(author, `# Long\n\n${'x'.repeat(5_000_000)}`, 'limits.comment', '-z', '1.md', 'host:/noice/');
  await fails(author, '# Fine\n', 'no request noice/2', '1.md', 'host:/noice/2.md');
  await fails(author, '# Fine\n', "no repository 'other'", '1.md', 'host:/other/');
  await fails(author, '# Fine\n', '--remove-source-files', '--remove-source-files', '1.md', 'host:/noice/');
  expect(await server.hub().refs()).toEqual(before);

  await author.ok(`pr allow 1 ${stranger.fingerprint}`);
  await stranger.sh('rsync 1.md host:/noice/');
  expect(await author.ask('pr show 1')).toMatchObject({ title: 'Mine' });
});

scenario('no flag, path or link reaches anything else on the server', async (world) => {
  const { server, admin } = await withRequest(world, {}, serverWithSite);
  const secret = `${server.owner.path}/secret`;
  const marker = `${server.owner.path}/marker`;
  server.owner.write('secret', '# hunter2\nhunter2\n');
  admin.write('up/1.md', '# Taken\n');
  admin.write('up/2.md', '# Taken\n');
  symlinkSync(secret, `${admin.path}/1.md`);
  await admin.sh('mkdir down pipe && mkfifo pipe/1.md');
  const state = () => server.owner.sh('find . -type f ! -path "./patches/scratch/*" -exec cksum {} + | sort');
  await waitForSiteBuilds(world, server.at('public'), server.at('rebuilds'));
  const before = await state();
  const downloads = [
    ...[
      secret,
      '../secret',
      'host_key',
      '/noice/',
      '/noice/*',
      '/noice/config',
      '/noice/../../1.md',
      '/../secret/1.md',
    ].map((path) => ['-a', `host:${path}`]),
    ['host:/noice/1.md', `host:${secret}`],
    ...[
      '-s',
      '-L',
      '-R',
      '-C',
      `--filter=: ${secret}`,
      `--filter=:e- ${secret}`,
      '--exclude=x',
      `--files-from=:${secret}`,
      `-M--log-file=${marker}`,
      `--rsync-path=touch ${marker}; rsync`,
      '--rsync-path=rsync --daemon',
      '--remove-source-files',
    ].map((flag) => ['-r', flag, 'host:/noice/1.md']),
  ].map((words) => [...words, 'down/']);
  const uploads = [
    ...[marker, '../marker', '/noice/../../marker', '/noice/hooks/x'].map((path) => ['up/1.md', `host:${path}`]),
    ...[
      ['-a', '1.md'],
      ['-a', 'pipe/1.md'],
      ['-a', 'up'],
      ['-a', 'up/'],
      ['up/1.md', 'up/2.md'],
      ['code.txt'],
      ...['-s', '-R', '-K', '-b', '-m', '--delete', '--append', `--temp-dir=${server.path}`].map((flag) => [
        '-r',
        flag,
        'up/1.md',
      ]),
      ...['copy-dest', 'link-dest', 'partial-dir'].map((flag) => [`--${flag}=${server.owner.path}`, 'up/1.md']),
    ].map((words) => [...words, 'host:/noice/']),
  ];
  for (const words of [...downloads, ...uploads]) {
    const { exitCode, all } = await admin.spawn('rsync', words);
    expect({ words, failed: exitCode !== 0, all }).toEqual({
      words,
      failed: true,
      all: expect.stringMatching(/^error: (?!the server failed)|^filter rules are too modern/m),
    });
    expect(all).not.toContain('hunter2');
  }
  expect(await admin.sh('ls down')).toBe('');
  expect(await state()).toBe(before);
  await eventually(() => expect(server.leftovers()).toEqual([]));
});
