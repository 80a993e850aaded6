import { randomBytes } from 'node:crypto';
import { chmodSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { growHistory } from '../../support/machine.ts';
import { serverWithProject } from '../../support/patch-server.ts';
import { commitsIn, formatPatch } from '../../support/patches.ts';
import { scenario } from '../../support/scenario.ts';

const latin1 = (text) => Buffer.from(text, 'latin1');
const GITLINK = (digit) => `160000,${digit.repeat(40)},module`;

/** Each makes one commit's worth of changes. */
const AWKWARD = {
  'Edit a CRLF file': (work) => work.write('dos.txt', 'one\r\n2\r\nthree\r\n'),
  'Add a CRLF file': (work) => work.write('new-dos.txt', 'a\r\nb\r\nlone\rCR\n'),
  'Edit Latin-1': (work) => work.write('latin.txt', latin1('caf\xe9\nna\xefve\n')),
  'Edit a binary file': (work) => work.write('data.bin', Buffer.concat([Buffer.of(0), randomBytes(3000)])),
  'Rename a binary file': (work) => work.git('mv', 'data.bin', 'moved.bin'),
  'Rename and edit a binary file': (work) => work.sh('git mv moved.bin again.bin && printf x >> again.bin'),
  'Change a mode alone': (work) => chmodSync(join(work.path, 'code.txt'), 0o755),
  'Add a link': (work) => symlinkSync('../outside', join(work.path, 'link')),
  'Repoint a link': (work) => work.sh('ln -sfn code.txt link'),
  'Bump a submodule': (work) => work.git('update-index', '--cacheinfo', GITLINK('2')),
  'Drop the final newline': (work) => work.write('code.txt', 'one\ntwo\nthree'),
  'Add an empty file': (work) => work.write('empty', ''),
  'Use odd names': (work) =>
    ['with space.txt', 'q"uo\'te', 'Zoë/é.txt', '-dash'].forEach((name) => void work.write(name, name)),
  'Start a line with From\n\nFrom here on it works.\n\nFrom 1234abcd Mon Sep 17 00:00:00 2001\nwas quoted.': (work) =>
    work.write('from.txt', 'From x\n'),
  'Ünïcode in a subject that is long enough for git to fold it over more than one line\n\nBödy.': (work) =>
    work.write('esc.txt', '\x1b[1m\r\n'),
};
const AUTHORS = ['dep[bot] <1+dep[bot]@example.org>', 'Zoë Ñ <zoe@example.org>', 'Doe, J. "Q" <j@example.org>'];

async function awkwardSeries(world) {
  const { server, admin: work } = await serverWithProject(world);
  work.write('dos.txt', 'one\r\ntwo\r\nthree\r\n');
  work.write('latin.txt', latin1('caf\xe9\n'));
  work.write('data.bin', Buffer.concat([Buffer.of(0), randomBytes(3000)]));
  await work.sh(
    `mkdir module && git add . && git update-index --add --cacheinfo ${GITLINK('1')} && git commit -qm base && git push -q`,
  );
  for (const [index, [message, change]] of Object.entries(AWKWARD).entries()) {
    await change(work);
    await work.spawn('sh', ['-ec', 'git add . && git commit -qm "$0" --author "$1"', message, AUTHORS[index % 3]], {
      reject: true,
    });
  }
  return { server, work, reader: await server.person('reader').clone() };
}

async function applied(reader, number, filter = 'cat') {
  await reader.sh(`git reset -q --hard origin/main && ssh host pr print ${number} | (${filter}) | git am -3`);
  return commitsIn(reader, 'origin/main..');
}

scenario("print and git am give the author's commits, whatever the files and format-patch's options", async (world) => {
  const { server, work, reader } = await awkwardSeries(world);
  const expected = await commitsIn(work, 'origin/main..');
  const optionSets = [
    [],
    ['--cover-letter', '-v2', '--base=origin/main', '--rfc', '--no-signature'],
    ['--attach', '--cover-letter'],
  ];
  for (const options of optionSets) {
    const { request, warnings } = await work.ask('pr create noice', await formatPatch(work, ...options, 'origin/main'));
    expect({ options, warnings, title: request.title }).toEqual({ options, warnings: [], title: 'Edit a CRLF file' });
    expect(await applied(reader, request.number)).toBe(expected);
  }
  await work.ok('pr merge 1');
  expect(await commitsIn(server.hub(), `${await work.tip('origin/main')}..main`)).toBe(expected);
  expect((await work.ask('pr ls --accepted')).total).toBe(3);
});

scenario('a cover letter becomes the title and description, and the bytes that came are kept', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.commit();
  const blank = (await formatPatch(admin, '--cover-letter', 'origin/main')).toString();
  await admin.ok('pr create noice', blank);
  expect(await admin.ask('pr show 1')).toMatchObject({ title: expect.stringMatching(/^change-/), description: '' });

  const written = blank
    .replace('*** SUBJECT HERE ***', 'A better plan')
    .replace('*** BLURB HERE ***', 'Why.\n\n---\nAnd how.');
  expect((await admin.ask('pr add 1', written)).outcome).toBe('edited');
  expect(await admin.ask('pr show 1')).toMatchObject({
    title: 'A better plan',
    description: 'Why.\n\n---\nAnd how.',
    revision: 1,
  });
  expect((await admin.ok('pr print 1')).match(/^Subject:/gm)).toHaveLength(1);
  const [log] = Object.keys(await server.hub().refs('refs/requests'));
  expect(await server.hub().git('cat-file', 'blob', `${log}~1:input`)).toBe(blank.replace(/\n$/, ''));
});

