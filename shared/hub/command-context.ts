import { realpathSync } from 'node:fs';
import { resolve } from 'node:path';
import pLimit from 'p-limit';
import { layerConfig } from '../config/layer-config.ts';
import { isRepositoryScope } from '../config/scopes.ts';
import { Failure } from '../errors/failure.ts';
import { abbreviateHome, resolveFromCwd } from '../files/paths.ts';
import { type Config, lastValue, parseBoolean, readConfig, readOwnConfigs } from '../git/config/config.ts';
import { parseAddress } from '../git/config/parse-url.ts';
import { isGitDir } from '../git/repository/git-dirs.ts';
import { currentRepository, type WorkingRepository } from '../git/worktree/working-repository.ts';
import { type ColourMode, setColourMode } from '../terminal/colour.ts';
import { type Hub, hubFromConfig, hubNames, hubPath, NotAHubError, openHub } from './hub.ts';
import { findMovedHub } from './moved.ts';
import { parseHubName } from './name.ts';

/** The name of the remote through which a working repository reaches its hub. */
export const HUB_REMOTE = 'hub';

/** Where a command was started, and the settings that apply there. */
export interface CommandContext {
  /** The working repository around the current directory. */
  readonly repository: WorkingRepository | undefined;
  /** The hub's git directory, if the current directory is in a hub. `repository` is undefined then. */
  readonly insideHub: string | undefined;
  readonly config: Config;
}

/** The context of a command that was started in a working repository. */
export interface RepositoryContext extends CommandContext {
  readonly repository: WorkingRepository;
}

/** Finds the repository or hub around the current directory, reads the settings, and applies `color.ui`. */
export async function loadContext(): Promise<CommandContext> {
  const [found, config] = await Promise.all([currentRepository(), readConfig('here')]);
  setColourMode(colourModeIn(config));
  const own = config.filter(({ scope }) => isRepositoryScope(scope));
  if (found?.bare && lastValue(own, 'relay.formatVersion') !== undefined) {
    return { repository: undefined, insideHub: found.gitDir, config: config.filter((entry) => !own.includes(entry)) };
  }
  return { repository: found, insideHub: undefined, config };
}

/** As `loadContext`, but throws unless the current directory is in a working repository. */
export async function loadRepositoryContext(): Promise<RepositoryContext> {
  const { repository, ...rest } = await loadContext();
  if (!repository)
    throw new Failure('not in a working repository', "go into one, or get one with 'git hub clone <name>'");
  return { repository, ...rest };
}

/** Opens the hub that `name` gives, or else the hub that the command was started in or whose repository it is in. */
export async function selectHub(context: CommandContext, name?: string): Promise<Hub> {
  if (name !== undefined) return openNamedHub(context, name);
  if (context.insideHub) return openHub(context.insideHub);
  if (!context.repository)
    throw new Failure('not in a repository', "name a hub with '--hub <name>'; 'git hub ls' lists them");
  const path = linkedHubPath(context.repository, context.config);
  if (path === undefined) throw new Failure('this repository has no hub', "create one with 'git hub init'");
  if (!isGitDir(path)) {
    const moved = await findMovedHub(path, context.config);
    if (moved)
      throw new NotAHubError(
        `the hub has moved from '${path}' to '${abbreviateHome(moved)}'`,
        "follow it with 'git hub init'",
      );
    throw new NotAHubError(
      `the hub '${abbreviateHome(path)}' is missing`,
      'if it is on a drive, plug that in',
      "if it is lost, 'git hub init --host <ssh-host>' makes it again and refills it from that host",
    );
  }
  return openHub(path, context.config);
}

/** Returns the path that the remote `hub` points at, or undefined if there is no such remote. */
export function linkedHubPath(repository: WorkingRepository, config: Config): string | undefined {
  const url = lastValue(config, `remote.${HUB_REMOTE}.url`);
  if (url === undefined) return undefined;
  const address = parseAddress(url);
  if (address.kind === 'path')
    return address.path.startsWith('~/') ? resolveFromCwd(address.path) : resolve(repository.root, address.path);
  throw new Failure(
    `the remote '${HUB_REMOTE}' is on another machine: ${url}`,
    `give it another name with 'git remote rename ${HUB_REMOTE} <name>', then run 'git hub init'`,
  );
}

/** Whether the context's working repository has the hub at `path` as its remote `hub`. */
export function usesHub({ repository, config }: CommandContext, path: string): boolean {
  try {
    const linked = repository && linkedHubPath(repository, config);
    return linked !== undefined && realpathSync(linked) === realpathSync(path);
  } catch {
    return false;
  }
}

/**
 * Opens every hub of this machine, or those in `names`. A hub that cannot be opened is passed to `onError` and left
 * out.
 */
export async function openAllHubs(
  config: Config,
  onError: (name: string, error: unknown) => void,
  names: readonly string[] = hubNames(config),
): Promise<Hub[]> {
  const global = config.filter(({ scope }) => !isRepositoryScope(scope));
  const ownConfigs = await readOwnConfigs(names.map((name) => hubPath(name, config)));
  const open = async (name: string): Promise<Hub> => {
    const path = hubPath(name, config);
    const own = ownConfigs.get(path);
    // Only a git that runs in the hub, or in its working repository, can evaluate a conditional include.
    const isPlain = own && ![...global, ...own].some(({ key }) => /^(includeif\.|relay\.settingsfrom$)/.test(key));
    return isPlain ? hubFromConfig(path, layerConfig([...global, ...own])) : openHub(path);
  };
  const hubs = await pLimit(8).map(names, (name) =>
    open(name).catch((error) => {
      if (!(error instanceof NotAHubError)) onError(name, error);
      return undefined;
    }),
  );
  return hubs.filter((hub) => hub !== undefined);
}

function openNamedHub(context: CommandContext, name: string): Promise<Hub> {
  // The limits apply to new names only, so that lowering one does not make an existing hub unreachable.
  const path = hubPath(
    parseHubName(name, { depth: Number.POSITIVE_INFINITY, length: Number.POSITIVE_INFINITY }),
    context.config,
  );
  if (!isGitDir(path)) throw new NotAHubError(`there is no hub '${name}'`, "see 'git hub ls'");
  return openHub(path, usesHub(context, path) ? context.config : undefined);
}

function colourModeIn(config: Config): ColourMode {
  const value = lastValue(config, 'color.ui') ?? 'auto';
  if (value === 'always') return 'always';
  return value === 'never' || parseBoolean(value) === false ? 'never' : 'auto';
}
