import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSiteUrl, SITE_URL } from '../../../shared/config/site-url.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { decodeText } from '../../../shared/files/decode.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { parseBoolean } from '../../../shared/git/config.ts';
import { type Endpoint, parseEndpoint } from '../../../shared/site/endpoint.ts';
import { refuseNewerVersion } from '../../../shared/store/version.ts';
import { parseDuration } from '../../../shared/text/duration.ts';
import { readIni } from './ini.ts';

export interface Settings {
  readonly listen: Endpoint;
  /** The host, and perhaps port, under which contributors reach the server. */
  readonly address: string | undefined;
  readonly limits: Limits;
  readonly site: SiteSettings;
  /** About values that may not be read as their writer meant. */
  readonly warnings: readonly string[];
}

export interface SiteSettings {
  readonly build: boolean;
  /** Where to serve it. */
  readonly http: Endpoint | undefined;
  readonly url: string | undefined;
  readonly title: string | undefined;
}

export type Limits = Readonly<Record<keyof typeof LIMITS, number>>;

interface Kind {
  readonly expected: string;
  readonly most: string;
  parse(text: string): number | undefined;
}

const VERSION = 1;
const LISTEN = '127.0.0.1:2222';

const size = (most: string): Kind => ({ expected: `a size such as 500 KiB, at most ${most}`, most, parse: parseSize });
const time = { expected: 'a time such as 30s or 5m, at most 1d', most: '1d', parse: parseDuration };
const amount = {
  expected: 'a whole number from 1 to 1000000',
  most: '1000000',
  parse: (text: string): number | undefined => (/^\d+$/.test(text) ? Number(text) : undefined),
};

const LIMITS = {
  series: { kind: size('256 MiB'), default: '32 MiB', summary: 'the size of a series' },
  unpacked: {
    kind: size('1024 GiB'),
    default: '64 MiB',
    summary: 'the size of a series once it is unpacked; by default at least twice that of a series',
  },
  patches: { kind: amount, default: '1000', summary: 'patches in a series' },
  comment: { kind: size('16 MiB'), default: '1 MiB', summary: 'the size of a comment or description' },
  pack: { kind: size('1024 GiB'), default: '1 GiB', summary: 'the size of a pushed pack' },
  writesPerKey: {
    kind: amount,
    default: '60',
    summary: 'writes a minute by one key; admins and maintainers have no limit',
  },
  writesPerAddress: { kind: amount, default: '120', summary: 'writes a minute from one address' },
  connections: { kind: amount, default: '256', summary: 'open connections' },
  connectionsPerAddress: { kind: amount, default: '64', summary: 'open connections from one address' },
  reads: { kind: amount, default: '16', summary: 'clones, fetches and prints that are sent at once; others wait' },
  login: { kind: time, default: '30s', summary: 'the time to log in' },
  idle: { kind: time, default: '5m', summary: 'how long a client may neither send nor read' },
} as const;

/** Reads `server.ini`, after writing one that lists the defaults if there is none. */
export async function loadSettings(dir: string): Promise<Settings> {
  const path = join(dir, 'server.ini');
  if (!existsSync(path)) await replaceFile(path, template(), 0o644);
  return parseSettings(decodeText(readFileSync(path), `'${path}'`), path);
}

export function parseSettings(text: string, path: string): Settings {
  const given = readIni(text);
  const warnings: string[] = [];
  const take = <T>(key: string, fallback: string, expected: string, read: (text: string) => T | undefined): T => {
    const { text: written = '', shortest = '', comment } = given.get(key.toLowerCase()) ?? {};
    given.delete(key.toLowerCase());
    const whole = read(written || fallback);
    const value = whole === undefined ? read(shortest || fallback) : whole;
    if (value === undefined) throw new Failure(`${key} must be ${expected}, not '${written}' (in '${path}')`);
    const dropped = whole === undefined ? /[#;].*/.exec(written)?.[0] : key === 'site.title' && written && comment;
    if (dropped)
      warnings.push(`'${dropped}' is read as a comment, not as part of ${key} (in '${path}'); quotes would keep it`);
    return value;
  };

  const version = take('version', '1', 'a whole number', amount.parse);
  refuseNewerVersion(`'${path}'`, version, VERSION);
  const listen = take('listen', LISTEN, 'an address and a port, such as 0.0.0.0:2222', parseEndpoint);
  const address = take('address', '', 'a host name, with or without a port', (value) =>
    /^((\[[\da-f:.]+\]|[\w.-]+)(:\d{1,5})?)?$/i.test(value) ? value : undefined,
  );
  const setsUnpacked = Boolean(given.get('limits.unpacked')?.text);
  const entries = Object.entries(LIMITS).map(([name, { kind, default: fallback }]) => {
    const within = (value: string): number | undefined => {
      const number = kind.parse(value) ?? 0;
      return number > 0 && number <= (kind.parse(kind.most) ?? 0) ? number : undefined;
    };
    return [name, take(`limits.${name}`, fallback, kind.expected, within)];
  });
  const limits = Object.fromEntries(entries);
  if (!setsUnpacked) limits.unpacked = Math.max(limits.unpacked, 2 * limits.series);
  const optional = <T>(key: string, expected: string, read: (text: string) => T | undefined): T | undefined =>
    take(key, '', expected, (value) => (value === '' ? null : read(value))) ?? undefined;
  const site = {
    build: take('site.build', 'true', 'true or false', parseBoolean),
    http: optional('site.http', 'an address and a port, such as 0.0.0.0:8080', parseEndpoint),
    url: optional('site.url', SITE_URL, parseSiteUrl),
    title: optional('site.title', 'text', (value) => value),
  };
  // A misspelt limit would otherwise leave its default in force without a word.
  const [unknown] = given.keys();
  if (unknown !== undefined)
    throw new Failure(`'${path}' has an unknown setting '${unknown}'`, "'git help pr' lists the settings");
  return { listen, address: address || undefined, limits, site, warnings };
}

/** As in git's config, k, m and g count in 1024s, however they are spelt. */
function parseSize(text: string): number | undefined {
  const [, number, unit = ''] = /^(\d+(?:\.\d+)?)\s*(?:([kmg])(?:i?b)?|b|bytes)?$/i.exec(text) ?? [];
  return number === undefined ? undefined : Math.round(Number(number) * 1024 ** ' kmg'.indexOf(unit.toLowerCase()));
}

function template(): string {
  return [
    "; Settings of 'git pr serve', read when it starts. A line that starts with ';' shows a default.",
    `version = ${VERSION}\n`,
    `; where to listen; 0.0.0.0:2222 lets other machines in\n; listen = ${LISTEN}\n`,
    '; the host name, and port unless it is 22, to print in URLs; by default where it listens\n; address =\n',
    '[site]',
    '; whether to keep a web site of the repositories and requests in public/\n; build = true\n',
    '; where to serve it, such as 0.0.0.0:8080; by default that is left to a web server of yours\n; http =\n',
    '; the URL at which visitors find it; by default where it is served\n; url =\n',
    '; its name, at the top of every page\n; title = Repositories\n',
    '[limits]',
    ...Object.entries(LIMITS).map(([name, limit]) => `; ${limit.summary}\n; ${name} = ${limit.default}\n`),
  ].join('\n');
}
