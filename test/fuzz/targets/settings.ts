import { deepStrictEqual, match, ok, strictEqual } from 'node:assert';
import { writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import fc from 'fast-check';
import { readPublicKeys } from '../../../commands/pr/server/auth/key-files.ts';
import { parseSettings } from '../../../commands/pr/server/settings.ts';
import { parseSiteUrl } from '../../../shared/config/site-url.ts';
import { formatKeyFile, parseKeyFile } from '../../../shared/encrypted/keys.ts';
import { formatHost, parseAddress, parseHost } from '../../../shared/git/config/parse-url.ts';
import { parseRequestName } from '../../../shared/requests/request-name.ts';
import { formatDuration, parseDuration } from '../../../shared/text/duration.ts';
import { redactPasswords } from '../../../shared/text/redact.ts';
import { parseSize } from '../../../shared/text/size.ts';

const maxBytes = 2 ** 18;

const SERVER_INI = `; Settings
version = 1
listen = [::1]:2222
[site] # the site
title = "Ada's \\"code\\"" ; quoted
url = https://example.org/code
[backup]
hosts = nas, git@vps:22
hosts = other # near
[hooks]
event = cat >> events.jsonl
[limits]
series = 1.5 MiB
idle = 1h30m
`;

const secretOf = (letter) => `AGE-SECRET-KEY-1${letter.repeat(58)}`;
const PUBLIC_KEY = Buffer.from(`\0\0\0\x0bssh-ed25519\0\0\0\x20${'k'.repeat(32)}`).toString('base64');

export const settingTargets = [
  {
    name: 'server.ini',
    samples: [SERVER_INI],
    tokens: ['[site]\n', '[site.title]\n', '[]', 'site = 1\n', 'a.', 'hosts[] = a\n', `'{"toString":1}'`],
    maxBytes,
    parse: (input) => parseSettings(String(input), 'server.ini'),
    check({ limits, listen }) {
      for (const [name, limit] of Object.entries(limits)) ok(Number.isSafeInteger(limit) && limit > 0, name);
      ok(listen.port <= 65_535 && Object.keys(Object.prototype).length === 0);
    },
  },
  {
    name: 'key files',
    samples: [
      formatKeyFile([{ secret: secretOf('Q') }, { secret: secretOf('7') }]),
      Buffer.from(`\ufeff# a copy\r\n${secretOf('Z').toLowerCase()}\r\n`, 'utf16le'),
    ],
    maxBytes,
    parse(input) {
      try {
        return parseKeyFile(input, 'the input');
      } catch (error) {
        ok(!/(\w)\1{7}/.test(`${error.message} ${error.hints}`), 'the error quotes a key');
        throw error;
      }
    },
    check: (keys) => deepStrictEqual(parseKeyFile(Buffer.from(formatKeyFile(keys)), 'again'), keys),
  },
  {
    name: 'public keys',
    samples: [
      `# keys\nssh-ed25519 ${PUBLIC_KEY} ada@laptop\nrestrict,command="x y" ssh-ed25519 ${PUBLIC_KEY}\n`,
      `---- BEGIN SSH2 PUBLIC KEY ----\nComment: "a \\\nb"\n${PUBLIC_KEY}\n---- END SSH2 PUBLIC KEY ----\n`,
    ],
    maxBytes,
    parse(input) {
      writeFileSync(join(tmpdir(), 'key.pub'), input);
      return readPublicKeys(join(tmpdir(), 'key.pub'));
    },
    check(keys) {
      for (const { fingerprint } of keys) match(fingerprint, /^SHA256:[\w+/]{43}$/);
    },
  },
  {
    name: 'durations',
    samples: ['90', '1h30m', ' 1.5D 2s'],
    generated: fc.nat().map(formatDuration),
    maxBytes,
    parse: (input) => parseDuration(String(input)),
    check: (milliseconds) => strictEqual(parseDuration(formatDuration(milliseconds)), milliseconds),
  },
  {
    name: 'sizes',
    samples: ['500', '1.5 MiB', '2g', '10 bytes'],
    maxBytes,
    parse: (input) => parseSize(String(input)),
    check: (bytes) => strictEqual(parseSize(String(bytes)), bytes),
  },
  {
    name: 'git URLs',
    samples: [
      'git@nas:hubs/a.git',
      'ssh://ada@[::1]:2222/~/a%20b.git',
      '[nas:22]:a',
      'file:///mnt/usb/a%20b.git',
      'https://ada:secret@example.org/a.git',
      '../a.git',
    ],
    maxBytes,
    parse: (input) => parseAddress(String(input)),
    check({ kind, host, path }, input) {
      ok(!/^https:\/\/\w+:secret@/.test(redactPasswords(String(input))), 'the password is shown');
      ok(!/^-|\0/.test(path ?? ''), 'the path is not safe as an argument');
      if (kind !== 'ssh') return;
      ok(!/^-|\s/.test(host.destination), 'the host is not safe as an argument');
      deepStrictEqual(parseHost(formatHost(host)), host);
    },
  },
  {
    name: 'site URLs',
    samples: ['https://example.org/code', 'http://[::1]:8080'],
    maxBytes,
    parse: (input) => parseSiteUrl(String(input)),
    check: (url) => strictEqual(parseSiteUrl(url), url),
  },
  {
    name: 'names of requests',
    samples: ['pr-7', 'ann/notes/7-3fa9c1', 'ssh://host/noice/7', 'https://example.org/a/noice/requests/7/v1.html'],
    maxBytes,
    parse: (input) => parseRequestName(String(input)),
    check: ({ number }) => ok(Number.isSafeInteger(number)),
  },
];
