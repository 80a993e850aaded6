import { basename, dirname, join, relative } from 'node:path';
import { setting } from '../config/settings.ts';
import { reportWarning } from '../errors/warnings.ts';
import { statePath, withTilde } from '../files/paths.ts';
import { NO_REPOSITORY } from '../git/environment.ts';
import type { Hub } from '../hub/hub.ts';
import { type Environment, runDetached } from '../process/run.ts';
import { executable } from '../process/self.ts';
import { digest } from '../text/hash.ts';
import { REBUILD_REQUEST_VERSION, RebuildQueue, type SiteOptions } from './queue.ts';

/** In a server's queue: the facts of its site, for whoever else changes one of its hubs. */
export const NOTICE = 'site.json';

/** The settings of the push that asked are not those of every hub in the queue. */
export const BUILDER_ENV: Environment = {
  ...NO_REPOSITORY,
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_CONFIG_COUNT: undefined,
};

/** Queues a rebuild and starts a detached builder, if the hub has `relay.siteDir` or belongs to a patch server. */
export async function requestSiteRebuild(hub: Hub): Promise<void> {
  const served = serverOf(hub);
  if (served) {
    served.queue.add({ ...served.facts, repository: { name: served.name, gitDir: hub.gitDir } });
    return await startBuilder(served.queue);
  }
  const out = setting(hub.config, 'siteDir');
  if (!out) return;
  const queue = queueFor(out);
  const [url, title] = [setting(hub.config, 'siteUrl') || undefined, setting(hub.config, 'siteTitle') || undefined];
  const { trouble } = queue;
  queue.add({ out, url, title, repository: { name: hub.name, gitDir: hub.gitDir } });
  await startBuilder(queue);
  if (trouble)
    reportWarning(
      `the last build of the site in '${withTilde(out)}' had trouble: ${trouble}`,
      "'git site build' tells more",
    );
}

export function queueFor(out: string): RebuildQueue {
  return new RebuildQueue(statePath('sites', digest(out, 16)));
}

export function serverQueue(dir: string): RebuildQueue {
  return new RebuildQueue(join(dir, 'rebuilds'));
}

/** The program and arguments that work off a queue. */
export function builderCommand(queue: RebuildQueue): [node: string, args: string[]] {
  const [node, script] = executable('git-site');
  return [node, [script, 'refresh', queue.folder]];
}

export function startBuilder(queue: RebuildQueue): Promise<void> {
  return runDetached(...builderCommand(queue), { cwd: '/', env: BUILDER_ENV });
}

function serverOf({ gitDir }: Hub): { queue: RebuildQueue; facts: SiteOptions; name: string } | undefined {
  for (let repos = dirname(gitDir); repos !== dirname(repos); repos = dirname(repos)) {
    const queue = serverQueue(dirname(repos));
    const notice = basename(repos) === 'repos' ? queue.read(NOTICE) : undefined;
    if (notice === undefined) continue;
    // The builder checks every field of a wish, and refuses a newer version.
    const facts: SiteOptions & { version?: number } = JSON.parse(notice);
    // The notice of a directory that was moved or copied still speaks of the old one.
    if (facts.version === REBUILD_REQUEST_VERSION && facts.server?.repos !== repos) continue;
    return { queue, facts, name: relative(repos, gitDir).replace(/\.git$/, '') };
  }
  return undefined;
}
