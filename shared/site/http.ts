import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import compression from 'compression';
import send from 'send';
import { type Endpoint, listenOn } from './endpoint.ts';
import { renderMissingPage } from './missing-page.ts';

/** A running HTTP server. */
export interface WebServer {
  readonly endpoint: Endpoint;
  stop(): void;
}

/** What to serve, and where. */
export interface WebServerOptions {
  readonly folder: string;
  readonly endpoint: Endpoint;
  /** The name of the command-line option that sets the endpoint, for the hint if listening fails. */
  readonly option: string;
  /** Runs before each response. It refuses the request by returning a status code. */
  beforeResponse?(request: IncomingMessage): Promise<number | undefined>;
}

const MAX_CONNECTIONS = 512;
const IDLE_TIMEOUT_MS = 60_000;

/** Each page carries a similar policy itself, for other web servers that send none. */
const SECURITY_HEADERS = {
  'Content-Security-Policy': "script-src 'none'; object-src 'none'; base-uri 'none'; form-action 'none'",
  'X-Content-Type-Options': 'nosniff',
};

/** The files whose content follows from their name. Under `files/`, a repository's own names may look like them. */
const NAMED_BY_HASH = /^(?!.*\/files\/).*\/(raw\/|objects\/pack\/pack-)[0-9a-f]{40,64}\.[a-z]+$/;
/** A commit's page changes only with its links or the site's title. */
const COMMIT_PAGE = /^(?!.*\/files\/).*\/commit\/[0-9a-f]{40,64}\.html$/;
const COMPRESSIBLE_TYPE = /^text\/|xml|mbox/;

/** The library's types ask for the objects of Express, but it uses only what Node's own have. */
type Middleware = (request: IncomingMessage, response: ServerResponse, next: () => void) => void;

/** Serves the files in a folder over HTTP, except those whose name starts with a dot. */
export async function serveFolder({ folder, endpoint, option, beforeResponse }: WebServerOptions): Promise<WebServer> {
  const compress = compression({
    // A range counts the bytes of the file as it is.
    filter: (_, response) =>
      response.statusCode !== 206 && COMPRESSIBLE_TYPE.test(String(response.getHeader('Content-Type'))),
  }) as unknown as Middleware;
  const respond = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value);
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return sendStatus(response.setHeader('Allow', 'GET, HEAD'), 405);
    const refusalStatus = await beforeResponse?.(request);
    if (refusalStatus) return sendStatus(response, refusalStatus);
    const [path = '/'] = (request.url ?? '/').split('?', 1);
    const sendError = (status: number): void => {
      if (status !== 404 || response.headersSent) sendStatus(response, status);
      else sendText(response, status, 'text/html; charset=utf-8', renderMissingPage(folder, path));
    };
    send(request, path, { root: folder, dotfiles: 'ignore' })
      .on('headers', () => response.setHeader('Cache-Control', cachePolicyOf(path)))
      .on('error', (error: { status?: number }) => sendError(error.status ?? 500))
      // The redirect is relative, so that it works behind a proxy that adds a prefix.
      .on('directory', () => {
        if (path.endsWith('/')) sendError(404);
        else sendStatus(response.setHeader('Location', `./${path.slice(path.lastIndexOf('/') + 1)}/`), 301);
      })
      .pipe(response);
  };
  const server = createServer((request, response) => {
    compress(request, response, () => void respond(request, response).catch(() => sendStatus(response, 500)));
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_TIMEOUT_MS);
  const boundEndpoint = await listenOn(server, endpoint, option);
  // An error such as running out of file descriptors fails one request, and must not end the process.
  server.on('error', () => undefined);
  return { endpoint: boundEndpoint, stop: () => server.close().closeAllConnections() };
}

/** Only browsers may keep a file without asking again, so that no proxy goes on serving what has been withdrawn. */
function cachePolicyOf(path: string): string {
  if (NAMED_BY_HASH.test(path)) return 'private, max-age=31536000, immutable';
  return COMMIT_PAGE.test(path) ? 'private, max-age=3600' : 'no-cache';
}

/** Ends a response with a status line as its body, or drops the connection if the response has begun. */
function sendStatus(response: ServerResponse, status: number): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  sendText(response, status, 'text/plain', `${status} ${STATUS_CODES[status]}\n`);
}

function sendText(response: ServerResponse, status: number, type: string, text: string): void {
  const headers = { 'Content-Type': type, 'Content-Length': Buffer.byteLength(text), 'Cache-Control': 'no-cache' };
  response.writeHead(status, headers).end(text);
}
