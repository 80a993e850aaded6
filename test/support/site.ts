import { createHash } from 'node:crypto';
import { existsSync, lstatSync, readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import Parser from 'rss-parser';
import send from 'send';
import { expect } from 'vitest';
import { eventually } from './wait.ts';

/** The address for which `buildSite` builds. */
export const URL_OF_SITE = 'https://example.org/code/';

/** A picture of one pixel. */
export const GIF = Buffer.from(
  'GIF89a\x01\0\x01\0\x80\0\0\xff\0\0\0\0\0,\0\0\0\0\x01\0\x01\0\0\x02\x02D\x01\0;',
  'latin1',
);

/** Builds into `~/<name>`, and returns that folder. */
export async function buildSite(from, name = 'site', ...args) {
  const site = from.at(join(from.env.HOME, name));
  await from.git('site', 'build', '--out', site.path, '--url', URL_OF_SITE, ...args);
  return site;
}

/**
 * Commits without a work tree, so that any name goes. A file is its content, `null` to delete it, or `[mode, content]`.
 * Paths and texts are strings or bytes.
 */
export async function commitFiles(repository, files, { branch = 'main', message = 'Change', author = 'Test' } = {}) {
  const data = (bytes) => [`data ${Buffer.byteLength(bytes)}\n`, bytes, '\n'];
  const quoted = (path) =>
    `"${[...Buffer.from(path)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('')}"`;
  const changes = (Array.isArray(files) ? files : Object.entries(files)).flatMap(([path, file]) => {
    if (file === null) return `D ${quoted(path)}\n`;
    const [mode, content] = Array.isArray(file) ? file : ['100644', file];
    return mode === '160000'
      ? `M 160000 ${content} ${quoted(path)}\n`
      : [`M ${mode} inline ${quoted(path)}\n`, ...data(content)];
  });
  const parent = await repository.tip(`refs/heads/${branch}`);
  const stream = [
    `commit refs/heads/${branch}\ncommitter `,
    author,
    ' <test@example.org> 1700000000 +0000\n',
    ...data(message),
    parent ? `from ${parent}\n` : '',
    ...changes,
  ];
  const input = Buffer.concat(stream.map((part) => Buffer.from(part)));
  await repository.spawn('git', ['fast-import', '--quiet'], { input, reject: true });
  return repository.tip(`refs/heads/${branch}`);
}

/** The relative paths of all files under a folder, sorted. */
export function filesOf(site) {
  return readdirSync(site.path, { recursive: true })
    .filter((path) => !lstatSync(join(site.path, path)).isDirectory())
    .sort();
}

/** The files that depend on the pushes by which a history arrived. */
const PACK_FILES = /\.git\/objects\/(pack\/|info\/packs)|^\.git-site\/.*packs\.json/;

/** Every folder, and a hash of every file but the packs and what lists them. */
export function snapshotOf(site) {
  const contentOf = (path) =>
    path.endsWith('/ledger')
      ? site
          .read(path)
          .split('\n')
          .filter((line) => !PACK_FILES.test(line))
          .join('\n')
      : readFileSync(join(site.path, path));
  const entries = readdirSync(site.path, { recursive: true })
    .filter((path) => !PACK_FILES.test(path))
    .map((path) => [
      path,
      lstatSync(join(site.path, path)).isDirectory()
        ? 'folder'
        : createHash('sha1').update(contentOf(path)).digest('hex'),
    ]);
  return Object.fromEntries(entries);
}

/** The files whose name or content has this text. */
export function filesWith(site, text) {
  return filesOf(site).filter((path) => path.includes(text) || site.read(path).includes(text));
}

/** What a page says, without its markup. */
export function textOf(site, path) {
  return withoutEntities(site.read(path).replace(/<[^>]*>/g, '')).replace(/\s+/g, ' ');
}

/** Parses one of the site's feeds. */
export function readFeed(site, path) {
  return new Parser().parseString(site.read(path));
}

/** A web server that has the site under a prefix, and nothing else. Returns the site's URL. */
export async function serveUnder(world, site, prefix = '/some/where') {
  const server = createServer((request, response) => {
    if (!request.url.startsWith(`${prefix}/`)) return response.writeHead(404).end();
    send(request, request.url.slice(prefix.length).split('?')[0], { root: site.path }).pipe(response);
  });
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  world.atEnd(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}${prefix}/`;
}

/** Follows every link within a site, from `file://` or from `base`, and checks that they reach exactly its files, but for the clones and `404.html`. */
export async function crawl(site, base = `${pathToFileURL(site.path)}/`) {
  const get = async (url) => {
    if (url.startsWith('file:'))
      return existsSync(fileURLToPath(url)) ? readFileSync(fileURLToPath(url), 'utf8') : undefined;
    const response = await fetch(url, { redirect: 'error' });
    return response.ok ? response.text() : undefined;
  };
  const pages = new Map([[`${base}index.html`, await get(`${base}index.html`)]]);
  const broken = [];
  for (const [from, text] of pages) {
    for (const [, address] of from.endsWith('.html') && text
      ? text.matchAll(/<\w+ [^<>]*?\b(?:href|src)="([^"]*)"/g)
      : []) {
      if (/^(https:|mailto:|data:image\/)/.test(address)) continue;
      const [url, fragment] = new URL(withoutEntities(address), from).href.split('#');
      if (url.startsWith(base) && !pages.has(url)) pages.set(url, await get(url));
      const target = pages.get(url);
      if (target === undefined || (fragment && !target.includes(` id="${decodeURIComponent(fragment)}"`)))
        broken.push(`${from} -> ${address}`);
    }
  }
  expect(broken).toEqual([]);
  const reached = [...pages.keys()].map((url) => decodeURIComponent(url.slice(base.length)));
  expect(reached.sort()).toEqual(
    filesOf(site).filter((path) => !/^\.git-site\/|^404\.html$|(?<!\/files\/.*)\.git\//.test(path)),
  );
  return reached;
}

/** Waits until no background build of this site is queued or running. `queues` is the folder that holds its queue. */
export async function waitForSiteBuilds(world, site, queues) {
  await eventually(() => expect(filesOf(queues).filter((name) => name.endsWith('.wish'))).toEqual([]));
  // A builder that was waiting for its turn still takes the lock, and only then finds that nothing is left to do.
  await world.waitForProcesses(/git-site\S* refresh /);
  expect([site.has('index.html'), site.has('.git-site/build.lock')]).toEqual([true, false]);
}

/** Request 1, with two revisions, a review of the first, and a comment. `work` has a hub, and `code.txt` on main. */
export async function reviewedRequest(work) {
  await work.git('switch', '--quiet', '-c', 'feature');
  await work.commit('code.txt', 'one\n2\nthree\n');
  await work.git('pr', 'create', '--title', 'Use a digit', '-m', 'It is **shorter**.');
  await work.commit('code.txt', 'one\n2\nREVIEW: spell it in Latin\nthree\n');
  await work.git('pr', 'review');
  await work.git('reset', '--quiet', '--hard', 'main');
  await work.commit('code.txt', 'one\nII\nthree\n');
  await work.git('pr', 'add');
  await work.git('pr', 'comment', '-m', 'Now in `Latin`.');
  await work.git('switch', '--quiet', 'main');
}

function withoutEntities(text) {
  const characters = { lt: '<', gt: '>', quot: '"', '#39': "'", '#x27': "'", amp: '&' };
  return text.replace(/&(lt|gt|quot|#39|#x27|amp);/g, (_, name) => characters[name]);
}
