import { basename } from 'node:path';
import { type ExitCode, Failure, UsageError } from '../../../shared/errors/failure.ts';
import { type Config, lastValue } from '../../../shared/git/config.ts';
import { parseAddress, parseHost, rewriteUrl } from '../../../shared/git/url.ts';
import { type Context, HUB_REMOTE, loadContext, selectHub } from '../../../shared/hub/context.ts';
import { parseRequestName } from '../../../shared/requests/names.ts';
import { RequestIndex } from '../../../shared/requests/request-index.ts';
import { hubOption } from '../../../shared/ui/hub-options.ts';
import { requestOfBranch } from './branch-request.ts';
import { hubKeeper } from './hub.ts';
import type { Keeper } from './keeper.ts';
import { type Server, serverKeeper } from './server.ts';

export const placeOptions = {
  server: { value: 'url', summary: 'a patch server, as host or host:/<repository>.git; by default pr.url' },
  hub: hubOption,
} as const;

export const requestOperand = {
  summary: 'its number, <repository>/<number> or URL; by default the one that this branch belongs to',
  complete: completeRequests,
} as const;

interface Choice {
  readonly server?: string | undefined;
  readonly hub?: string | undefined;
  readonly request?: string | undefined;
}

export interface Place {
  readonly context: Context;
  readonly keeper: Keeper;
  /** The request that was named, or else that of the current branch. */
  request(): Promise<string>;
}

/** Runs a command where the requests are kept, and passes on what it has changed. */
export async function atPlace(choice: Choice, work: (place: Place) => Promise<void>): Promise<ExitCode> {
  const context = await loadContext();
  const keeper = await chooseKeeper(context, choice);
  const request = async (): Promise<string> => {
    const text = choice.request ?? (await requestOfBranch(context, keeper));
    if (text === undefined)
      throw new UsageError('this branch belongs to no request', "give its number; 'git pr ls' lists them");
    const name = parseRequestName(text);
    // A bare number could be that of another project on the same server.
    return name && !name.repository && keeper.repository ? `${keeper.repository}/${text}` : text;
  };
  try {
    await work({ context, keeper, request });
  } catch (error) {
    // It may have recorded an event before it failed. Its own error is the one to report.
    await keeper.finish().catch(() => undefined);
    throw error;
  }
  return keeper.finish();
}

/** For a command whose request may be left out before other words. */
export function splitOperands(
  first: string | undefined,
  rest: readonly string[],
): { request: string | undefined; words: string[] } {
  if (first === undefined || parseRequestName(first)) return { request: first, words: [...rest] };
  return { request: undefined, words: [first, ...rest] };
}

/** The repository for a new request. Without one in the server's URL, it has the name that it has elsewhere. */
export function repositoryAt({ context, keeper }: Place): string {
  const known = [`remote.origin.url`, `remote.${HUB_REMOTE}.url`].map((key) => lastValue(context.config, key));
  const path = known.find(Boolean) ?? context.repository?.root;
  const name = keeper.repository ?? (path && basename(path.replace(/.*:/, '')).replace(/\.git$/, ''));
  if (!name) throw new UsageError('cannot tell which repository is meant', "give '--server <host>:/<repository>.git'");
  return name;
}

async function chooseKeeper(context: Context, { server, hub, request }: Choice): Promise<Keeper> {
  const { config } = context;
  if (server !== undefined && hub !== undefined) throw new UsageError("give either '--server' or '--hub'");
  const url =
    server ?? /^ssh:\/\/[^/]+/.exec(request ?? '')?.[0] ?? (hub === undefined ? lastValue(config, 'pr.url') : '');
  if (url) {
    const named = serverAt(url, config);
    if (named) return serverKeeper(named, config);
    throw new UsageError(
      `'${url}' is not an SSH server`,
      'write it as host, host:/<repository>.git or ssh://host:port/<repository>.git',
    );
  }
  if (hub !== undefined || context.insideHub || lastValue(config, `remote.${HUB_REMOTE}.url`))
    return hubKeeper(await selectHub(context, hub));
  const origin = lastValue(config, 'remote.origin.url');
  const found =
    origin?.includes(':') || origin !== rewriteUrl(origin ?? '', config, 'fetch')
      ? serverAt(origin ?? '', config)
      : undefined;
  if (found) return serverKeeper(found, config);
  throw new Failure(
    context.repository ? 'this repository has neither a hub nor a patch server' : 'not in a repository',
    context.repository ? "create a hub with 'git hub init'" : "name a hub with '--hub <name>'",
    "or name a server with '--server <url>', or for good with 'git config pr.url <url>'",
  );
}

function serverAt(given: string, config: Config): Server | undefined {
  const url = rewriteUrl(given, config, 'fetch');
  if (/^(ssh:\/\/)?([\w.+@-]*\[[\da-f:.]+\]|\w[\w.+@-]*)(:\d+)?\/?$/i.test(url))
    return { host: parseHost(url), repository: undefined };
  const address = url === '' ? undefined : parseAddress(url);
  if (address?.kind !== 'ssh') return undefined;
  return { host: address.host, repository: address.path.replace(/^~?\/*|(\.git)?\/*$/g, '') || undefined };
}

/** Tab never waits for a server. */
async function completeRequests(): Promise<string[]> {
  const context = await loadContext();
  if (lastValue(context.config, 'pr.url')) return [];
  const catalog = new RequestIndex(await selectHub(context));
  await catalog.refresh();
  return catalog.cards().flatMap(({ number, gist }) => (gist?.status === 'open' ? String(number) : []));
}
