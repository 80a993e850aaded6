import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { serverWithSite } from '../support/patch-server.ts';
import { patchAdding } from '../support/patches.ts';
import { scenario } from '../support/scenario.ts';
import { commitFiles, URL_OF_SITE, waitForSiteBuilds } from '../support/site.ts';
import { PROJECT } from '../support/world.ts';
import { medianSeconds, report, withMemoryLog } from './measure.ts';

const COMMITS = 2500;

/** This project's own sources and manual, as they are, and then commits that each rework one to four of the files. */
async function growProject(hub, commits) {
  const paths = ['commands', 'shared', 'docs']
    .flatMap((folder) => readdirSync(join(PROJECT, folder), { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => /\.(ts|md|sh|css)$/.test(path))
    .sort()
    .concat('README.md');
  const files = new Map(paths.map((path) => [path, readFileSync(join(PROJECT, path), 'utf8').split('\n')]));
  const pool = [...files].flatMap(([path, lines]) => (path.endsWith('.ts') ? lines : []));
  let seed = 1;
  const below = (limit) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % limit;
  };
  const rework = (path) => {
    const lines = files.get(path);
    for (let hunks = 1 + below(3); hunks > 0; hunks--) {
      const from = below(pool.length - 12);
      const length = 1 + below(12);
      lines.splice(below(lines.length), length, ...pool.slice(from, from + length));
      lines.length = Math.min(lines.length, 300);
    }
    return path;
  };
  const data = (text) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const importer = hub.spawn('git', ['-c', 'core.fsync=none', 'fast-import', '--quiet'], {
    stdin: 'pipe',
    reject: true,
  });
  for (let number = 0; number < commits; number++) {
    const touched =
      number === 0 ? paths : Array.from({ length: 1 + below(4) }, () => rework(paths[below(paths.length)]));
    const text = [
      `commit refs/heads/main\ncommitter Person ${below(20)} <test@example.org> ${1_500_000_000 + number * 3600} +0000\n`,
      data(`Rework ${touched[0]}\n\nThis is step ${number}, and here is a line about why it was taken.\n`),
      ...touched.map((path) => `M 644 inline ${path}\n${data(files.get(path).join('\n'))}`),
    ];
    if (!importer.stdin.write(text.join(''))) await once(importer.stdin, 'drain');
  }
  importer.stdin.end();
  await importer;
}

async function hubWith(machine, name, commits) {
  await (await machine.emptyRepository(name)).git('hub', 'init');
  await growProject(machine.hub(name), commits);
  return machine.hub(name);
}

scenario('building a site, beside git log -p --stat and node -e 0', async (world) => {
  const machine = world.machine();
  const hub = await hubWith(machine, 'project', COMMITS);
  const long = await hubWith(machine, 'long', 10 * COMMITS);
  const build = (from, out) => from.git('site', 'build', '--out', join(machine.path, out), '--url', URL_OF_SITE);
  const log = (from) => ({ run: () => from.sh('git log -p --stat > /dev/null') });
  const peak = (file) => Math.max(...machine.read(file).trim().split('\n').map(Number)) / 1024;

  let builds = 0;
  const watched = withMemoryLog(hub, join(machine.path, 'short.kb'));
  const full = await medianSeconds({ ours: { run: () => build(watched, `site-${++builds}`) }, git: log(hub) }, 3);
  report(`a full build of ${COMMITS} commits`, full.ours, full.git, 10);

  for (let number = 0; number < 20; number++)
    await hub.spawn('git', ['pr', 'create', '-'], { input: patchAdding(`file-${number}`), reject: true });
  await hub.spawn('git', ['pr', 'review', '1', '-'], {
    input: patchAdding('notes', { lines: ['REVIEW: why?'] }),
    reject: true,
  });
  const source = await hub.git('show', 'main:shared/git/exec/run.ts');
  const again = () => build(hub, 'site-1');
  const more = await medianSeconds({
    commit: { before: () => commitFiles(hub, { 'shared/git/exec/run.ts': `${source}\n// ${++builds}\n` }), run: again },
    comment: { before: () => hub.git('pr', 'comment', '1', '-m', `Comment **${++builds}**`), run: again },
    node: { run: () => machine.spawn('node', ['-e', '0']) },
  });
  report('one more commit', more.commit, more.node, 10);
  report('one more comment', more.comment, more.node, 10);

  const started = performance.now();
  await build(withMemoryLog(long, join(machine.path, 'long.kb')), 'site-long');
  report(
    `a full build of ${10 * COMMITS} commits, against one of ${COMMITS}`,
    (performance.now() - started) / 1000,
    full.ours,
    10,
  );
  expect(readdirSync(join(machine.path, 'site-long/long/commit'))).toHaveLength(10 * COMMITS);
  console.log(
    `peak memory: ${peak('short.kb').toFixed(0)} MB, target 400; at ten times the history ${peak('long.kb').toFixed(0)} MB`,
  );
});

scenario("from the server's answer to the feeds", async (world) => {
  const { server, admin } = await serverWithSite(world);
  await server.hub().git('update-ref', '-d', 'refs/heads/main');
  await growProject(server.hub(), COMMITS);
  const site = server.at('public');
  let number = 0;
  const inFeeds = (deed) => async () => {
    while (!new RegExp(`noice/${number} .* ${deed}`).test(site.read('feed.xml'))) await sleep(10);
  };
  const after = (command) => async () => {
    await waitForSiteBuilds(world, site, server.at('rebuilds'));
    await command();
  };
  const review = () => admin.ok(`pr review ${number}`, patchAdding('notes', { lines: ['REVIEW: why?'] }));
  const times = await medianSeconds(
    {
      request: {
        before: after(() => admin.ok('pr create noice', patchAdding(`file-${++number}`))),
        run: inFeeds('opened'),
      },
      review: { before: after(review), run: inFeeds('reviewed') },
    },
    5,
  );
  for (const [what, seconds] of Object.entries(times)) report(`a new ${what} reaches the last feed`, seconds, 2, 1);
});
