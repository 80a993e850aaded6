import { expect } from 'vitest';
import { serveFolder } from '../../../../shared/site/http.ts';
import { scenario } from '../../../support/scenario.ts';

const OID = 'a'.repeat(40);

scenario('the web server compresses text, lets browsers keep what cannot change, and leads back', async (world) => {
  const site = world.machine().at('site');
  const text = 'line\n'.repeat(1000);
  const policies = {
    'kiln/index.html': 'no-cache',
    'kiln.git/info/refs': 'no-cache',
    [`kiln/raw/files/raw/${OID}.txt`]: 'no-cache',
    [`kiln/raw/${OID}.txt`]: 'private, max-age=31536000, immutable',
    [`kiln.git/objects/pack/pack-${OID}.pack`]: 'private, max-age=31536000, immutable',
    [`kiln/commit/${OID}.html`]: 'private, max-age=3600',
  };
  for (const path of [...Object.keys(policies), 'a.tar.gz']) site.write(path, text);
  const server = await serveFolder({ folder: site.path, endpoint: { host: '127.0.0.1', port: 0 }, option: 'listen' });
  world.atEnd(server.stop);
  const get = async (path, headers = {}) => {
    const response = await fetch(`http://127.0.0.1:${server.endpoint.port}/${path}`, { headers });
    return { status: response.status, body: await response.text(), ...Object.fromEntries(response.headers) };
  };

  for (const [path, policy] of Object.entries(policies))
    expect(await get(path)).toMatchObject({ 'cache-control': policy, body: text });
  expect(await get('kiln/', { 'Accept-Encoding': 'gzip' })).toMatchObject({
    'content-encoding': 'gzip',
    vary: 'Accept-Encoding',
    body: text,
  });
  for (const plain of [
    get('kiln/', { 'Accept-Encoding': 'identity' }),
    get('a.tar.gz'),
    get('kiln/', { Range: 'bytes=0-2999' }),
  ])
    expect(await plain).not.toHaveProperty('content-encoding');

  const missing = await get(`kiln/commit/${'b'.repeat(40)}.html`);
  expect(missing).toMatchObject({ status: 404, 'cache-control': 'no-cache' });
  expect(missing.body.match(/(?<=<a href=")[^"]*/g)).toEqual(['../../kiln/index.html', '../../index.html']);
  expect((await get('%3Cb%3E/x')).body).not.toMatch(/<b>|%3C/);
});
