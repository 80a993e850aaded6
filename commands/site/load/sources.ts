import { basename, dirname } from 'node:path';
import { layerConfig } from '../../../shared/config/layer-config.ts';
import { Failure, hintsOf, messageOf, UsageError } from '../../../shared/errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../../../shared/files/paths.ts';
import { lastValue, readConfig } from '../../../shared/git/config/config.ts';
import { isGitDir } from '../../../shared/git/repository/git-dirs.ts';
import { repositoryAt, type WorkingRepository } from '../../../shared/git/worktree/working-repository.ts';
import { type CommandContext, HUB_REMOTE, selectHub } from '../../../shared/hub/command-context.ts';
import { type Hub, hubFromConfig, hubNameAt, hubNames, hubPath } from '../../../shared/hub/hub.ts';
import { closestHubName, findBrokenNameRule, toAscii } from '../../../shared/hub/name.ts';

/** A repository to publish, under its name on the site. One that is not a hub is read like a hub without peers. */
export interface SiteSource extends Hub {
  /** The name without transliteration, if that differs. A site that has the repository under it keeps that address. */
  readonly formerName?: string | undefined;
}

const SITE_NAME_LIMITS = { depth: Number.POSITIVE_INFINITY, length: 200 };

/** Returns the repositories that a command line names. The default is the current one, or its hub if it has one. */
export async function selectSources(
  context: CommandContext,
  operands: readonly string[],
  all = false,
): Promise<SiteSource[]> {
  if (all && operands.length > 0) throw new UsageError("give either '--all' or names");
  const namesOrPaths = all ? hubNames(context.config) : operands;
  if (all && namesOrPaths.length === 0) throw new Failure('there are no hubs', "create one with 'git hub init'");
  if (namesOrPaths.length === 0) return [await openCurrentSource(context)];

  const sources: SiteSource[] = [];
  for (const nameOrPath of namesOrPaths) {
    const source = await openNamedSource(context, nameOrPath);
    const duplicate = sources.find(({ name }) => name === source.name);
    if (!duplicate) sources.push(source);
    else if (duplicate.gitDir !== source.gitDir)
      throw new Failure(
        `'${abbreviateHome(duplicate.gitDir)}' and '${abbreviateHome(source.gitDir)}' would both be '${source.name}' on the site`,
        'leave one out, or rename it',
      );
  }
  return sources;
}

/** Reads the settings of the hub or repository in `gitDir`. Without a `name`, it is named after its folder. */
export async function openSource(gitDir: string, name?: string): Promise<SiteSource> {
  const config = layerConfig(await readConfig({ gitDir }));
  const own = config.filter(({ scope }) => scope === 'hub');
  const isHub = lastValue(own, 'relay.formatVersion') !== undefined;
  const folder = basename(gitDir) === '.git' ? dirname(gitDir) : gitDir;
  const names = siteNamesFor(name ?? hubNameAt(folder, config));
  if (isHub) return { ...hubFromConfig(gitDir, config), ...names };
  return { gitDir, config, ownConfig: own, peers: [], ...names };
}

/** Turns a name into one that would be valid for a hub, and is therefore safe as a path. */
export function toSiteName(name: string): string {
  return isValidName(name) ? name : closestHubName(name.split('/').map(transliteratePart).join('/'), SITE_NAME_LIMITS);
}

/** Returns a repository's name on a site, and the name that the site may have for it already. */
export function siteNamesFor(text: string): Pick<SiteSource, 'name' | 'formerName'> {
  const name = toSiteName(text);
  const formerName = isValidName(text) ? text : closestHubName(text, SITE_NAME_LIMITS);
  return formerName === name ? { name } : { name, formerName };
}

function transliteratePart(part: string): string {
  return toAscii(part).replaceAll('/', '-');
}

function isValidName(name: string): boolean {
  return findBrokenNameRule(name, SITE_NAME_LIMITS) === undefined;
}

async function openCurrentSource(context: CommandContext): Promise<SiteSource> {
  if (context.insideHub || lastValue(context.config, `remote.${HUB_REMOTE}.url`)) {
    const hub = await selectHub(context);
    return { ...hub, ...siteNamesFor(hub.name) };
  }
  if (context.repository) return openWorkingRepository(context.repository);
  throw new Failure('not in a repository', "name a hub or a path; 'git hub ls' lists the hubs");
}

async function openNamedSource(context: CommandContext, nameOrPath: string): Promise<SiteSource> {
  if (isValidName(nameOrPath) && isGitDir(hubPath(nameOrPath, context.config)))
    return openSource(hubPath(nameOrPath, context.config), nameOrPath);
  const repository =
    nameOrPath === ''
      ? undefined
      : await repositoryAt(resolveFromCwd(nameOrPath)).catch((error) => {
          throw new Failure(`${nameOrPath}: ${messageOf(error)}`, ...hintsOf(error)).withCause(error);
        });
  if (repository) return openWorkingRepository(repository);
  throw new Failure(`'${nameOrPath}' is neither a hub nor the top of a repository`, "'git hub ls' lists the hubs");
}

/** A submodule is named after its work tree, because its git directory lies in its parent's and may have any name. */
function openWorkingRepository({ gitDir, commonDir, root }: WorkingRepository): Promise<SiteSource> {
  const hasSeparateGitDir =
    gitDir === commonDir && root !== gitDir && dirname(gitDir) !== root && !root.endsWith('.git');
  return openSource(commonDir, hasSeparateGitDir ? basename(root) : undefined);
}
