import { basename } from 'node:path';
import { installShims } from '../../../hooks/install.ts';
import { lookAt, onHost, registerRemoteSource } from '../../../shared/backup/remote-source.ts';
import { registerSource } from '../../../shared/backup/sources.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { fromCwd } from '../../../shared/files/paths.ts';
import { readConfig } from '../../../shared/git/config.ts';
import { isGitDir } from '../../../shared/git/layout.ts';
import { repositoryAt } from '../../../shared/git/working.ts';
import { type Context, selectHub, usesHub } from '../../../shared/hub/context.ts';
import { createHub } from '../../../shared/hub/create.ts';
import { type Hub, hubPath, openHub } from '../../../shared/hub/hub.ts';
import { hubName, nameForFolder, nameLimits } from '../../../shared/hub/name.ts';
import type { Target } from '../../../shared/jobs/jobs.ts';
import { printLine } from '../../../shared/terminal/output.ts';

/** What `<repo-or-peer>` means: a peer's alias, a folder here, or `host:path`. By default, this repository. */
export async function findTarget(
  context: Context,
  text: string | undefined,
  name: string | undefined,
): Promise<{ hub: Hub; target: Target }> {
  const remote = text === undefined ? undefined : onHost(text);
  if (remote) return remoteTarget(context, remote, name);

  const around = await selectHub(context, name).catch(() => undefined);
  const peer = around?.peers.find(({ alias }) => alias === text);
  if (around && peer) return { hub: around, target: { peer } };

  const repository = text === undefined ? context.repository : await repositoryAt(fromCwd(text));
  if (!repository) {
    if (name !== undefined) await selectHub(context, name);
    throw text === undefined
      ? new Failure('not in a working repository', 'name one, or a peer with --hub <name>')
      : new Failure(`'${text}' is neither a peer nor a repository`, "see 'git hub peer ls' and 'git scan ls'");
  }
  const own = { repository, config: await readConfig(repository), insideHub: undefined };
  const hub = await selectHub(own);
  if (name !== undefined && !usesHub(own, hubPath(name, context.config)))
    throw new Failure(`that repository's hub is '${hub.name}', not '${name}'`);
  return { hub, target: { source: await registerSource(hub, repository) } };
}

/** Outside a repository, a hub that is not there yet is made, and named after the folder unless told otherwise. */
async function remoteTarget(
  context: Context,
  place: { host: string; path: string },
  name: string | undefined,
): Promise<{ hub: Hub; target: Target }> {
  const remote = await lookAt(place, context.config);
  let hub: Hub;
  if (name === undefined && (context.repository || context.insideHub)) hub = await selectHub(context);
  else {
    const limits = nameLimits(context.config);
    const path = hubPath(
      name === undefined ? nameForFolder(basename(remote.path), limits) : hubName(name, limits),
      context.config,
    );
    const created = !isGitDir(path) && (await createHub(path, remote.found.objectFormat, remote.found.head));
    hub = await openHub(path);
    await installShims(hub);
    if (created) printLine(`created the hub '${hub.name}'`);
  }
  return { hub, target: { source: await registerRemoteSource(hub, remote) } };
}
