import { basename, dirname, join, relative } from 'node:path';
import { getSetting } from '../config/settings.ts';
import { reportWarning } from '../errors/warnings.ts';
import { abbreviateHome, statePath } from '../files/paths.ts';
import { NO_REPOSITORY_ENV } from '../git/exec/environment.ts';
import type { Hub } from '../hub/hub.ts';
import { executableCommand } from '../process/installed-files.ts';
import { type Environment, runDetached } from '../process/run.ts';
import { versionOf } from '../store/version.ts';
import { shortHash } from '../text/hash.ts';
import { REBUILD_REQUEST_VERSION, RebuildQueue, type SiteOptions } from './rebuild-queue.ts';

/** The file in a server's queue that has its `SiteOptions`, for other commands that change one of its hubs. */
export const SITE_OPTIONS_FILE = 'site.json';

/** A builder's environment. It drops the repository and `-c` settings of the push, since it builds other hubs too. */
export const BUILDER_ENV: Environment = {
  ...NO_REPOSITORY_ENV,
  GIT_CONFIG_PARAMETERS: undefined,
  GIT_CONFIG_COUNT: undefined,
};

/** Queues a rebuild and starts a detached builder, if the hub has `relay.siteDir` or belongs to a patch server. */
export async function requestSiteRebuild(hub: Hub): Promise<void> {
  const server = findServerSite(hub);
  if (server) {
    server.queue.add({ ...server.options, repository: { name: server.hubName, gitDir: hub.gitDir } });
    return await startBuilder(server.queue);
  }
  const out = getSetting(hub.config, 'siteDir');
  if (!out) return;
  const queue = siteQueue(out);
  const url = getSetting(hub.config, 'siteUrl') || undefined;
  const title = getSetting(hub.config, 'siteTitle') || undefined;
  const style = getSetting(hub.config, 'siteStyle') || undefined;
  const logo = getSetting(hub.config, 'siteLogo') || undefined;
  const previousWarnings = queue.lastBuildWarnings;
  queue.add({ out, url, title, style, logo, repository: { name: hub.name, gitDir: hub.gitDir } });
  await startBuilder(queue);
  if (previousWarnings)
    reportWarning(
      `the last build of the site in '${abbreviateHome(out)}' reported: ${previousWarnings}`,
      "run 'git site build' for details",
    );
}

/** Returns the queue of the site in the folder `out`, which hubs name in `relay.siteDir`. */
export function siteQueue(out: string): RebuildQueue {
  return new RebuildQueue(statePath('sites', shortHash(out, 16)));
}

/** Returns the queue of the patch server whose directory is `dir`. */
export function serverQueue(dir: string): RebuildQueue {
  return new RebuildQueue(join(dir, 'rebuilds'));
}

/** Returns the program and the arguments that build what is in a queue. */
export function builderCommand(queue: RebuildQueue): [node: string, args: string[]] {
  const [node, script] = executableCommand('git-site');
  return [node, [script, 'refresh', queue.folder]];
}

/** Starts a detached process that builds what is in a queue. */
export function startBuilder(queue: RebuildQueue): Promise<void> {
  return runDetached(...builderCommand(queue), { cwd: '/', env: BUILDER_ENV });
}

/** Returns the site of the patch server whose `repos` folder holds the hub, if there is one. */
function findServerSite({ gitDir }: Hub): { queue: RebuildQueue; options: SiteOptions; hubName: string } | undefined {
  for (let folder = dirname(gitDir); folder !== dirname(folder); folder = dirname(folder)) {
    if (basename(folder) !== 'repos') continue;
    const queue = serverQueue(dirname(folder));
    const json = queue.read(SITE_OPTIONS_FILE);
    if (json === undefined) continue;
    // The options are copied into the request unchecked. The builder checks every field, and refuses a newer version.
    const options: SiteOptions = JSON.parse(json);
    // If the server's directory was moved or copied, the file still describes the old one.
    if (versionOf(options) === REBUILD_REQUEST_VERSION && options.server?.repos !== folder) continue;
    return { queue, options, hubName: relative(folder, gitDir).replace(/\.git$/, '') };
  }
  return undefined;
}
