import { type ExitCode, Failure, UsageError } from '../../../../shared/errors/failure.ts';
import { type Config, lastValue } from '../../../../shared/git/config/config.ts';
import { parseAddress, parseHost, rewriteUrl } from '../../../../shared/git/config/parse-url.ts';
import { type CommandContext, HUB_REMOTE, loadContext, selectHub } from '../../../../shared/hub/command-context.ts';
import { hubOption } from '../../../../shared/ui/hub-options.ts';
import { openHubBackend } from './local-hub.ts';
import { openServerBackend, type ServerAddress } from './remote-server.ts';
import type { RequestBackend } from './request-backend.ts';

/** The options that choose where requests are stored. */
export const backendOptions = {
  server: { value: 'url', summary: 'a patch server, as host or host:/<repository>.git; by default pr.url' },
  hub: hubOption,
} as const;

/** The values of a command line that choose the backend. A request that is given as a URL names its server. */
export interface BackendChoice {
  readonly server?: string | undefined;
  readonly hub?: string | undefined;
  readonly request?: string | undefined;
}

/** A server without a path: `host`, `user@host:port` or `ssh://[::1]:2222/`. */
const BARE_HOST = /^(ssh:\/\/)?([\w.+@-]*\[[\da-f:.]+\]|\w[\w.+@-]*)(:\d+)?\/?$/i;

/** Opens the local hub or the server, runs `work`, and passes on what `work` has changed, even if it fails. */
export async function withBackend(
  choice: BackendChoice,
  work: (backend: RequestBackend, context: CommandContext) => Promise<void>,
): Promise<ExitCode> {
  const context = await loadContext();
  const backend = await openBackend(context, choice);
  try {
    await work(backend, context);
  } catch (error) {
    // The command may have stored an event before it failed. Its error matters more than one from `finish`.
    await backend.finish().catch(() => undefined);
    throw error;
  }
  return backend.finish();
}

/** Opens the backend that the command line names, or else the first of pr.url, the repository's hub and its origin. */
async function openBackend(context: CommandContext, { server, hub, request }: BackendChoice): Promise<RequestBackend> {
  const { config } = context;
  if (server !== undefined && hub !== undefined) throw new UsageError("give either '--server' or '--hub'");
  const serverInRequest = /^ssh:\/\/[^/]+/.exec(request ?? '')?.[0];
  const configuredServer = hub === undefined ? lastValue(config, 'pr.url') : undefined;
  const url = server ?? serverInRequest ?? configuredServer;
  if (url) {
    const address = parseServerUrl(url, config);
    if (address) return openServerBackend(address, config);
    throw new UsageError(
      `'${url}' is not an SSH server`,
      'write it as host, host:/<repository>.git or ssh://host:port/<repository>.git',
    );
  }
  if (hub !== undefined || context.insideHub || lastValue(config, `remote.${HUB_REMOTE}.url`))
    return openHubBackend(await selectHub(context, hub));
  const origin = originAsServer(config);
  if (origin) return openServerBackend(origin, config);
  throw new Failure(
    context.repository ? 'this repository has neither a hub nor a patch server' : 'not in a repository',
    context.repository ? "create a hub with 'git hub init'" : "name a hub with '--hub <name>'",
    "or name a server with '--server <url>', or permanently with 'git config pr.url <url>'",
  );
}

/** Returns the address of the remote `origin`, if it is reached over SSH. */
function originAsServer(config: Config): ServerAddress | undefined {
  const url = lastValue(config, 'remote.origin.url');
  // A URL without a colon is a path, although it may look like a host, unless `insteadOf` rewrites it.
  const mayBeRemote = url?.includes(':') || url !== rewriteUrl(url ?? '', config, 'fetch');
  return mayBeRemote ? parseServerUrl(url ?? '', config) : undefined;
}

/** Parses the URL of a server, after applying `insteadOf`. Returns undefined if it is not an SSH address. */
function parseServerUrl(text: string, config: Config): ServerAddress | undefined {
  const url = rewriteUrl(text, config, 'fetch');
  if (BARE_HOST.test(url)) return { host: parseHost(url), repository: undefined };
  const address = url === '' ? undefined : parseAddress(url);
  if (address?.kind !== 'ssh') return undefined;
  return { host: address.host, repository: address.path.replace(/^~?\/*|(\.git)?\/*$/g, '') || undefined };
}
