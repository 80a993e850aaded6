import { realpathSync } from 'node:fs';
import { dirname, join } from 'node:path';
import * as v from 'valibot';
import { messageOf } from '../../shared/errors/failure.ts';
import { isGitDir } from '../../shared/git/repository/git-dirs.ts';
import { hubNames } from '../../shared/hub/hub.ts';
import { REBUILD_REQUEST_VERSION, type RebuildQueue, type RebuildRequest } from '../../shared/site/rebuild-queue.ts';
import { refuseNewerVersion, versionOf } from '../../shared/store/version.ts';
import { openSource, siteNamesFor, toSiteName } from './load/sources.ts';
import { findServerTheme, loadTheme, type Theme } from './load/theme.ts';
import { SiteBuilder } from './site-builder.ts';

/** A rebuild request, and the name of its file in the queue. */
interface QueuedRebuild extends RebuildRequest {
  readonly file: string;
}

/** The git directories of repositories, by their names. */
type GitDirsByName = Map<string, string>;

const JsonText = v.pipe(v.string(), v.parseJson());
const StoredRebuildRequest = v.object({
  version: v.number(),
  out: v.pipe(v.string(), v.startsWith('/')),
  url: v.optional(v.string()),
  title: v.optional(v.string()),
  style: v.optional(v.string()),
  logo: v.optional(v.string()),
  server: v.optional(v.object({ address: v.string(), repos: v.string() })),
  repository: v.optional(v.object({ name: v.string(), gitDir: v.string() })),
});

/** How often a process that waits for the lock checks whether it is still needed. */
const POLL_INTERVAL_MS = 200;

/** A stranger's comment can be written to time out every time, and must not slow down every later rebuild. */
const MAX_ATTEMPTS_PER_PAGE = 3;

/**
 * Waits for the site's lock, and then runs one build for all queued requests. Returns early if the queue empties or a
 * later request arrives. The process that the later request started takes over, so few wait however long a build takes.
 */
export async function processRebuildQueue(queue: RebuildQueue): Promise<void> {
  const initialFiles = new Set(queue.listRequestFiles());
  let files = [...initialFiles];
  while (files.length > 0 && files.every((file) => initialFiles.has(file))) {
    const newest = readRequests(queue, files).at(-1);
    const builder = newest && (await SiteBuilder.lock(newest.out, POLL_INTERVAL_MS));
    if (builder) return await buildQueued(queue, builder).finally(builder.releaseLock);
    files = queue.listRequestFiles();
  }
}

async function buildQueued(queue: RebuildQueue, builder: SiteBuilder): Promise<void> {
  const requests = readRequests(queue, queue.listRequestFiles());
  const newest = requests.at(-1);
  if (!newest) return;

  builder.maxAttempts = MAX_ATTEMPTS_PER_PAGE;
  const { server } = newest;
  let changed = namedRepositories(requests);
  if (server) {
    const theme = loadThemeOrWarn(builder, findServerTheme(dirname(server.repos)));
    builder.begin({ url: newest.url, title: newest.title, ...theme }, { inherit: false });
    const served = listServedHubs(server.repos);
    // The server's owner may move a repository in or out at any time.
    await builder.removeAllExcept([...served.keys()]);
    const rebuildsAll = requests.some(({ repository }) => !repository);
    changed = new Map([...served].filter(([name]) => rebuildsAll || changed.has(name) || !builder.has(name)));
  } else {
    // Of the hubs that share a site, only one may have set its URL, title or theme.
    const latest = (field: 'url' | 'title' | keyof Theme): string | undefined =>
      requests.findLast((request) => request[field])?.[field];
    const theme = loadThemeOrWarn(builder, { style: latest('style'), logo: latest('logo') });
    builder.begin({ url: latest('url'), title: latest('title'), ...theme }, { inherit: true });
  }

  const failedNames: string[] = [];
  for (const [name, gitDir] of changed) {
    if (!(await updateRepository(builder, name, gitDir, server?.address))) failedNames.push(name);
  }
  await builder.finish();

  queue.lastBuildWarnings = [...builder.notices, ...builder.warnings].join('; ');
  // One request stays queued for each repository that failed, so that every later build tries it again.
  const retries = failedNames.map((name) => requests.findLast(({ repository }) => repository?.name === name));
  for (const request of requests) if (!retries.includes(request)) queue.remove(request.file);
}

/** A theme that cannot be read must not keep the pages out of date. */
function loadThemeOrWarn(builder: SiteBuilder, paths: Theme): Theme {
  try {
    return loadTheme(paths);
  } catch (error) {
    builder.warnings.push(messageOf(error));
    return {};
  }
}

function namedRepositories(requests: readonly RebuildRequest[]): GitDirsByName {
  const gitDirs: GitDirsByName = new Map();
  for (const { repository } of requests) if (repository) gitDirs.set(repository.name, repository.gitDir);
  return gitDirs;
}

/** Returns a patch server's hubs. It leaves out symbolic links, which could lead to a private hub. */
function listServedHubs(reposFolder: string): GitDirsByName {
  const gitDirs: GitDirsByName = new Map();
  for (const name of hubNames([{ scope: 'command', key: 'relay.hubdir', value: reposFolder }])) {
    const gitDir = join(reposFolder, `${name}.git`);
    if (toSiteName(name) === name && realpathSync(gitDir) === gitDir) gitDirs.set(name, gitDir);
  }
  return gitDirs;
}

/** Publishes a repository, or removes its pages if it is gone. Returns whether that worked. */
async function updateRepository(
  builder: SiteBuilder,
  name: string,
  gitDir: string,
  serverAddress: string | undefined,
): Promise<boolean> {
  try {
    if (isGitDir(gitDir)) {
      const [source] = await builder.keepPublishedNames([await openSource(gitDir, name)]);
      return source !== undefined && (await builder.publish(source, serverAddress));
    }
    const { name: siteName, formerName = siteName } = siteNamesFor(name);
    await builder.remove(builder.has(siteName) ? siteName : formerName);
    return true;
  } catch (error) {
    builder.warnings.push(`${name}: ${messageOf(error)}`);
    return false;
  }
}

/** Reads request files. Skips those that another build has removed, and removes those that a power cut has damaged. */
function readRequests(queue: RebuildQueue, files: readonly string[]): QueuedRebuild[] {
  const requests: QueuedRebuild[] = [];
  for (const file of files) {
    const json = v.safeParse(JsonText, queue.read(file)).output;
    refuseNewerVersion(`'${join(queue.folder, file)}'`, versionOf(json), REBUILD_REQUEST_VERSION);
    const request = v.safeParse(StoredRebuildRequest, json);
    if (request.success) requests.push({ ...request.output, file });
    else queue.remove(file);
  }
  return requests;
}
