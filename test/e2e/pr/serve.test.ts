import { statSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { partyAt, Rate } from '../../../commands/pr/server/rate.ts';
import { parseSettings } from '../../../commands/pr/server/settings.ts';
import { longForm } from '../../../commands/pr/server/spelling.ts';
import { splitCommand } from '../../../commands/pr/server/split.ts';
import { UsageError } from '../../../shared/errors/failure.ts';
import { quote } from '../../../shared/process/quote.ts';
import { PatchServer } from '../../support/patch-server.ts';
import { scenario, sshScenario } from '../../support/scenario.ts';

const SEEDED = { seed: 4, numRuns: 2000 };
const tricky = fc.string({ unit: fc.constantFrom(...'\'"\\ \t\n$`;|&*!=-aé1/', '--title=', 'pr ') });

test('the splitter gives back any words that were quoted as git quotes them', () => {
  fc.assert(
    fc.property(fc.array(tricky), (words) => void expect(splitCommand(words.map(quote).join(' '))).toEqual(words)),
    SEEDED,
  );
});

test('any line is split or gets a usage error, and without quotes nothing in it is special', () => {
  const property = fc.property(fc.oneof(tricky, fc.string({ unit: 'binary' })), (line) => {
    try {
      const words = splitCommand(line);
      if (!/['"]/.test(line)) expect(words).toEqual(line.split(/\s+/).filter(Boolean));
      expect(longForm(words).length).toBeGreaterThan(0);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
    }
  });
  fc.assert(property, SEEDED);
  expect(splitCommand(`edit don't say won't --title="a \\"b\\""`)).toEqual([
    'edit',
    "don't",
    'say',
    "won't",
    '--title=a "b"',
  ]);
  expect(() => splitCommand("pr 'open")).toThrow('not closed');
});

test('server.ini takes the usual spellings, and names what is wrong', () => {
  const read = (text) => parseSettings(text, 'server.ini');
  expect(read('')).toMatchObject({
    listen: { host: '127.0.0.1', port: 2222 },
    limits: { series: 2 ** 25, patches: 1000, comment: 2 ** 20 },
  });
  expect(read('listen = [::1]:22\n  [Limits]  \nSeries=1.5MB ; why\nidle = "90"\n')).toMatchObject({
    listen: { host: '::1', port: 22 },
    limits: { series: 1_572_864, idle: 90_000 },
  });
  expect(() => read('[limits]\nseries = lots')).toThrow(
    "limits.series must be a size such as 500 KiB, at most 256 MiB, not 'lots'",
  );
  expect(() => read('[limits]\npatches = 0')).toThrow('limits.patches must be');
  expect(() => read('[limits]\npatchs = 5')).toThrow("unknown setting 'limits.patchs'");
  expect(() => read('version = 2\nnew = thing')).toThrow('format version 2');
});

test('a turn counts for a minute, and an IPv6 network counts as one address', () => {
  const rate = new Rate(2);
  for (const time of [0, 10_000]) rate.spend('a', time);
  expect([rate.wait('a', 20_000), rate.wait('b', 20_000), rate.wait('a', 60_000)]).toEqual([40, 0, 0]);
  expect(['2001:db8::1', '2001:db8:0:0:a:b:c:d', '::ffff:192.0.2.1'].map(partyAt)).toEqual([
    '2001:db8:0:0::/64',
    '2001:db8:0:0::/64',
    '192.0.2.1',
  ]);
});

scenario('the first start makes a private directory, and later ones keep the host key', async (world) => {
  const server = new PatchServer(world);
  server.admin.write(
    'key.pub',
    Buffer.from(`\ufeff# saved by PowerShell\r\n${server.admin.read('key.pub').trim()}\r\n`, 'utf16le'),
  );
  await server.start();
  const key = server.read('host_key');
  expect(['.', 'host_key', 'store.json'].map((name) => statSync(`${server.path}/${name}`).mode & 0o077)).toEqual([
    0, 0, 0,
  ]);
  const second = await server.owner.exits(1, 'pr', 'serve', '--dir', 'other', '--listen', `127.0.0.1:${server.port}`);
  expect(second.stderr).toContain('another program is listening there');
  expect(await server.stop('SIGINT')).toBe(0);
  expect(server.log).toContain('only this machine can connect');
  await server.start();
  expect(server.read('host_key')).toBe(key);
  server.admin.remove('key.pub');
  expect((await server.admin.ask('whoami')).admin).toBe(true);
});

scenario('it refuses to start on private hubs, a private key, or a newer store', async (world) => {
  const server = new PatchServer(world);
  const refusal = async (...args) => (await server.owner.exits(1, 'pr', 'serve', '--listen', '0', ...args)).stderr;
  expect(await refusal('--dir', 'githubs')).toContain('where your private hubs are');
  expect(await refusal('--dir', server.path, '--admin', server.admin.key)).toContain('is a private key');
  server.write('store.json', '{"version":2}');
  expect(await refusal('--dir', server.path)).toContain('format version 2');
  expect(server.read('store.json')).toBe('{"version":2}');
});

sshScenario('an origin that is no patch server is named as such', async (world) => {
  await world.host('forge');
  const work = await world.machine().repository();
  await work.git('remote', 'add', 'origin', 'forge:project.git');
  expect((await work.exits(1, 'pr', 'create', 'HEAD^!')).stderr).toContain('forge is not a patch server');
});

scenario('ssh2 is loaded for serve alone', async (world) => {
  const home = world.machine();
  home.write('spy.cjs', "process.on('exit', () => console.log(Object.keys(require.cache).join()))");
  const loaded = async (...args) =>
    (await home.withEnv({ NODE_OPTIONS: `--require ${home.path}/spy.cjs` }).try('pr', ...args)).stdout;
  expect(await loaded('ls')).toMatch(/git-pr\.cjs$/);
  expect(await loaded('serve', '--dir', 'githubs')).toContain('ssh2.cjs');
});