scenario('a series of 500 patches comes back whole', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await growHistory(admin, 500);
  await admin.ok('pr create noice', await formatPatch(admin, 'origin/main'));
  expect(await applied(await server.person('reader').clone(), 1)).toBe(await commitsIn(admin, 'origin/main..'));
});

scenario('a 20 MB patch reaches a slow client whole, and one that stops reading does not hang', async (world) => {
  const { server, admin } = await serverWithProject(world);
  await admin.commit(
    'large.txt',
    `${randomBytes(15_000_000)
      .toString('base64')
      .replace(/.{100}/g, '$&\n')}`,
  );
  await admin.ok('pr create noice', await formatPatch(admin, 'origin/main'));
  const reader = await server.person('reader', { defaultAlgorithms: true }).clone();
  // The pauses are what makes the client slow. Nothing is expected to happen within them.
  const slowly = 'for _ in 1 2 3 4 5 6; do sleep 0.3; dd bs=65536 count=40 2>/dev/null; done; cat';
  expect(await applied(reader, 1, slowly)).toBe(await commitsIn(admin, 'origin/main..'));
  expect(await reader.sh('ssh host pr print 1 | head -n 1')).toMatch(/^From /);
});

scenario('an mbox saved on Windows gives the same commits, or a refusal that names the cause', async (world) => {
  const { server, admin } = await serverWithProject(world);
  const reader = await server.person('reader').clone();
  await admin.commit('code.txt', 'one\nzwei, dreißig\nthree\n');
  await admin.commit('new.txt', 'né\n');
  const crlf = (text) => text.replace(/\r?\n/g, '\r\n');
  const mbox = (await formatPatch(admin, '--cover-letter', 'origin/main')).toString();
  const saved = [
    `\ufeff${mbox}`,
    crlf(mbox),
    Buffer.from(`\ufeff${crlf(mbox)}`, 'utf16le'),
    Buffer.from(`\ufeff${mbox}`, 'utf16le').swap16(),
  ];
  for (const input of saved) {
    const { request } = await admin.ask('pr create noice', input);
    expect(await applied(reader, request.number)).toBe(await commitsIn(admin, 'origin/main..'));
  }

  const refusal = async (input) => (await admin.ssh('pr create noice', input)).stderr;
  const throughCodePage = Buffer.from(`\ufeff${crlf(mbox.replace('+né', '+n├⌐'))}`, 'utf16le');
  expect(await refusal(throughCodePage)).toContain("error: the input was saved as UTF-16, which damaged 'new.txt'");
  expect(await refusal(crlf(mbox.replace('dreißig', 'drei?ig')))).toContain("CRLF line ends, which damaged 'code.txt'");
  expect(await refusal(latin1(mbox))).toMatch(/^warning: 'code.txt' will differ .* saved in another encoding/);
  await admin.commit('dos.txt', 'a\r\nb\r\n');
  expect(await refusal(crlf(String(await formatPatch(admin, '-1'))))).toContain(
    "error: the input was saved with CRLF line ends, which damaged 'dos.txt'",
  );
  await admin.git('push');
  await admin.commit('dos.txt', 'a\r\nc\r\n');
  expect(await refusal(crlf(String(await formatPatch(admin, '-1'))))).toContain(
    'error: the input was saved with CRLF line ends, which damaged',
  );
});
