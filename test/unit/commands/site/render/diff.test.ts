import { expect, test } from 'vitest';
import { addToDiff, DiffBudget, emptyDiff } from '../../../../../commands/site/load/diff.ts';
import { parsePairs } from '../../../../../commands/site/load/requests/range-diff.ts';
import { renderWithLinks } from '../../../../../commands/site/render/autolinks.ts';
import { renderDiff } from '../../../../../commands/site/render/diff.ts';
import { loadDiffSyntax } from '../../../../../commands/site/render/diff-syntax.ts';
import { html } from '../../../../../commands/site/render/html.ts';
import { LANGUAGES } from '../../../../../commands/site/render/languages.ts';

/** Returns the markup of each line of a hunk, with `{kind text}` for a colour. */
async function renderLines(name, lines) {
  const count = (sign) => lines.filter((line) => line[0] !== sign).length;
  const diff = emptyDiff();
  const text = `diff --git a/${name} b/${name}\n@@ -1,${count('+')} +1,${count('-')} @@\n${lines.join('\n')}\n`;
  addToDiff(diff, text, new DiffBudget());
  const { markup } = await renderDiff(diff, { idPrefix: 'f', fullDiffHint: html``, findUrl: () => undefined });
  return [...markup.matchAll(/<code>(.*?)<\/code>/g)].map(([, code]) =>
    code.replace(/<span class="h-(\w+)">(.*?)<\/span>/g, '{$1 $2}'),
  );
}

test('each changed word is marked, also where more lines are added than removed', async () => {
  expect(await renderLines('notes', ['-one two three four five', '+new', '+one 2 three four 5', '+'])).toEqual([
    'one <mark>two</mark> three four <mark>five</mark>',
    'new',
    'one <mark>2</mark> three four <mark>5</mark>',
    '<br>',
  ]);
});

test('colours and marks nest, and each side of a diff has its own open comment', async () => {
  expect(
    await renderLines('a.ts', ['-return "a <b> c";', '+return "a <i> c";', '-/* gone', '+if (1)', ' x */']),
  ).toEqual([
    '{keyword return} {string &quot;a &lt;}<mark>{string b}</mark>{string &gt; c&quot;};',
    '{keyword return} {string &quot;a &lt;}<mark>{string i}</mark>{string &gt; c&quot;};',
    '{comment /* gone}',
    '{keyword if} ({number 1})',
    'x */',
  ]);
});

test.each([
  ['a.py', 'def f(): # if', '{keyword def} f(): {comment # if}'],
  ['a.c', ' * if so */ int', '{comment  * if so */} {type int}'],
  ['a.rs', "fn f<'a>(x: &'a str)", '{keyword fn} f&lt;&#39;a&gt;(x: &amp;&#39;a {type str})'],
  ['a.sql', 'SELECT 1 -- x', '{keyword SELECT} {number 1} {comment -- x}'],
  ['a.yml', 'name: x', '{attr name}: x'],
])('%s: %s has colours', async (name, line, coloured) => {
  expect(await renderLines(name, [`+${line}`])).toEqual([coloured]);
});

test('every language has a syntax for diffs that matches no empty text', async () => {
  for (const language of Object.keys(LANGUAGES)) expect(''.match((await loadDiffSyntax(language)).pattern)).toBeNull();
});

test('a URL in a message is a link without the punctuation around it', () => {
  expect(renderWithLinks('(https://a.example/b_(c)#12). a#12', () => 'page').markup).toBe(
    '(<a href="https://a.example/b_(c)#12" rel="nofollow">https://a.example/b_(c)#12</a>). a#12',
  );
});

const patch = (change, fields) => ({ subject: 'Review', email: 'r', date: change, change, ...fields });
const reviewer = { id: 'r', name: 'R' };
const side = (number, patches, reviewPatches = []) => ({
  number,
  revision: { event: { patches }, reviews: [{ patches: reviewPatches }] },
});

test("a range-diff pairs a review only with itself, and never with the author's patch", () => {
  const signsOf = (older, newer) =>
    parsePairs('1:  aaaa ! 1:  bbbb Review\n    -x\n', older, newer).map(({ sign }) => sign);
  const review = patch('a', { reviewer });
  expect(signsOf(side(1, [patch('a')]), side(2, [patch('b')]))).toEqual(['!']);
  expect(signsOf(side(1, [], [review]), side(2, [{ ...review, change: 'b' }]))).toEqual(['!']);
  expect(signsOf(side(1, [], [review]), side(2, [patch('b', { reviewer })]))).toEqual(['<', '>']);
  expect(signsOf(side(1, [patch('a')]), side(2, [], [patch('b', { reviewer })]))).toEqual(['<', '>']);
});

test("a range-diff hides the addresses of authors and trailers, and keeps a file's", () => {
  const lines = ['@@ Metadata', ' Author: A <a@example.org>', '  ## Commit message ##', '+    Cc: b@example.org'];
  const text = [
    '1:  aaaa ! 1:  bbbb Review',
    ...[...lines, '  ## AUTHORS ##', '++c@example.org'].map((line) => `    ${line}`),
  ];
  const [pair] = parsePairs(text.join('\n'), side(1, [patch('a')]), side(2, [patch('b')]));
  expect(pair.lines.join('\n').match(/\w@\w+/g)).toEqual(['c@example']);
});
