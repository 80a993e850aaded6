import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseSiteUrl, SITE_URL_DESCRIPTION } from '../../../shared/config/site-url.ts';
import { Failure } from '../../../shared/errors/failure.ts';
import { decodeText } from '../../../shared/files/decode-text.ts';
import { replaceFile } from '../../../shared/files/read-write.ts';
import { parseBoolean } from '../../../shared/git/config/config.ts';
import { parseHost } from '../../../shared/git/config/parse-url.ts';
import { findBrokenNameRule } from '../../../shared/hub/name.ts';
import { type Endpoint, parseEndpoint } from '../../../shared/site/endpoint.ts';
import { refuseNewerVersion } from '../../../shared/store/version.ts';
import { parseDuration } from '../../../shared/text/duration.ts';
import { parseSize } from '../../../shared/text/size.ts';
import { DEFAULT_EVENT_TIMEOUT } from '../operations/events/event-queue.ts';
import { parseTimeLimit, TIME_LIMIT_DESCRIPTION } from '../shell-command.ts';
import { DEFAULT_BACKUP_NAME } from './backup/format.ts';
import type { BackupHost } from './backup/results.ts';
import { type IniValue, parseIni } from './parse-ini.ts';

/** The contents of `server.ini`, with defaults filled in. */
export interface ServerSettings {
  readonly listen: Endpoint;
  /** The host, and perhaps port, under which contributors reach the server. */
  readonly address: string | undefined;
  readonly limits: ServerLimits;
  readonly site: ServerSiteSettings;
  /** The shell command that gets each event, and its time limit in milliseconds. */
  readonly hooks: { readonly event: string | undefined; readonly timeout: number };
  /** How many repositories a registered person may create, and how many bytes those may take together. */
  readonly personal: { readonly repositories: number; readonly size: number };
  readonly backup: BackupSettings;
  /** Warnings about values of which a part was read as a comment. */
  readonly warnings: readonly string[];
}

/** The `[backup]` section of `server.ini`. `name` is the backup's folder in each host's hub directory. */
export interface BackupSettings {
  readonly name: string;
  readonly hosts: readonly BackupHost[];
}

/** The `[site]` section of `server.ini`. */
export interface ServerSiteSettings {
  readonly build: boolean;
  /** Where the built-in web server listens, if it is to run. */
  readonly http: Endpoint | undefined;
  readonly url: string | undefined;
  readonly title: string | undefined;
}

/** The `[limits]` section of `server.ini`. Sizes are in bytes, and times in milliseconds. */
export type ServerLimits = Readonly<Record<keyof typeof LIMITS, number>>;

/** A type of limit: a size, a time or a count. */
interface LimitType {
  /** Describes the valid values, in an error message. */
  readonly expected: string;
  /** The largest valid value, as it would be written in the file. */
  readonly max: string;
  parse(text: string): number | undefined;
}

/** Returns the value that a text stands for, or undefined if the text is invalid. */
type SettingParser<T> = (text: string) => T | undefined;

const VERSION = 1;
const DEFAULT_LISTEN = '127.0.0.1:2222';
const DEFAULT_PERSONAL_SIZE = '1 GiB';
const HOST_WITH_OPTIONAL_PORT = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d{1,5})?$/i;

const TIME: LimitType = { expected: 'a time such as 30s or 5m, at most 1d', max: '1d', parse: parseDuration };
const COUNT: LimitType = { expected: 'a whole number from 1 to 1000000', max: '1000000', parse: parseWholeNumber };

const LIMITS = {
  series: { type: sizeUpTo('256 MiB'), default: '32 MiB', summary: 'the size of a series' },
  unpacked: {
    type: sizeUpTo('1024 GiB'),
    default: '64 MiB',
    summary: 'the size of a series once it is unpacked; by default at least twice that of a series',
  },
  patches: { type: COUNT, default: '1000', summary: 'patches in a series' },
  comment: { type: sizeUpTo('16 MiB'), default: '1 MiB', summary: 'the size of a comment or description' },
  pack: { type: sizeUpTo('1024 GiB'), default: '1 GiB', summary: 'the size of a pushed pack' },
  writesPerKey: {
    type: COUNT,
    default: '60',
    summary: 'writes a minute by one key; admins and maintainers have no limit',
  },
  writesPerAddress: { type: COUNT, default: '120', summary: 'writes a minute from one address' },
  connections: { type: COUNT, default: '256', summary: 'open connections' },
  connectionsPerAddress: { type: COUNT, default: '64', summary: 'open connections from one address' },
  reads: { type: COUNT, default: '16', summary: 'clones, fetches and prints that are sent at once; others wait' },
  login: { type: TIME, default: '30s', summary: 'the time to log in' },
  idle: { type: TIME, default: '5m', summary: 'how long a client may neither send nor read' },
} as const;

