import { createHash } from 'node:crypto';
import { existsSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { locate } from '../../support/programs.ts';
import { projectWithHub } from '../../support/projects.ts';
import { scenario } from '../../support/scenario.ts';
import {
  buildSite,
  commitFiles,
  crawl,
  filesOf,
  reviewedRequest,
  snapshotOf,
  textOf,
  URL_OF_SITE,
  waitForSiteBuilds,
} from '../../support/site.ts';

/** Preloaded into Node, this makes every time limit of `node:vm` that is at least `TIME_OUT_FROM_MS` long run out at once. */
const TIME_OUT = `
const { Script } = require('node:vm');
const { runInContext } = Script.prototype;
Script.prototype.runInContext = function (context, options) {
  if (options?.timeout >= Number(process.env.TIME_OUT_FROM_MS))
    throw Object.assign(new Error('Script execution timed out'), { code: 'ERR_SCRIPT_EXECUTION_TIMEOUT' });
  return runInContext.call(this, context, options);
};`;

/** Highlighting has a longer limit than Markdown, so it can be made to run out alone. */
const EVERY_LIMIT_MS = 1;
const HIGHLIGHTING_LIMIT_MS = 3000;

const MARKDOWN = 'Some **bold** words.\n\n```js\nconst one = 1;\n```\n';

function withTimeouts(machine, fromMs) {
  machine.write('time-out.cjs', TIME_OUT);
  return machine.withEnv({
    NODE_OPTIONS: `--require "${machine.path}/time-out.cjs"`,
    TIME_OUT_FROM_MS: String(fromMs),
  });
}

/** Builds `~/site`, expects the exit status for "partly done", and returns the warnings. */
async function buildWithWarnings(machine, ...args) {
  return (await machine.exits(3, 'site', 'build', '--out', 'site', '--url', URL_OF_SITE, ...args)).stderr;
}

async function expectNextBuildToRepair(machine) {
  const repaired = snapshotOf(await buildSite(machine, 'site', 'project'));
  expect(repaired).toEqual(snapshotOf(await buildSite(machine, 'fresh', 'project')));
}

async function projectWithRequest(world) {
  const { work, machine } = await projectWithHub(world);
  await work.commit('README.md', MARKDOWN);
  await work.commit('docs/README.md', MARKDOWN);
  await work.git('push', '--quiet', 'hub', 'main');
  await reviewedRequest(work);
  return machine;
}

scenario('Markdown that times out is plain text with a warning, until a build renders it', async (world) => {
  const machine = await projectWithRequest(world);
  const site = machine.at('site');
  const pages = ['index.html', 'files/README.md.html', 'files/docs/index.html', 'requests/1/index.html'];
  // The second build shows that the first one's result was not kept.
  for (let build = 0; build < 2; build++) {
    const warnings = await buildWithWarnings(withTimeouts(machine, EVERY_LIMIT_MS), 'project');
    for (const page of pages) {
      expect(warnings).toContain(`'project/${page}' is incomplete: Markdown rendering failed or timed out`);
      expect(textOf(site, `project/${page}`)).toMatch(/\*\*(bold|shorter)\*\*/);
    }
  }
  await expectNextBuildToRepair(machine);
  expect(site.read('project/index.html')).toContain('<strong>bold</strong>');
});

scenario('code whose highlighting times out has no colours and a warning, until the next build', async (world) => {
  const machine = world.machine();
  await commitFiles(await machine.emptyRepository(), { 'README.md': MARKDOWN, 'code.js': 'const two = 2;\n' });
  const site = machine.at('site');
  const pages = ['project/index.html', 'project/files/code.js.html'];
  const warnings = await buildWithWarnings(withTimeouts(machine, HIGHLIGHTING_LIMIT_MS), 'project');
  for (const page of pages) {
    expect(warnings).toContain(`'${page}' is incomplete: syntax highlighting failed or timed out`);
    expect(site.read(page)).toMatch(/<code[^>]*>const /);
  }
  expect(site.read('project/index.html')).toContain('<strong>bold</strong>');
  await expectNextBuildToRepair(machine);
  for (const page of pages) expect(site.read(page)).toContain('h-keyword');
});

for (const [timeouts, isRepaired] of [
  [2, true],
  [3, false],
]) {
  scenario(
    `after ${timeouts} timeouts, a rebuild in the background ${isRepaired ? 'renders' : 'skips'} the page`,
    async (world) => {
      const { work, machine } = await projectWithHub(world);
      await work.commit('README.md', MARKDOWN);
      await machine.git('config', '--global', 'relay.siteDir', '~/site');
      await machine.git('config', '--global', 'relay.siteUrl', URL_OF_SITE);
      const site = machine.at('site');
      const pushAndWait = async (from, branch) => {
        await from.git('push', '--quiet', 'hub', 'main', `main:${branch}`);
        await waitForSiteBuilds(world, site, machine.at('.local/state/gitrelay/sites'));
      };
      for (let push = 0; push < timeouts; push++)
        await pushAndWait(withTimeouts(machine, EVERY_LIMIT_MS).at(work.path), `b${push}`);
      await pushAndWait(work, 'last');
      expect(site.read('project/files/README.md.html').includes('<strong>bold</strong>')).toBe(isRepaired);
      await expectNextBuildToRepair(machine);
    },
  );
}

scenario('a range-diff that git fails to make is reported, and made by the next build', async (world) => {
  const machine = await projectWithRequest(world);
  const failingGit = 'case " $* " in *" range-diff "*) echo "fatal: out of memory" >&2; exit 128;; esac';
  machine.script('failing/git', `${failingGit}\nexec '${locate('git')}' "$@"`);
  const withFailingGit = machine.withEnv({ PATH: `${machine.path}/failing:${machine.env.PATH}` });
  // Run as `git site`, it would find git's own folder first on the PATH.
  const build = await withFailingGit.spawn('git-site', ['build', 'project', '--out', 'site', '--url', URL_OF_SITE]);
  const page = 'project/requests/1/v1-v2.html';
  expect([build.exitCode, build.stderr]).toEqual([
    3,
    expect.stringContaining(`'${page}' is incomplete: git range-diff failed`),
  ]);
  expect(textOf(machine.at('site'), page)).toContain('git could not compare these revisions.');
  await expectNextBuildToRepair(machine);
});

scenario('plain text that an earlier release stored as complete is rendered again', async (world) => {
  const machine = world.machine();
  await commitFiles(await machine.emptyRepository(), { 'README.md': MARKDOWN });
  const site = await buildSite(machine, 'site', 'project');
  const manifest = filesOf(site).find((path) => /^\.git-site\/[0-9a-f]{16}\/ledger$/.test(path));
  const plainText = '<p class="notice">This text is too intricate to be shown as Markdown.</p>';
  const hash = createHash('sha256').update(plainText).digest('hex').slice(0, 24);
  const lines = site.read(manifest).split('\n');
  for (const [index, line] of lines.entries()) {
    const [path] = line.split('\t');
    if (!/^project\/(index|files\/README\.md)\.html$|readme\.html\.txt$/.test(path)) continue;
    site.write(path, plainText);
    // Keys depend on the installation that made them, so no key of an earlier release matches one of this release.
    lines[index] = [path, '0123456789abcdef', hash, plainText.length, ''].join('\t');
  }
  site.write(manifest, lines.join('\n'));
  await expectNextBuildToRepair(machine);
});

/** Makes the hubs `Foo` and `foo` from different repositories. Skips the test if the disk cannot hold both. */
async function hubsThatDifferInCase(world, context) {
  const machine = world.machine();
  await machine.repository('upper');
  await machine.repository('lower');
  if (existsSync(join(machine.path, 'UPPER'))) context.skip('needs a disk that tells letter case apart');
  await machine.git('clone', '--quiet', '--bare', 'upper', 'githubs/Foo.git');
  await machine.git('clone', '--quiet', '--bare', 'lower', 'githubs/foo.git');
  return machine;
}

/** A snapshot without the state folders, whose names depend on which hub was published first. */
function pagesOf(site) {
  return Object.entries(snapshotOf(site))
    .filter(([path]) => !path.startsWith('.git-site'))
    .sort();
}

scenario('hubs whose names differ only in letter case keep their own pages', async (world, context) => {
  const machine = await hubsThatDifferInCase(world, context);
  const both = pagesOf(await buildSite(machine, 'both', '--all'));
  const alone = {
    Foo: pagesOf(await buildSite(machine, 'upper-alone', 'Foo')),
    foo: pagesOf(await buildSite(machine, 'lower-alone', 'foo')),
  };
  for (const [first, second] of [
    ['Foo', 'foo'],
    ['foo', 'Foo'],
  ]) {
    const folder = `${first}-first`;
    const site = await buildSite(machine, folder, first);
    await machine.exits(1, 'site', 'rm', second, '--out', folder);
    await buildSite(machine, folder, second, '--keep');
    expect(pagesOf(site)).toEqual(both);
    await crawl(site);

    await machine.git('site', 'rm', first, '--out', folder);
    expect(pagesOf(site)).toEqual(alone[second]);
    expect(pagesOf(await buildSite(machine, folder, first, '--keep'))).toEqual(both);
    expect(pagesOf(await buildSite(machine, folder, first))).toEqual(alone[first]);
  }
});

scenario(
  'a first build that never finished keeps its pages when the other spelling is built',
  async (world, context) => {
    const machine = await hubsThatDifferInCase(world, context);
    const site = await buildSite(machine, 'site', 'Foo');
    site.remove(filesOf(site).find((path) => path.endsWith('/summary.json')));
    await buildSite(machine, 'site', 'foo', '--keep');
    expect([site.has('Foo/index.html'), site.has('foo/index.html')]).toEqual([true, true]);
  },
);

scenario(
  'a rebuild after a push keeps the pages of a hub whose name differs in letter case',
  async (world, context) => {
    const machine = world.machine();
    const site = machine.at('site');
    if (existsSync(join(machine.path, '.GITCONFIG'))) context.skip('needs a disk that tells letter case apart');
    await machine.git('config', '--global', 'relay.siteDir', '~/site');
    await machine.git('config', '--global', 'relay.siteUrl', URL_OF_SITE);
    for (const name of ['Foo', 'foo']) {
      const work = await machine.repository(name);
      await work.git('hub', 'init', name);
      await work.git('push', '--quiet', 'hub', 'main');
      await waitForSiteBuilds(world, site, machine.at('.local/state/gitrelay/sites'));
    }
    expect([site.has('Foo/index.html'), site.has('foo/index.html')]).toEqual([true, true]);
    expect(pagesOf(site)).toEqual(pagesOf(await buildSite(machine, 'fresh', '--all')));
  },
);

scenario(
  'on a disk that ignores letter case, the second spelling is refused and nothing is removed',
  async (world, context) => {
    const machine = await hubsThatDifferInCase(world, context);
    const site = await buildSite(machine, 'site', 'Foo');
    const before = pagesOf(site);
    // A build recognises such a disk by finding its state folder under the upper-case name.
    symlinkSync('.git-site', join(site.path, '.GIT-SITE'));
    const refusal = "foo: not published: this disk ignores letter case, so it would share a folder with 'Foo'";
    expect((await machine.exits(1, 'site', 'build', 'foo', '--out', 'site', '--keep')).stderr).toContain(refusal);
    expect(await buildWithWarnings(machine, 'foo', 'Foo')).toContain(refusal);
    await machine.exits(1, 'site', 'rm', 'foo', '--out', 'site');
    site.remove('.GIT-SITE');
    expect(pagesOf(site)).toEqual(before);
  },
);
