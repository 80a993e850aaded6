import { pathToFileURL } from 'node:url';
import axe from 'axe-core';
import { expect } from 'vitest';
import { openBrowser } from '../../support/browser.ts';
import { patchAdding } from '../../support/patches.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenarioWith } from '../../support/scenario.ts';
import { buildSite, commitFiles, filesOf, GIF, reviewedRequest, serveUnder } from '../../support/site.ts';

const inBrowser = scenarioWith('chromium');
const svg = (inside = '') => `<svg xmlns="http://www.w3.org/2000/svg" width="7" height="7">${inside}</svg>`;

inBrowser(
  'without JavaScript, a visitor gets from the index to a line, a commit, a review and a range-diff',
  async (world) => {
    const { work } = await projectWithHub(world);
    work.write('art/dot.gif', GIF);
    work.write('art/logo.svg', svg());
    work.write('docs/a guide.md', '# Guide\n\n## First steps\n\nSee [the answer](../src/main.c#L3).\n');
    work.write('src/main.c', '/* It\n   answers. */\nint answer = 42;\n');
    work.write(
      'README.md',
      '<p align="center"><img src="art/logo.svg"></p>\n\n![](./art/dot.gif) [Guide](<docs/a guide.md#first-steps>)\n',
    );
    await work.sh('git add . && git commit -qm "Add the answer" && git relay push');
    await reviewedRequest(work);
    const site = await buildSite(work);
    const page = await openBrowser(world, { javaScriptEnabled: false });
    const follow = (name) => page.getByRole('link', { name, exact: true }).first().click();

    for (const base of [await serveUnder(world, site), `${pathToFileURL(site.path)}/`]) {
      await page.goto(`${base}index.html`);
      await follow('project');
      await page.waitForLoadState('load');
      expect(await page.locator('.prose img').evaluateAll((all) => all.map((img) => img.naturalWidth))).toEqual([7, 1]);
      await follow('Guide');
      expect(await page.locator(':target').innerText()).toBe('First steps');
      await follow('the answer');
      expect(await page.locator(':target code').innerText()).toBe('int answer = 42;');
      await follow('2');
      expect(await page.locator(':target .h-comment').innerText()).toBe('   answers. */');

      await follow('Log');
      await follow('Add the answer');
      expect(await page.locator('.add').allInnerTexts()).toContainEqual(expect.stringContaining('int answer = 42;'));

      await follow('Requests');
      await follow('Use a digit');
      expect(await page.locator('.opened strong').innerText()).toBe('shorter');
      expect(await page.locator('.timeline > .review').innerText()).toMatch(/reviewed revision 1.*spell it in Latin/s);
      await follow('code.txt:3');
      expect(await page.locator('.patch.review .badge').innerText()).toBe('review');
      const remark = page.locator('.remark:target');
      expect(await remark.innerText()).toContain('REVIEW: spell it in Latin');
      const background = (row) => row.evaluate((element) => getComputedStyle(element).backgroundColor);
      expect(await background(remark)).not.toBe(await background(page.locator('.add:not(.remark)').first()));

      await follow('Revision 2');
      await follow('Range-diff');
      expect(await page.locator('.range .label').allInnerTexts()).toEqual(['changed']);
      expect(await page.locator('.range :is(.del, .add)').allInnerTexts()).toEqual(['+2', '+II']);
    }
  },
);

