import { mkdtempSync, rmSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { loadContext } from '../../shared/hub/command-context.ts';
import { formatEndpointForClients, parseEndpointOption } from '../../shared/site/endpoint.ts';
import { printError, printHints, printLine } from '../../shared/terminal/output.ts';
import { buildInForeground } from './foreground-build.ts';
import { selectSources } from './load/sources.ts';
import { allOption, contentOptions, repositoriesOperand, resolveContentOptions } from './options.ts';
import type { SiteSettings } from './site-builder.ts';

const DEFAULT_ENDPOINT = { host: '127.0.0.1', port: 8080 };
/** A page that is requested this soon after a build is served without another build. */
const MIN_REBUILD_INTERVAL_MS = 1000;

export const serve = command({
  name: 'serve',
  summary: 'preview the site in a browser',
  details: [
    'It builds the site in a temporary folder, which it removes at the end, and brings it up to date whenever a page is loaded.',
  ],
  options: {
    listen: { value: 'addr:port', summary: 'where to listen, instead of 127.0.0.1:8080' },
    ...contentOptions,
    all: allOption,
  },
  operands: { repositories: repositoriesOperand },
  async run(values) {
    const endpoint = parseEndpointOption('listen', values.listen, '127.0.0.1:8000') ?? DEFAULT_ENDPOINT;
    const context = await loadContext();
    const [firstSource] = await selectSources(context, values.repositories, values.all);
    const loadSettings = (): SiteSettings => resolveContentOptions(values, firstSource?.config ?? context.config);
    const folder = mkdtempSync(join(tmpdir(), 'git-site-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

    let url = '';
    let lastBuildTime = 0;
    let runningBuild: Promise<unknown> | undefined;

    /** Starts a build, or joins the one that is running. */
    const rebuild = (): Promise<unknown> => {
      runningBuild ??= buildInForeground(folder, async (builder) => {
        const sources = await selectSources(context, values.repositories, values.all);
        builder.begin({ url, ...loadSettings() }, { inherit: false });
        await builder.removeAllExcept(sources.map(({ name }) => name));
        for (const source of sources) await builder.publish(source);
        await builder.finish();
      }).finally(() => {
        runningBuild = undefined;
        lastBuildTime = Date.now();
      });
      return runningBuild;
    };

    const beforeResponse = async (request: IncomingMessage): Promise<number | undefined> => {
      if (isDnsRebinding(request, endpoint.host)) return 403;
      const isPage = /(\/|\.html|\.xml|\/info\/refs)(\?|$)/.test(request.url ?? '');
      if (isPage && Date.now() - lastBuildTime > MIN_REBUILD_INTERVAL_MS) await rebuild().catch(printError);
      return undefined;
    };
    const { serveFolder } = await import('../../shared/site/http.ts');
    const server = await serveFolder({ folder, endpoint, option: 'listen', beforeResponse });
    url = `http://${formatEndpointForClients(server.endpoint)}/`;
    await rebuild().catch((error) => {
      server.stop();
      throw error;
    });
    printLine(`serving the site at ${url}`);
    printHints('Ctrl-C stops it');
  },
});

/**
 * Checks whether a request reached a server on the loopback address under a foreign host name. Any web page can point a
 * name of its own at the loopback address, and could then read the unpublished work in a preview.
 */
function isDnsRebinding({ headers }: IncomingMessage, listeningHost: string): boolean {
  const requestedHost = (headers.host ?? '').replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  const listensOnLoopback = /^(127\.|::1$|localhost$)/.test(listeningHost);
  return listensOnLoopback && !isIP(requestedHost) && !/(^|\.)localhost$/i.test(requestedHost);
}
