import fc from 'fast-check';
import { expect } from 'vitest';
import { readSeries } from '../../../../../commands/pr/series/read/read-series.ts';
import { formatForGitAm } from '../../../../../commands/pr/series/write/compose-mail.ts';
import { Failure } from '../../../../../shared/errors/failure.ts';
import { applyMbox } from '../../../../../shared/git/patches/apply-mbox.ts';
import { withScratchRepository } from '../../../../../shared/git/temp-repo/scratch-repository.ts';
import { formatPatch, patchAdding } from '../../../../support/patches.ts';
import { scenario } from '../../../../support/scenario.ts';

const OPTIONS = { maxPatches: 10, title: undefined, author: { name: 'Test', email: 'test@example.org' } };

/** A test with a repository, and `read`, which gives a series or the message of a refusal. */
function reading(name, body) {
  scenario(name, async (world) => {
    const work = await world.machine().repository();
    await withScratchRepository(
      { within: world.root, alternate: { gitDir: `${work.path}/.git` }, objectFormat: 'sha1' },
      (scratch) => {
        const read = (input) =>
          readSeries(scratch, Buffer.from(input), OPTIONS).catch((error) => {
            if (error.constructor !== Failure && !error.message.includes('needs a title')) throw error;
            return error.message;
          });
        return body({ work, scratch, read });
      },
    );
  });
}

const subjects = (series) => series.patches?.map(({ patch }) => patch.subject) ?? series;
const digests = (series) => series.patches?.map(({ patch }) => patch.digest);

async function sample(work) {
  await work.commit('a.txt', 'one\ntwo\n');
  work.write('b.bin', Buffer.of(0, 1, 2));
  await work.git('add', 'b.bin');
  await work.commit('a.txt', 'one\n2\n');
  return formatPatch(work, '-2');
}

reading('a series that is cut off anywhere is refused, or has lost nothing', async ({ work, read }) => {
  const mbox = await sample(work);
  const whole = digests(await read(mbox));
  expect(whole).toHaveLength(2);
  const lineEnds = [...mbox.toString().matchAll(/\n/g)].map(({ index }) => index + 1);
  for (const length of [...lineEnds, ...fc.sample(fc.nat(mbox.length), { seed: 4, numRuns: 30 })]) {
    const series = await read(mbox.subarray(0, length));
    if (typeof series !== 'string')
      expect(digests(series), `cut after ${mbox.subarray(0, length).subarray(-90)}`).toEqual(whole);
  }
});

reading('damaged input is refused with a message, or gives mails that read the same again', async ({ work, read }) => {
  const mbox = await sample(work);
  const edit = fc.tuple(fc.nat(mbox.length), fc.nat(20), fc.uint8Array({ maxLength: 6 }));
  const damaged = edit.map(([at, cut, bytes]) => Buffer.concat([mbox.subarray(0, at), bytes, mbox.subarray(at + cut)]));
  const property = fc.asyncProperty(fc.oneof(damaged, damaged, fc.uint8Array()), async (input) => {
    const series = await read(input);
    if (typeof series === 'string') return;
    const again = await read(Buffer.concat(series.patches.map(({ mail }) => formatForGitAm(mail, false))));
    expect(again.patches?.map(({ patch }) => patch.change)).toEqual(series.patches.map(({ patch }) => patch.change));
  });
  await fc.assert(property, { seed: 4, numRuns: 60 });
});

reading('any bytes in a file survive being read, printed and applied', async ({ work, scratch, read }) => {
  const pieces = [
    '\r',
    '\n',
    '\r\n',
    '\xe9',
    '\x1b',
    'From x 00:00:00 2001\n',
    '--- ',
    '-- \n',
    'diff --git ',
    ' ',
    '=',
    '\\',
    'a',
  ];
  const property = fc.asyncProperty(fc.string({ unit: fc.constantFrom(...pieces) }), async (text) => {
    work.write('file', Buffer.from(text, 'latin1'));
    const [parent, tree] = (
      await work.sh('echo x >> other; git add .; git commit -qm change; git rev-parse HEAD~1 HEAD^{tree}')
    ).split('\n');
    const { patches } = await read(await formatPatch(work, '-1'));
    const { tip } = await applyMbox(scratch, parent, formatForGitAm(patches[0].mail, false));
    expect(String((await scratch.git(['rev-parse', `${tip}^{tree}`])).stdout).trim()).toBe(tree);
  });
  await fc.assert(property, { seed: 4, numRuns: 20 });
});

reading('a saved thread gives its newest version in order, without replies or doubles', async ({ read }) => {
  const mail = (prefix, name) => patchAdding(name, { prefix });
  const reply =
    'From x Mon Sep 17 00:00:00 2001\nFrom: Test <test@example.org>\nSubject: Re: [PATCH v2 1/2] Add a\n\nFine.\n\n';
  const series = await read(
    [mail('PATCH', 'old'), mail('PATCH v2 2/2', 'b'), reply, mail('PATCH v2 1/2', 'a'), mail('PATCH v2 2/2', 'b')].join(
      '',
    ),
  );
  expect(subjects(series)).toEqual(['Add a', 'Add b']);
  expect(series.warnings).toEqual(['left out 1 reply', 'left out 1 mail older than v2']);
  expect(await read(mail('PATCH 1/3', 'a') + mail('PATCH 3/3', 'c'))).toContain('lacks patch 2/3');
  expect(subjects(await read(patchAdding('a').replace(/^From .*\n/, 'Received: by test\n')))).toEqual(['Add a']);
});

reading('what git am would get wrong is refused or warned about', async ({ work, read }) => {
  await sample(work);
  expect(await read(await formatPatch(work, '-1', '--no-prefix'))).toContain('has no a/ and b/ before its paths');
  expect(await read(await formatPatch(work, '-1', '--no-binary'))).toContain("binary file 'b.bin' without its content");
  expect(await read(await work.git('show'))).toContain("comes from 'git show'");
  expect(await read('0001-a.txt.patch\n')).toContain('a list of file names');

  const warningsFor = async (message) => {
    await work.git('commit', '--amend', '-m', message);
    return (await read(await formatPatch(work, '-1'))).warnings;
  };
  const quoted = 'diff --git a/x b/x\n--- a/x\n+++ b/x\n@@ -1 +1 @@\n-a\n+b';
  expect(await warningsFor(`Subject\n\nAs in:\n\n${quoted}`)).toEqual([
    expect.stringContaining('quotes a diff in its message'),
  ]);
  expect(await warningsFor('Subject\n\nAbove.\n---\nBelow.')).toEqual([
    expect.stringContaining('ends the message there'),
  ]);
  expect(await warningsFor('[docs] Subject')).toEqual([expect.stringContaining("drops '[docs]'")]);
});
