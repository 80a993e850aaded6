import { mkdtempSync, rmSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { command } from '../../shared/cli/command.ts';
import { setting } from '../../shared/config/settings.ts';
import { loadContext } from '../../shared/hub/context.ts';
import { endpointOption, reachableAt } from '../../shared/site/endpoint.ts';
import { printError, printHints, printLine } from '../../shared/terminal/output.ts';
import { attend } from './attended.ts';
import { all, repositories, title } from './options.ts';
import { chooseSources } from './source.ts';

const LISTEN = { host: '127.0.0.1', port: 8080 };
/** A page that is asked for this soon after a build is served as it is. */
const FRESH_MS = 1000;

export const serve = command({
  name: 'serve',
  summary: 'preview the site in a browser',
  details: [
    'It builds the site in a temporary folder, which it removes at the end, and brings it up to date whenever a page is loaded.',
  ],
  options: { listen: { value: 'addr:port', summary: 'where to listen, instead of 127.0.0.1:8080' }, title, all },
  operands: { repositories },
  async run(values) {
    const endpoint = endpointOption('listen', values.listen, '127.0.0.1:8000') ?? LISTEN;
    const context = await loadContext();
    const choose = (): ReturnType<typeof chooseSources> => chooseSources(context, values.repositories, values.all);
    const [first] = await choose();
    const name = values.title || setting(first?.config ?? context.config, 'siteTitle') || undefined;
    const folder = mkdtempSync(join(tmpdir(), 'git-site-'));
    process.on('exit', () => rmSync(folder, { recursive: true, force: true }));

    let [url, builtAt] = ['', 0];
    let building: Promise<unknown> | undefined;
    const update = (): Promise<unknown> =>
      (building ??= attend(folder, async (site) => {
        const sources = await choose();
        site.begin({ url, title: name }, false);
        await site.removeAllBut(sources.map((source) => source.name));
        for (const source of sources) await site.publish(source);
        await site.finish();
      }).finally(() => {
        [building, builtAt] = [undefined, Date.now()];
      }));

    const before = async (request: IncomingMessage): Promise<number | undefined> => {
      if (isRebound(request, endpoint.host)) return 403;
      const isPage = /(\/|\.html|\.xml)(\?|$)/.test(request.url ?? '');
      if (isPage && Date.now() - builtAt > FRESH_MS) await update().catch(printError);
      return undefined;
    };
    const { serveFolder } = await import('../../shared/site/http.ts');
    const web = await serveFolder({ folder, endpoint, option: 'listen', before });
    url = `http://${reachableAt(web.endpoint)}/`;
    await update().catch((error) => {
      web.stop();
      throw error;
    });
    printLine(`serving the site at ${url}`);
    printHints('Ctrl-C stops it');
  },
});

/** A preview may show unpublished work, and any web page can point a name of its own at this machine's loopback. */
function isRebound({ headers }: IncomingMessage, listening: string): boolean {
  const host = (headers.host ?? '').replace(/:\d+$/, '').replace(/^\[(.*)\]$/, '$1');
  return /^(127\.|::1$|localhost$)/.test(listening) && !isIP(host) && !/(^|\.)localhost$/i.test(host);
}