/** Reads `server.ini`, after writing one that lists the defaults if there is none. */
export async function loadServerSettings(dir: string): Promise<ServerSettings> {
  const path = join(dir, 'server.ini');
  if (!existsSync(path)) await replaceFile(path, formatDefaultFile(), 0o644);
  return parseSettings(decodeText(readFileSync(path), `'${path}'`), path);
}

/** Parses the text of `server.ini`. Throws for an invalid or unknown setting. `path` is used in messages only. */
export function parseSettings(text: string, path: string): ServerSettings {
  const reader = new SettingsReader(text, path);
  const version = reader.read('version', '1', 'a whole number', parseWholeNumber);
  refuseNewerVersion(`'${path}'`, version, VERSION);
  const listen = reader.read('listen', DEFAULT_LISTEN, 'an address and a port, such as 0.0.0.0:2222', parseEndpoint);
  const address = reader.readOptional('address', 'a host name, with or without a port', (value) =>
    HOST_WITH_OPTIONAL_PORT.test(value) ? value : undefined,
  );
  const limits = readLimits(reader);
  const site = {
    build: reader.read('site.build', 'true', 'true or false', parseBoolean),
    http: reader.readOptional('site.http', 'an address and a port, such as 0.0.0.0:8080', parseEndpoint),
    url: reader.readOptional('site.url', SITE_URL_DESCRIPTION, parseSiteUrl),
    title: reader.readOptional('site.title', 'text', (value) => value),
  };
  const hooks = {
    event: reader.readOptional('hooks.event', 'a shell command', (value) => value),
    timeout: reader.read('hooks.timeout', DEFAULT_EVENT_TIMEOUT, TIME_LIMIT_DESCRIPTION, parseTimeLimit),
  };
  const quota = sizeUpTo('1024 GiB');
  const personal = {
    repositories: reader.read('personal.repositories', '0', 'a whole number', parseWholeNumber),
    size: reader.read('personal.size', DEFAULT_PERSONAL_SIZE, quota.expected, (value) => parseLimit(quota, value)),
  };
  const backup = readBackupSettings(reader, path);
  reader.refuseUnreadKeys();
  return { listen, address, limits, site, hooks, personal, backup, warnings: reader.warnings };
}

/** Reads the values of `server.ini` one by one, and keeps track of those that have not been read. */
class SettingsReader {
  readonly warnings: string[] = [];
  readonly #unread: Map<string, IniValue>;
  readonly #path: string;

  constructor(text: string, path: string) {
    this.#unread = parseIni(text, path);
    this.#path = path;
  }

