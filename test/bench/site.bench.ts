import { once } from 'node:events';
import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'vitest';
import { serverWithSite } from '../support/patch-server.ts';
import { patchAdding } from '../support/patches.ts';
import { scenario } from '../support/scenario.ts';
import { commitFiles, filesOf, URL_OF_SITE, waitForSiteBuilds } from '../support/site.ts';
import { PROJECT } from '../support/world.ts';
import { medianSeconds, report, withMemoryLog } from './measure.ts';

const COMMITS = 3000;
const FILES = 2000;
const TAGS = 100;
const CGIT = '/usr/lib/cgit/cgit.cgi';

/**
 * This project's own sources and manual, copied until there are `FILES`, and then commits that each rework one to four
 * of the files. Every 500th commit reworks 200.
 */
async function growProject(hub, commits) {
  const originals = ['commands', 'shared', 'docs']
    .flatMap((folder) => readdirSync(join(PROJECT, folder), { recursive: true }).map((path) => join(folder, path)))
    .filter((path) => /\.(ts|md|sh|css)$/.test(path))
    .sort()
    .concat('README.md');
  const files = new Map();
  for (let index = 0; index < FILES; index++) {
    const copy = Math.floor(index / originals.length);
    const original = originals[index % originals.length];
    const lines = readFileSync(join(PROJECT, original), 'utf8').split('\n');
    // No two files are the same, so that no work can be shared between them.
    files.set(copy === 0 ? original : `copy-${copy}/${original}`, [...lines, `// ${index}`, '']);
  }
  const paths = [...files.keys()];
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
      number === 0
        ? paths
        : Array.from({ length: number % 500 === 0 ? 200 : 1 + below(4) }, () => rework(paths[below(paths.length)]));
    const text = [
      `commit refs/heads/main\ncommitter Person ${below(20)} <test@example.org> ${1_500_000_000 + number * 3600} +0000\n`,
      data(`Rework ${touched[0]}\n\nThis is step ${number}, and here is a line about why it was taken.\n`),
      ...touched.map((path) => `M 644 inline ${path}\n${data(files.get(path).join('\n'))}`),
    ];
    if ((number + 1) % (commits / TAGS) === 0)
      text.push(
        `tag v${number}\nfrom refs/heads/main\ntagger Ann <test@example.org> ${1_500_000_000 + number * 3600} +0000\n`,
        data('A release\n'),
      );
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

/** Runs a line of bash, and returns the seconds that it took, and the CPU seconds of all its processes. */
async function timeOf(folder, line) {
  const { stderr } = await folder.spawn('bash', ['-ec', `TIMEFORMAT='%R %U %S'; time { ${line}; } >/dev/null`], {
    reject: true,
    timeout: 0,
  });
  const [wall, user, system] = stderr.trim().split('\n').at(-1).split(' ').map(Number);
  return { wall, cpu: user + system };
}

function reportBoth(what, ours, baseline, target) {
  for (const clock of ['cpu', 'wall']) report(`${what} (${clock})`, ours[clock], baseline[clock], target);
}

const buildLine = (out) => `git site build --out ~/${out} --url ${URL_OF_SITE}`;

scenario('building a site, beside cgit rendering the same commits', async (world) => {
  const machine = world.machine();
  const hub = await hubWith(machine, 'project', COMMITS);
  const peak = (file) => Math.max(...machine.read(file).trim().split('\n').map(Number)) / 1024;
  const full = await timeOf(withMemoryLog(hub, join(machine.path, 'short.kb')), buildLine('site'));

  machine.write('cgitrc', `cache-size=0\nrepo.url=project\nrepo.path=${hub.path}\n`);
  const cgit = await timeOf(
    hub.withEnv({ CGIT_CONFIG: join(machine.path, 'cgitrc') }),
    `mkdir ~/cgit; for id in $(git rev-list main); do QUERY_STRING="url=project/commit/&id=$id" ${CGIT} > ~/cgit/$id.html; done`,
  );
  expect(machine.read(`cgit/${await hub.tip('main')}.html`)).toContain("class='add'");
  reportBoth(`a full build of ${COMMITS} commits, against cgit`, full, cgit, 0.5);
  console.log(`peak memory: ${peak('short.kb').toFixed(0)} MB, target 400`);
  const parts = ['commit', 'files', 'raw', 'log', 'tags'].map((name) => `site/project/${name}`);
  console.log(`MiB on disk:\n${await machine.sh(`du -sm site; du -sm ${parts.join(' ')} site/project.git cgit`)}`);

  const site = machine.at('site');
  const stamps = () =>
    filesOf(site.at('project/files')).map((path) => [path, statSync(join(site.path, 'project/files', path)).ctimeMs]);
  const before = new Map(stamps());
  const source = await hub.git('show', 'main:shared/git/exec/run.ts');
  const runs = [];
  for (let round = 0; round < 5; round++) {
    await commitFiles(hub, { 'shared/git/exec/run.ts': `${source}\n// ${round}\n` });
    runs.push(await timeOf(hub, buildLine('site')));
  }
  const median = (clock) => runs.map((run) => run[clock]).sort((a, b) => a - b)[2];
  reportBoth('one more commit, against a second', { cpu: median('cpu'), wall: median('wall') }, { cpu: 1, wall: 1 }, 1);
  const rewritten = stamps().filter(([path, time]) => before.get(path) !== time && !path.endsWith('index.html'));
  expect(rewritten.map(([path]) => path)).toEqual(['shared/git/exec/run.ts.html']);

  const long = await hubWith(machine, 'long', 10 * COMMITS);
  const tenfold = await timeOf(withMemoryLog(long, join(machine.path, 'long.kb')), buildLine('site-long'));
  reportBoth(`a full build of ${10 * COMMITS} commits, against one of ${COMMITS}`, tenfold, full, 12);
  expect(readdirSync(join(machine.path, 'site-long/long/commit'))).toHaveLength(10 * COMMITS);
  console.log(`peak memory: ${peak('long.kb').toFixed(0)} MB; ${await machine.sh('du -sm site-long')}`);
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