inBrowser('every page fits a phone, follows the colour scheme, and can be skipped into by keyboard', async (world) => {
  const { work } = await projectWithHub(world);
  const long = 'w'.repeat(200);
  work.write(`${long}/README.md`, `# ${long}\n\n| a | b |\n|-|-|\n| ${long} | x |\n\n    ${long}\n\n\`${long}\`\n`);
  await work.sh(`git add . && git commit -qm ${long} -m ${long} && git tag -m ${long} ${long} && git relay push`);
  await reviewedRequest(work);
  await work.spawn('git', ['pr', 'create', '-'], {
    input: patchAdding(long, { lines: [`REVIEW: ${long}`] }),
    reject: true,
  });
  const site = await buildSite(work, 'site', '--title', long);
  const page = await openBrowser(world, { viewport: { width: 375, height: 700 } });
  const tooWide = [];
  for (const path of filesOf(site).filter((name) => name.endsWith('.html') && name !== '404.html')) {
    await page.goto(`${pathToFileURL(site.path)}/${path}`);
    if (await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)) tooWide.push(path);
  }
  expect(tooWide).toEqual([]);

  const brightness = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)[0]));
  expect(await brightness()).toBeGreaterThan(200);
  await page.emulateMedia({ colorScheme: 'dark' });
  expect(await brightness()).toBeLessThan(50);
  for (const key of ['Tab', 'Enter']) await page.keyboard.press(key);
  expect(await page.locator(':target').evaluate(({ tagName }) => tagName)).toBe('MAIN');
});

inBrowser('code is copied exactly, and axe finds no serious fault on any kind of page', async (world) => {
  const { work } = await projectWithHub(world);
  const code = 'first = 1\n\ndef glaze():\n\t"""a\n\n  b"""  \n\n\nlast';
  const wide = 'w'.repeat(200);
  work.write('glaze.py', `${code}\n`);
  work.write(
    'README.md',
    `# Kiln\n\n> [!WARNING]\n> Hot[^1]\n\n    ${wide}\n\n| a |\n|-|\n| ${wide} |\n\n[^1]: Very.\n`,
  );
  await work.sh('git add . && git commit -qm Glaze && git tag -m First v1 && git relay push && git push -q hub v1');
  await work.commit('glaze.py', `${code.replace('= 1', '= 2 # two')}\n`);
  await work.git('relay', 'push');
  const [added, changed] = [await work.tip('HEAD~1'), await work.tip()];
  await reviewedRequest(work);
  const base = `${await serveUnder(world, await buildSite(work))}project/`;
  const page = await openBrowser(world, { bypassCSP: true });

  for (const [path, lines] of [
    ['tags/v1/files/glaze.py.html', '.lines code'],
    [`commit/${added}.html`, '#f2 code'],
  ]) {
    await page.goto(base + path);
    await page
      .locator(lines)
      .evaluateAll((all) => getSelection().setBaseAndExtent(all[0], 0, all.at(-1), all.at(-1).childNodes.length));
    await page.keyboard.press('ControlOrMeta+C');
    await page.evaluate(() => document.body.appendChild(document.createElement('textarea')).focus());
    await page.keyboard.press('ControlOrMeta+V');
    expect(await page.locator('textarea').inputValue()).toBe(code);
  }

  const paths =
    '../index index files/index files/all~paths files/glaze.py log/files/glaze.py log/index tags/index tags/v1/index requests/1/index requests/1/v1 requests/1/v1-v2'.split(
      ' ',
    );
  const faults = [];
  for (const path of [...paths, `commit/${changed}`]) {
    await page.goto(`${base}${path}.html`);
    await page.evaluate(axe.source);
    for (const [colorScheme, width] of [
      ['light', 1200],
      ['dark', 375],
    ]) {
      await Promise.all([page.emulateMedia({ colorScheme }), page.setViewportSize({ width, height: 800 })]);
      const { violations } = await page.evaluate(() => window.axe.run({ resultTypes: ['violations'], preload: false }));
      for (const { id, impact, nodes } of violations)
        if (/serious|critical/.test(impact)) faults.push(`${path} ${colorScheme}: ${id}: ${nodes[0].html}`);
    }
  }
  expect(faults).toEqual([]);
});