  /** Checks whether the file gives a value for a key that has not been read yet. */
  hasValue(key: string): boolean {
    return Boolean(this.#unread.get(key.toLowerCase())?.text);
  }

  /**
   * Parses a key's value, or `fallback` if it has none. A value that is invalid as a whole is tried again without the
   * part from its first `#` or `;`. `expected` describes the valid values in the error.
   */
  read<T>(key: string, fallback: string, expected: string, parse: SettingParser<T>): T {
    const { text = '', beforeCommentMark = '', comment } = this.#unread.get(key.toLowerCase()) ?? {};
    this.#unread.delete(key.toLowerCase());
    const wholeValue = parse(text || fallback);
    if (wholeValue !== undefined) {
      // Any text is a valid title or command, so what looks like a comment may have been meant as a part of it.
      if (['site.title', 'hooks.event'].includes(key) && text && comment) this.#warnOfComment(key, comment);
      return wholeValue;
    }
    const value = parse(beforeCommentMark || fallback);
    if (value === undefined) throw new Failure(`${key} must be ${expected}, not '${text}' (in '${this.#path}')`);
    const dropped = /[#;].*/.exec(text)?.[0];
    if (dropped) this.#warnOfComment(key, dropped);
    return value;
  }

  /** Reads a setting that has no default. */
  readOptional<T>(key: string, expected: string, parse: SettingParser<T>): T | undefined {
    // Null stands for "not set" here, since undefined would mean "invalid".
    return this.read(key, '', expected, (text) => (text === '' ? null : parse(text))) ?? undefined;
  }

  /** Throws for an unknown setting. A misspelt limit would otherwise silently leave its default in force. */
  refuseUnreadKeys(): void {
    const [unknown] = this.#unread.keys();
    if (unknown !== undefined)
      throw new Failure(`'${this.#path}' has an unknown setting '${unknown}'`, "'git help pr' lists the settings");
  }

  #warnOfComment(key: string, comment: string): void {
    this.warnings.push(
      `'${comment}' is read as a comment, not as part of ${key} (in '${this.#path}'); quotes would keep it`,
    );
  }
}

function readBackupSettings(reader: SettingsReader, path: string): BackupSettings {
  const readHosts = (key: string): string[] => reader.read(key, '', 'SSH hosts, with spaces between them', parseHosts);
  const plain = readHosts('backup.hosts');
  const encrypted = readHosts('backup.encryptedHosts');
  const inBoth = plain.find((host) => encrypted.includes(host));
  if (inBoth) throw new Failure(`'${inBoth}' is in both backup.hosts and backup.encryptedHosts (in '${path}')`);
  const name = reader.read(
    'backup.name',
    DEFAULT_BACKUP_NAME,
    "a name of letters, digits, '.', '_' and '-'",
    (value) => (findBrokenNameRule(value, { depth: 0, length: 80 }) === undefined ? value : undefined),
  );
  return { name, hosts: [...plain, ...encrypted].map((host) => ({ host, isEncrypted: encrypted.includes(host) })) };
}

function parseHosts(text: string): string[] | undefined {
  if (/[#;]/.test(text)) return undefined;
  const hosts = [...new Set(text.split(/[\s,]+/).filter(Boolean))];
  try {
    for (const host of hosts) parseHost(host);
    return hosts;
  } catch (error) {
    if (error instanceof Failure) return undefined;
    throw error;
  }
}

function readLimits(reader: SettingsReader): ServerLimits {
  const isUnpackedSet = reader.hasValue('limits.unpacked');
  const entries = Object.entries(LIMITS).map(([name, { type, default: fallback }]) => [
    name,
    reader.read(`limits.${name}`, fallback, type.expected, (text) => parseLimit(type, text)),
  ]);
  const limits = Object.fromEntries(entries);
  if (!isUnpackedSet) limits.unpacked = Math.max(limits.unpacked, 2 * limits.series);
  return limits;
}

/** Parses a limit, which must be above zero and at most its type's maximum. */
function parseLimit(type: LimitType, text: string): number | undefined {
  const value = type.parse(text) ?? 0;
  const max = type.parse(type.max) ?? 0;
  return value > 0 && value <= max ? value : undefined;
}

function sizeUpTo(max: string): LimitType {
  return { expected: `a size such as 500 KiB, at most ${max}`, max, parse: parseSize };
}

function parseWholeNumber(text: string): number | undefined {
  return /^\d+$/.test(text) ? Number(text) : undefined;
}

/** Returns the text of a new `server.ini`, which lists every setting with its default in a comment. */
function formatDefaultFile(): string {
  return [
    "; Settings of 'git pr serve', read when it starts. A line that starts with ';' shows a default.",
    `version = ${VERSION}\n`,
    `; where to listen; 0.0.0.0:2222 lets other machines in\n; listen = ${DEFAULT_LISTEN}\n`,
    '; the host name, and port unless it is 22, to print in URLs; by default where it listens\n; address =\n',
    '[site]',
    '; whether to keep a web site of the repositories and requests in public/\n; build = true\n',
    '; where to serve it, such as 0.0.0.0:8080; by default that is left to a web server of yours\n; http =\n',
    '; the URL at which visitors find it; by default where it is served\n; url =\n',
    '; its name, at the top of every page\n; title = Repositories\n',
    '[backup]',
    "; SSH hosts that get every repository and the server's state after each change\n; hosts =\n",
    "; the same, encrypted with the key from 'git hub key init'; only these get the host key\n; encryptedHosts =\n",
    `; the backup's name on those hosts, which no other server may have\n; name = ${DEFAULT_BACKUP_NAME}\n`,
    '[personal]',
    '; how many repositories each registered person may create, as <their name>/<repository>\n; repositories = 0\n',
    `; how much space they may take together\n; size = ${DEFAULT_PERSONAL_SIZE}\n`,
    '[hooks]',
    '; a shell command that gets each event of a request as JSON on stdin\n; event =\n',
    `; how long it may take for one event\n; timeout = ${DEFAULT_EVENT_TIMEOUT}\n`,
    '[limits]',
    ...Object.entries(LIMITS).map(([name, limit]) => `; ${limit.summary}\n; ${name} = ${limit.default}\n`),
  ].join('\n');
}
