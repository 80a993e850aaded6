import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';

/** A forge over HTTP on loopback: git's own http-backend, and a stand-in for an LFS server that keeps content in `lfs`. */
export async function httpForge(world, name = 'web') {
  const repository = await world.bare(name);
  await repository.git('config', 'http.receivepack', 'true');
  const forge = { repository, lfs: new Map(), lfsIsDown: false, mostBytes: Number.POSITIVE_INFINITY };

  const answer = async (request, body) => {
    const { pathname, search } = new URL(request.url, forge.url);
    if (body.length > forge.mostBytes) return [413, {}, ''];
    const id = /^\/content\/(\w+)$/.exec(pathname)?.[1];
    if (id && request.method === 'PUT') forge.lfs.set(id, body);
    if (id) return [200, {}, request.method === 'PUT' ? '' : forge.lfs.get(id)];
    if (pathname.includes('/info/lfs/')) {
      if (forge.lfsIsDown || !pathname.endsWith('/batch')) return [forge.lfsIsDown ? 403 : 404, {}, ''];
      const { operation, objects } = JSON.parse(body);
      const offered = objects.map(({ oid, size }) => {
        const actions = { [operation]: { href: new URL(`/content/${oid}`, forge.url) } };
        if (forge.lfs.has(oid)) return { oid, size, ...(operation === 'download' && { actions }) };
        return {
          oid,
          size,
          ...(operation === 'upload' ? { actions } : { error: { code: 404, message: 'Object does not exist' } }),
        };
      });
      return [200, { 'Content-Type': 'application/vnd.git-lfs+json' }, JSON.stringify({ objects: offered })];
    }
    const cgi = repository.withEnv({
      GIT_PROJECT_ROOT: world.root,
      GIT_HTTP_EXPORT_ALL: '1',
      PATH_INFO: pathname,
      QUERY_STRING: search.slice(1),
      REQUEST_METHOD: request.method,
      CONTENT_TYPE: request.headers['content-type'],
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
    });
    const output = Buffer.from(
      (await cgi.spawn('git', ['http-backend'], { input: body, encoding: 'buffer', stripFinalNewline: false })).stdout,
    );
    const end = output.indexOf('\r\n\r\n');
    const headers = Object.fromEntries(
      output
        .toString('utf8', 0, end)
        .split('\r\n')
        .map((line) => line.split(': ')),
    );
    return [Number.parseInt(headers.Status ?? '200', 10), headers, output.subarray(end + 4)];
  };
  const server = createServer(async (request, response) => {
    const [status, headers, body] = await answer(request, await buffer(request));
    response.writeHead(status, headers).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  world.atEnd(() => server.close().closeAllConnections());
  return Object.assign(forge, { url: `http://127.0.0.1:${server.address().port}/${name}.git` });
}
