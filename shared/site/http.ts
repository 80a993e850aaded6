import { createServer, type IncomingMessage, type ServerResponse, STATUS_CODES } from 'node:http';
import send from 'send';
import { type Endpoint, listenOn } from './endpoint.ts';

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

/** Serves the files in a folder over HTTP, except those whose name starts with a dot. */
export async function serveFolder({ folder, endpoint, option, beforeResponse }: WebServerOptions): Promise<WebServer> {
  const respond = async (request: IncomingMessage, response: ServerResponse): Promise<void> => {
    for (const [name, value] of Object.entries(SECURITY_HEADERS)) response.setHeader(name, value);
    if (request.method !== 'GET' && request.method !== 'HEAD')
      return sendStatus(response.setHeader('Allow', 'GET, HEAD'), 405);
    const refusalStatus = await beforeResponse?.(request);
    if (refusalStatus) return sendStatus(response, refusalStatus);
    const [path = '/'] = (request.url ?? '/').split('?', 1);
    send(request, path, { root: folder, dotfiles: 'ignore' })
      .on('error', (error: { status?: number }) => sendStatus(response, error.status ?? 500))
      // The redirect is relative, so that it works behind a proxy that adds a prefix.
      .on('directory', () => {
        if (path.endsWith('/')) sendStatus(response, 404);
        else sendStatus(response.setHeader('Location', `./${path.slice(path.lastIndexOf('/') + 1)}/`), 301);
      })
      .pipe(response);
  };
  const server = createServer((request, response) => {
    respond(request, response).catch(() => sendStatus(response, 500));
  });
  server.maxConnections = MAX_CONNECTIONS;
  server.setTimeout(IDLE_TIMEOUT_MS);
  const boundEndpoint = await listenOn(server, endpoint, option);
  // An error such as running out of file descriptors fails one request, and must not end the process.
  server.on('error', () => undefined);
  return { endpoint: boundEndpoint, stop: () => server.close().closeAllConnections() };
}

/** Ends a response with a status line as its body, or drops the connection if the response has begun. */
function sendStatus(response: ServerResponse, status: number): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const text = `${status} ${STATUS_CODES[status]}\n`;
  response.writeHead(status, { 'Content-Type': 'text/plain', 'Content-Length': text.length }).end(text);
}
