import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import send from 'send';
import { type Endpoint, listenOn } from './endpoint.ts';

export interface WebServer {
  readonly endpoint: Endpoint;
  stop(): void;
}

export interface WebOptions {
  readonly folder: string;
  readonly endpoint: Endpoint;
  /** The command's option that chooses the endpoint. */
  readonly option: string;
  /** Runs before each answer. It refuses a request by giving a status code. */
  before?(request: IncomingMessage): Promise<number | undefined>;
}

const MOST_CONNECTIONS = 512;
const IDLE_MS = 60_000;

/** Pages say much the same themselves, for servers that do not. */
const HEADERS = {
  'Content-Security-Policy': "script-src 'none'; object-src 'none'; base-uri 'none'; form-action 'none'",
  'X-Content-Type-Options': 'nosniff',
};

/** Serves a site's files, and nothing whose name starts with a dot. */
export async function serveFolder({ folder, endpoint, option, before }: WebOptions): Promise<WebServer> {
  const answer = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(HEADERS)) response.setHeader(name, value);
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return refuse(response.setHeader('Allow', 'GET, HEAD'), 405);
    const refusal = await before?.(request);
    if (refusal) return refuse(response, refusal);
    const [path = '/'] = (request.url ?? '/').split('?', 1);
    send(request, path, { root: folder, dotfiles: 'ignore' })
      .on('error', (error: { status?: number }) => refuse(response, error.status ?? 500))
      // Relative, so that it holds behind a proxy that adds a prefix.
      .on('directory', () => {
        if (path.endsWith('/')) refuse(response, 404);
        else refuse(response.setHeader('Location', `./${path.slice(path.lastIndexOf('/') + 1)}/`), 301);
      })
      .pipe(response);
  };
  const server = createServer((request, response) => void answer(request, response).catch(() => refuse(response, 500)));
  server.maxConnections = MOST_CONNECTIONS;
  server.setTimeout(IDLE_MS);
  const bound = await listenOn(server, endpoint, option);
  // Running out of descriptors costs one visitor their page, and nobody else anything.
  server.on('error', () => undefined);
  return { endpoint: bound, stop: () => server.close().closeAllConnections() };
}

function refuse(response: ServerResponse, status: number): void {
  if (response.headersSent) return void response.destroy();
  const text = `${status} ${STATUS_CODES[status]}\n`;
  response.writeHead(status, { 'Content-Type': 'text/plain', 'Content-Length': text.length }).end(text);
}