inBrowser('markup and javascript: links from anybody never run, even with the security policy off', async (world) => {
  const { work, hub } = await projectWithHub(world);
  const tag = `"'><img src=x onerror=alert(1)><script>alert(2)</script>`;
  const document = [
    tag,
    '[a](javascript:alert(3))',
    '[b](JaVa&#09;script:alert(4))',
    '<javascript:alert(5)>',
    '![c](javascript:alert(6))',
    '<a href=" jav&#x0A;ascript:alert(7)">d</a>',
    '<a href="data:text/html,<script>alert(8)</script>">e</a>',
    '<svg onload=alert(9)><script>alert(10)</script></svg>',
    '<iframe src="evil.html"></iframe><object data="evil.svg">',
    '<details open ontoggle=alert(11)>',
    '<meta http-equiv=refresh content="0;url=evil.html"><base href="//x/">',
    '<noscript><p title="</noscript><img src=x onerror=alert(12)>">',
    '<form><button formaction=javascript:alert(13)>',
    '<style>*{display:none}</style><p style="position:fixed">f',
    `\`\`\`html ${tag}\n${tag}\n\`\`\``,
    `# ${tag}`,
    '![g](evil.svg) [h](evil.svg) [i](evil.html)',
    `![${tag}](https://example.org/p.png '${tag.replace("'", '')}')`,
  ].join('\n\n');
  const files = {
    'README.md': document,
    'plain.md': '[a](javascript:alert(1)) ![b](vbscript:x)',
    [tag.replaceAll('/', '')]: tag,
    'evil.html': tag,
    'evil.svg': svg('<script>alert(14)</script>'),
    'evil.png': tag,
    'evil.bin': `${tag}\0`,
    'evil.xml': '<x:script xmlns:x="http://www.w3.org/1999/xhtml">alert(15)</x:script>',
    link: ['120000', tag],
  };
  await commitFiles(hub, files, {
    message: `${tag}\n\n${tag} https://example.org/"onfocus=alert(16)`,
    author: `"' onclick=alert(17) &lt;`,
  });
  await hub.git('branch', tag.replaceAll(' ', ''), 'main');
  await hub.git('tag', '-m', tag, tag.replaceAll(' ', '_'), 'main');
  hub.write('description', tag);
  const send = (verb, lines) =>
    work.spawn('git', ['pr', ...verb, '-'], {
      input: patchAdding('"><i>'.slice(1), { subject: tag, lines }),
      reject: true,
    });
  await send(['create', '-m', document], [tag]);
  await send(['add', '1'], [`REVIEW: ${tag}`]);
  await work.git('pr', 'comment', '1', '-m', document);
  const site = await buildSite(work, 'site', '--title', tag);

  const page = await openBrowser(world, { bypassCSP: true });
  const ran = [];
  page.on('dialog', (dialog) => ran.push(`${page.url()}: ${dialog.message()}`) && dialog.dismiss());
  const base = await serveUnder(world, site);
  const published = filesOf(site).filter((path) => !/^(\.git-site|project\.git)\//.test(path));
  expect(new Set(published.map((path) => path.replace(/.*\./, '')))).toEqual(
    new Set(['html', 'css', 'xml', 'svg', 'txt', 'png', 'bin', 'mbox', 'gz', 'sha256']),
  );
  for (const path of published.filter((name) => !/\.(bin|mbox|gz|sha256)$/.test(name))) {
    await page.goto(base + path.split('/').map(encodeURIComponent).join('/'));
    if (!path.endsWith('.html')) continue;
    const active = await page.evaluate(() =>
      [...document.body.querySelectorAll('*')].flatMap((element) => {
        const isActive =
          /^(script|style|iframe|object|embed|form|button|meta|base|link|svg)$/.test(element.localName) ||
          element.getAttributeNames().some((name) => /^(on|style)/.test(name)) ||
          (element.href && !/^https?:$/.test(element.protocol)) ||
          (element.src && !/^(https?:|data:image\/)/.test(element.src));
        return isActive ? element.outerHTML : [];
      }),
    );
    expect([path, active]).toEqual([path, []]);
  }
  expect(ran).toEqual([]);

  await page.goto(`${base}project/requests/1/index.html`);
  expect(await page.locator('h1').first().innerText()).toContain(tag);
  expect(await page.locator('.timeline img').count()).toBe(0);
  site.write('control.html', tag);
  await page.goto(`${base}control.html`);
  expect(ran).not.toEqual([]);
});
