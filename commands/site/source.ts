import { basename, dirname, join } from 'node:path';
import { layerConfig, setting } from '../../shared/config/settings.ts';
import { Failure, UsageError } from '../../shared/errors/failure.ts';
import { fromCwd, withTilde } from '../../shared/files/paths.ts';
import { readIfPresent } from '../../shared/files/read-write.ts';
import { lastValue, readConfig } from '../../shared/git/config.ts';
import { isGitDir } from '../../shared/git/layout.ts';
import { parseAddress } from '../../shared/git/url.ts';
import { repositoryAt, type WorkingRepository } from '../../shared/git/working.ts';
import { type Context, HUB_REMOTE, selectHub } from '../../shared/hub/context.ts';
import { type Hub, hubNames, hubPath, hubWith, nameAt } from '../../shared/hub/hub.ts';
import { brokenRule, nameFrom } from '../../shared/hub/name.ts';
import { publicUrls, withoutCredentials } from '../../shared/peers/public-urls.ts';
import { shellWord } from '../../shared/process/quote.ts';

/** A repository to publish. A plain one is read like a hub that has no peers. */
export type Source = Hub;

/** What visitors are told about a repository, beside what is in it. */
export interface Profile {
  readonly description: string | undefined;
  readonly cloneUrls: readonly string[];
  /** Whether this is a patch server's own site. */
  readonly isServed: boolean;
  /** Where its requests go: the words that reach a patch server, and its name there. */
  readonly server: { readonly ssh: string; readonly name: string } | undefined;
}

const ANY_NAME = { depth: Number.POSITIVE_INFINITY, length: 200 };

/** The repositories that a command line names; by default this one, or its hub if it has one. */
export async function chooseSources(context: Context, words: readonly string[], all = false): Promise<Source[]> {
  if (all && words.length > 0) throw new UsageError("give either '--all' or names");
  const names = all ? hubNames(context.config) : words;
  if (all && names.length === 0) throw new Failure('there are no hubs', "create one with 'git hub init'");
  const sources: Source[] = names.length === 0 ? [await sourceHere(context)] : [];
  for (const word of names) {
    const source = await sourceNamed(context, word);
    const twin = sources.find(({ name }) => name.toLowerCase() === source.name.toLowerCase());
    if (!twin) sources.push(source);
    else if (twin.gitDir !== source.gitDir)
      throw new Failure(
        `'${withTilde(twin.gitDir)}' and '${withTilde(source.gitDir)}' would both be '${source.name}' on the site`,
        'leave one out, or rename it',
      );
  }
  return sources;
}

export async function sourceAt(gitDir: string, name?: string): Promise<Source> {
  const config = layerConfig(await readConfig({ gitDir }));
  const own = config.filter(({ scope }) => scope === 'hub');
  const isHub = lastValue(own, 'relay.formatVersion') !== undefined;
  const given = name ?? nameAt(basename(gitDir) === '.git' ? dirname(gitDir) : gitDir, config);
  return { ...(isHub ? hubWith(gitDir, config) : { gitDir, config, own, peers: [] }), name: siteName(given) };
}

/** A name that would do for a hub is safe as a path. */
export function siteName(name: string): string {
  return brokenRule(name, ANY_NAME) === undefined ? name : nameFrom(name, ANY_NAME);
}

/** Remotes are never shown: nothing says that they are public. */
export function profileOf(source: Source, serverAddress: string | undefined): Profile {
  const own = serverAddress === undefined ? [] : [`ssh://${serverAddress}/${source.name}.git`];
  const takers = publicUrls({ ...source, peers: source.peers.filter(({ requests }) => requests) });
  const server = [...own, ...takers].map(parseAddress).find((address) => address.kind === 'ssh');
  const [line = ''] = (readIfPresent(join(source.gitDir, 'description')) ?? '').trim().split('\n');
  return {
    description: line === '' || line.startsWith('Unnamed repository') ? undefined : line.trim(),
    cloneUrls: [
      ...new Set([...own, ...setting(source.config, 'cloneUrl').map(withoutCredentials), ...publicUrls(source)]),
    ],
    isServed: own.length > 0,
    server: server && {
      ssh: `ssh ${server.host.port && server.host.port !== '22' ? `-p ${server.host.port} ` : ''}${shellWord(server.host.destination)}`,
      name: shellWord(server.path.replace(/^~?\/|(\.git)?\/?$/g, '')),
    },
  };
}

async function sourceHere(context: Context): Promise<Source> {
  if (context.insideHub || lastValue(context.config, `remote.${HUB_REMOTE}.url`)) {
    const hub = await selectHub(context);
    return { ...hub, name: siteName(hub.name) };
  }
  if (context.repository) return sourceIn(context.repository);
  throw new Failure('not in a repository', "name a hub or a path; 'git hub ls' lists the hubs");
}

async function sourceNamed(context: Context, word: string): Promise<Source> {
  if (brokenRule(word, ANY_NAME) === undefined && isGitDir(hubPath(word, context.config)))
    return sourceAt(hubPath(word, context.config), word);
  const repository = word === '' ? undefined : await repositoryAt(fromCwd(word));
  if (repository) return sourceIn(repository);
  throw new Failure(`'${word}' is neither a hub nor the top of a repository`, "'git hub ls' lists the hubs");
}

/** The repository of a submodule is in its parent's, under a name that need not be its own. */
function sourceIn({ gitDir, commonDir, root }: WorkingRepository): Promise<Source> {
  const isApart = gitDir === commonDir && root !== gitDir && dirname(gitDir) !== root && !root.endsWith('.git');
  return sourceAt(commonDir, isApart ? basename(root) : undefined);
}
