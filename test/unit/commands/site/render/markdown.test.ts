import { expect, test } from 'vitest';
import { findFirstSentence } from '../../../../../commands/site/render/markdown/first-sentence.ts';
import { renderMarkdown } from '../../../../../commands/site/render/markdown/markdown.ts';

const reportIncomplete = (problem) => expect.unreachable(problem);
const IMAGES = { 'day.png': 'raw/day.png', 'night.png': 'raw/night.png', 'a.svg': 'data:image/svg+xml;base64,AA==' };
const resolver = {
  resolveLink: (url) => (url.startsWith('#') ? url : undefined),
  resolveImage: (url) => IMAGES[url.replace(/#.*/, '')],
  isInLfs: (url) => url === 'large.png',
};
const PAGES = { 'request:12': '12.html', 'commit:abc1234': 'abc.html' };

const asReadme = async (text) => (await renderMarkdown(text, { resolver, reportIncomplete })).markup;
const asComment = async (text) =>
  (await renderMarkdown(text, { id: 'e1', findUrl: (reference) => PAGES[reference], reportIncomplete })).markup;

const README_FEATURES = [
  ['> [!NOTE]\n> Cool.', /<blockquote class="alert note">\s*<p class="alert-title">Note<\/p><p>Cool\./],
  ['> [!tip]\n>\n> - a\n>\n> > b\n\nc', /Tip<\/p><ul>.*<blockquote>.*<\/blockquote>\s*<\/blockquote>\s*<p>c/s],
  ['> [!NOTE] on one line', /<blockquote>\s*<p>\[!NOTE\] on one line/],
  [':rocket: `:tada:` :) :unknown:', /🚀 <code>:tada:<\/code> :\) :unknown:/],
  ['a[^n]\n\n[^n]: Note', /<sup.*href="#fn1".*<li id="fn1".*Note/s],
  ['^[a-z]', /\^\[a-z\]/],
  ['~one~ ~~two~~ ~/a and ~/b', /<s>one<\/s> <s>two<\/s> ~\/a and ~\/b/],
  ['www.example.org/a_(b). README.md', /href="http:\/\/www.example.org\/a_\(b\)"[^>]*>[^<]*<\/a>\. README.md/],
  ['- [x] done\n- [ ] open', /☑ done.*☐ open/s],
  ['| a |\n|--:|\n| b |', /<table tabindex="0">.*<td align="right">/s],
  ['    code', /<pre tabindex="0">/],
  ['```console\n$ ls\n```', /<pre tabindex="0"><code><span class="h-meta/],
  [
    '## :rocket: Start\n\n[a](#Rocket-Start) [b](#user-content-rocket-start)',
    /id="rocket-start".*(href="#rocket-start".*){3}/s,
  ],
  ['![a](day.png#gh-light-mode-only)', /<img (?=[^>]*class="light-only")[^>]*src="raw\/day.png"/],
  ['![View](large.png) ![Gone](gone.png)', /View \(is in Git LFS\)<\/span> .*Gone \(is not on this site\)/],
  ['$a_1$ and $`b`$ cost $5 or $6', /<math><msub>.*<math><mi>b<\/mi><\/math> cost \$5 or \$6/],
  ['$$\n\\frac12\n$$\n\n```math\nx\n```', /(<div class="formula" tabindex="0"><math display="block">.*){2}/s],
  ['$\\nonsense$', /<code>\\nonsense<\/code>/],
];

test.each(README_FEATURES)('a README formats %j, with and without HTML in it', async (text, markup) => {
  expect(await asReadme(text)).toMatch(markup);
  expect(await asReadme(`${text}\n\n<br>`)).toMatch(markup);
});

test.each([
  ['<h2 align="center">Get <b>it</b></h2>', /<h2 align="center" id="get-it">/],
  [
    '<picture><source media="(prefers-color-scheme: dark)" srcset="night.png 2x, gone.png 3x"><img src="day.png"></picture>',
    /<picture><source media="\(prefers-color-scheme: dark\)" srcset="raw\/night.png 2x" ?\/?>(<\/source>)?<img [^>]*raw\/day.png/,
  ],
  ['<picture><source srcset="a.svg"></picture>', /srcset="data:image\/svg\+xml;base64,AA=="/],
  ['<video src="https://example.org/a.mp4"></video>', /<a href="https:\/\/example.org\/a.mp4"[^>]*>Video<\/a>/],
  ['<img src="gone.png" alt="&lt;b>"> after', /<span class="no-image">&lt;b&gt; \(is not on this site\)<\/span> after/],
])('a README formats the HTML %s', async (text, markup) => {
  expect(await asReadme(text)).toMatch(markup);
});

test('nothing that runs gets through a formula, a picture or a heading', async () => {
  const markup = await asReadme(
    '$\\href{javascript:a}{b}$ <math href="javascript:a"><mi onclick="a">x</mi></math>\n\n' +
      '<source srcset="javascript:a"><h1>" onclick="a</h1>',
  );
  expect(markup).toContain('<mi>x</mi>');
  expect(markup).not.toMatch(/<[^>]*(javascript:|onclick=)/);
});

test('a comment links to commits and requests that exist, but not from code or from a link', async () => {
  expect(await asComment('#12 #13 abc1234 abc9999 `#12` [#12](https://a.example) <b>')).toBe(
    '<p><a href="12.html">#12</a> #13 <a href="abc.html">abc1234</a> abc9999 <code>#12</code> ' +
      '<a href="https://a.example" rel="nofollow ugc">#12</a> &lt;b&gt;</p>\n',
  );
});

test('a comment has footnotes of its own, and no address however it is written', async () => {
  const markup = await asComment('ann&#64;example.org [me](mailto:ann&#64;example.org)[^1]\n\n[^1]: Note');
  expect(markup).toContain('id="fn-e1-1"');
  expect(markup).not.toContain('example.org');
});

test.each([
  '# Kiln\n\n[Book](a) | [Gallery](b) | [![Checks](c)](d)\n\nKiln times the firing of pots. It is small.',
  '[![a][b]][c]\n[Book](a) ·\n[Gallery](b)\nKiln times the **firing** of\n[pots](x).\n\n[b]: x\n[c]: y',
  'English | [Deutsch](de.md)\n\nTranslations: [a](a), [b](b)\n\n> [!NOTE]\n> Moved.\n\n> Kiln times the firing of pots.',
  '<h1>Kiln for all of you</h1>\n<p><a href="a">The book of it all</a></p>\n\n<p align="center">\n<b>Kiln times the firing of pots.</b></p>',
  '---\ntitle: Kiln\n---\n<!-- a note for the editors -->\n\n- [Contents](#a)\n\n```\ncode\n```\n\n`Kiln` times the firing of pots.',
  `[![a][b]][c]\n\nKiln times the firing of pots.\n\n${'More.\n\n'.repeat(5000)}[b]: x\n[c]: y`,
  '====\nKiln\n====\n\n.. image:: a.png\n\nKiln times the firing of pots.',
])('the description of README %# is its first sentence of prose', (readme) => {
  expect(findFirstSentence(readme)).toBe('Kiln times the firing of pots.');
});
