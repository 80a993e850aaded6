import { existsSync, realpathSync } from 'node:fs';
import { getPriority, setPriority } from 'node:os';
import { join } from 'node:path';
import * as v from 'valibot';
import { command } from '../../shared/cli/command.ts';
import { Exit, messageOf } from '../../shared/errors/failure.ts';
import { fromCwd } from '../../shared/files/paths.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import { hubNames } from '../../shared/hub/hub.ts';
import { REBUILD_REQUEST_VERSION, RebuildQueue, type RebuildRequest } from '../../shared/site/queue.ts';
import { newerFormatError } from '../../shared/store/version.ts';
import { Site } from './site.ts';
import { siteName, sourceAt } from './source.ts';

const text = v.string();
const Versioned = v.pipe(text, v.parseJson(), v.looseObject({ version: v.number() }));
const StoredWish = v.object({
  out: v.pipe(text, v.startsWith('/')),
  url: v.optional(text),
  title: v.optional(text),
  server: v.optional(v.object({ address: text, repos: text })),
  repository: v.optional(v.object({ name: text, gitDir: text })),
});

/** A push, or a server's client, comes first. */
const NICENESS = 5;
const LOOK_EVERY_MS = 200;

export const refresh = command({
  name: 'refresh',
  summary: 'what a push or the patch server starts: rebuild the repositories that have changed',
  details: ['However many are started, one builds at a time, and every change is in a build that began after it.'],
  operands: { queue: { required: true, summary: 'the folder in which the changes are noted', complete: 'files' } },
  async run(values) {
    setPriority(Math.max(getPriority(), NICENESS));
    const queue = new RebuildQueue(fromCwd(values.queue));
    const mine = queue.wishes();
    try {
      for (let now = mine; now.length > 0; now = queue.wishes()) {
        // The builder of a later wish will see to these as well, so few wait however long a build takes.
        if (now !== mine && now.some((file) => !mine.includes(file))) break;
        const out = now.flatMap((file) => readWish(queue, file) ?? []).at(-1)?.out;
        const site = out === undefined ? undefined : await Site.lock(out, LOOK_EVERY_MS);
        if (site) return await workOff(queue, site).finally(site.release);
      }
      return Exit.done;
    } catch (error) {
      if (existsSync(queue.folder)) queue.trouble = messageOf(error);
      throw error;
    }
  },
});

async function workOff(queue: RebuildQueue, site: Site): Promise<typeof Exit.done> {
  const wishes = queue.wishes().flatMap((file) => {
    const wish = readWish(queue, file);
    return wish ? { ...wish, file } : [];
  });
  const newest = wishes.at(-1);
  if (!newest) return Exit.done;
  const { server } = newest;
  // A server knows all of its site's facts. Of hubs that share a site, only one may.
  const said = (fact: 'url' | 'title'): string | undefined =>
    (server ? newest : wishes.findLast((wish) => wish[fact]))?.[fact];
  site.begin({ url: said('url'), title: said('title') }, !server);

  const named = new Map(wishes.flatMap(({ repository }) => (repository ? [[repository.name, repository.gitDir]] : [])));
  const all = wishes.some(({ repository }) => !repository);
  const served = server && servedIn(server.repos);
  // The server's owner may move a repository in or out at any time.
  if (served) await site.removeAllBut([...served.keys()]);
  const changed = served ? [...served].filter(([name]) => all || named.has(name) || !site.has(name)) : named;
  const failed: string[] = [];
  for (const [name, gitDir] of changed) if (!(await update(site, name, gitDir, server?.address))) failed.push(name);
  await site.finish();

  queue.trouble = site.troubles.join('; ');
  // One wish stays for each repository that failed, so that every later build tries it again.
  const unmet = failed.map((name) => wishes.findLast(({ repository }) => repository?.name === name));
  for (const wish of wishes) if (!unmet.includes(wish)) queue.remove(wish.file);
  return Exit.done;
}

/** A server's hubs, by name. A link among them could lead to a private one. */
function servedIn(repos: string): Map<string, string> {
  const names = hubNames([{ scope: 'command', key: 'relay.hubdir', value: repos }]);
  const hubs = names.map((name): [string, string] => [name, join(repos, `${name}.git`)]);
  return new Map(hubs.filter(([name, path]) => siteName(name) === name && realpathSync(path) === path));
}

/** Returns whether it could. A repository that is gone loses its pages. */
async function update(site: Site, name: string, gitDir: string, serverAddress: string | undefined): Promise<boolean> {
  try {
    if (isGitDir(gitDir)) return await site.publish(await sourceAt(gitDir, name), serverAddress);
    await site.remove(siteName(name));
    return true;
  } catch (error) {
    site.troubles.push(`${name}: ${messageOf(error)}`);
    return false;
  }
}

/** Nothing if it has been served meanwhile, or if a power cut has damaged it. */
function readWish(queue: RebuildQueue, file: string): RebuildRequest | undefined {
  const json = v.safeParse(Versioned, queue.read(file));
  if (json.success && json.output.version > REBUILD_REQUEST_VERSION)
    throw newerFormatError(`'${join(queue.folder, file)}'`, String(json.output.version));
  const wish = v.safeParse(StoredWish, json.output);
  if (!wish.success) queue.remove(file);
  return wish.success ? wish.output : undefined;
}
