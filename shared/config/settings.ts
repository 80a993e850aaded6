import { Failure } from '../errors/failure.ts';
import { type Config, entriesOf } from '../git/config/config.ts';
import { isRepositoryScope } from './scopes.ts';
import * as kinds from './setting-kinds.ts';

/** The declaration of one `relay.*` key in git config. */
export interface Setting<T = unknown> {
  readonly kind: kinds.SettingKind<T>;
  /** The value if none is set, as it would be written in git config. */
  readonly default: string;
  /** The description in the manual. */
  readonly summary: string;
  /** The setting describes the machine rather than a project, so `git relay config set` writes it globally. */
  readonly machineWide?: true;
  /** A value in the config of a repository or a hub is ignored. */
  readonly ignoresLocalValues?: true;
  /** The key may be repeated. All values of the scope that takes precedence are used, joined by line ends. */
  readonly many?: true;
}

/** Every `relay.*` setting that a user may change, by its name without that prefix. */
export const SETTINGS = {
  hubDir: {
    kind: kinds.directory,
    default: '~/githubs',
    machineWide: true,
    summary: 'the directory in which hubs are kept',
  },
  pushWait: { kind: kinds.boolean, default: 'true', summary: 'whether a push waits for the peers' },
  parallelPush: {
    kind: kinds.boolean,
    default: 'true',
    summary: 'whether to sync all peers at the same time, or one after another',
  },
  timeout: { kind: kinds.duration('1s', '1h'), default: '12s', summary: 'how long a host may take to answer' },
  maxConnections: {
    kind: kinds.integer(1),
    default: '8',
    machineWide: true,
    summary: 'the maximum number of simultaneous SSH sessions to one host',
  },
  shareConnections: {
    kind: kinds.duration('0s', '1d'),
    default: '5m',
    machineWide: true,
    summary: 'how long an idle SSH connection stays open for the next command; 0 turns sharing off',
  },
  machine: {
    kind: kinds.identifier,
    default: '',
    machineWide: true,
    summary: "this machine's name in backups; if empty, its host name is used",
  },
  maxNamespaceDepth: {
    kind: kinds.integer(0),
    default: '2',
    machineWide: true,
    summary: 'the maximum number of namespace parts in a hub name',
  },
  maxHubNameLength: {
    kind: kinds.integer(1),
    default: '80',
    machineWide: true,
    summary: 'the maximum number of characters in a hub name',
  },
  notifyCommand: {
    kind: kinds.anyText,
    default: '',
    machineWide: true,
    summary:
      'a shell command to run when a job starts failing or recovers, or a watch adopts a repository; it gets the message as its argument',
  },
  heartbeatCommand: {
    kind: kinds.anyText,
    default: '',
    machineWide: true,
    ignoresLocalValues: true,
    summary:
      "a shell command to run after each round in which all jobs are healthy; a repository's or hub's value is ignored",
  },
  snapshots: {
    kind: kinds.oneOf('all', 'tracked', 'off'),
    default: 'all',
    summary: 'which uncommitted work a backup saves: all, only the changes to tracked files, or none (off)',
  },
  snapshotMaxFile: {
    kind: kinds.size,
    default: '10m',
    summary: 'the size of the largest untracked file in a snapshot',
  },
  snapshotMaxTotal: { kind: kinds.size, default: '100m', summary: 'the size of all untracked files in a snapshot' },
  snapshotSecrets: {
    kind: kinds.nameList,
    default:
      '.env, .env.*, .env~, *.env, .envrc, id_rsa*, id_dsa*, id_ecdsa*, id_ed25519*, *.pem, *.key, *.p12, *.pfx, *.ppk, *.jks, *.keystore, .netrc, .npmrc, .pypirc, .pgpass, .git-credentials, credentials, credentials.json, secrets.json, secrets.yml, secrets.yaml, secrets.toml, *.tfstate, *.tfstate.*, !*.pub, !.env.example, !.env.sample, !.env.template',
    many: true,
    summary: "the untracked files that count as secrets, as globs that match the end of a path; '!' makes an exception",
  },
  snapshotSkip: {
    kind: kinds.nameList,
    default: '',
    many: true,
    summary:
      "more untracked files or folders to leave out of snapshots, as globs; with '!', files to save even if they look like secrets",
  },
  snapshotKeepAll: { kind: kinds.duration('0s', '36500d'), default: '1d', summary: 'how long every snapshot is kept' },
  snapshotKeepDaily: {
    kind: kinds.duration('0s', '36500d'),
    default: '31d',
    summary: 'how long one snapshot a day is kept',
  },
  snapshotKeepMonthly: {
    kind: kinds.duration('0s', '36500d'),
    default: '365d',
    summary: 'how long one snapshot a month is kept',
  },
  snapshotKeepLast: {
    kind: kinds.integer(1),
    default: '10',
    summary: "how many of a worktree's newest snapshots are always kept",
  },
  keyFile: {
    kind: kinds.optional(kinds.file),
    default: '',
    machineWide: true,
    summary: 'the file with the key of encrypted peers; by default ~/.local/share/gitrelay/key.txt',
  },
  encryptedMaxFile: {
    kind: kinds.positiveSize,
    default: '40m',
    summary: 'the size of the largest file on an encrypted peer',
  },
  encryptedMaxPush: {
    kind: kinds.positiveSize,
    default: '500m',
    summary: 'the size of the largest push to an encrypted peer',
  },
  scanDir: {
    kind: kinds.directoryList,
    default: '~',
    machineWide: true,
    many: true,
    summary: 'a directory that git scan searches; may be repeated',
  },
  scanSkip: {
    kind: kinds.nameList,
    default:
      'node_modules, bower_components, .cache, .npm, .nvm, .cargo, .rustup, .gradle, .m2, .pyenv, .venv, .tox, site-packages, __pycache__, .terraform, .Trash, .local/share/Trash, Library/Caches, go/pkg/mod',
    machineWide: true,
    many: true,
    summary: 'the folders that git scan skips, as globs that match the end of a path',
  },
  scanEvery: {
    kind: kinds.duration('0s', '365d'),
    default: '0s',
    machineWide: true,
    summary: 'how often the daemon scans; 0 turns scanning off',
  },
  siteDir: {
    kind: kinds.optional(kinds.directory),
    default: '',
    summary: "the folder in which to publish a hub's web site after each change; set globally, it publishes every hub",
  },
  siteUrl: {
    kind: kinds.optional(kinds.siteUrl),
    default: '',
    summary: 'the URL at which visitors find the site, for the links in feeds',
  },
  siteTitle: { kind: kinds.anyText, default: '', summary: "the site's name, at the top of every page" },
  siteStyle: { kind: kinds.optional(kinds.file), default: '', summary: "a CSS file to add to the site's stylesheet" },
  siteLogo: { kind: kinds.optional(kinds.file), default: '', summary: "a picture to show beside the site's name" },
  siteClone: { kind: kinds.boolean, default: 'true', summary: 'whether a repository can be cloned from the site' },
  siteArchives: {
    kind: kinds.integer(0),
    default: '10',
    summary: 'how many of the latest tags have an archive on the site',
  },
  siteBrowse: {
    kind: kinds.nameList,
    default: '',
    many: true,
    summary:
      'the branches and tags, as globs, whose files the site shows besides the default branch and the latest tag',
  },
  cloneUrl: {
    kind: kinds.nameList,
    default: '',
    many: true,
    summary: 'a clone URL for the site to show in addition to those of public peers; may be repeated',
  },
} as const satisfies Record<string, Setting>;

/** The name of a setting, without `relay.`. */
export type SettingName = keyof typeof SETTINGS;

type SettingValue<Name extends SettingName> = (typeof SETTINGS)[Name] extends Setting<infer T> ? T : never;

/** The names of all settings, in the order in which they are listed to the user. */
export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

/** Returns the parsed value of a setting, or its default. Throws if the configured value is not valid. */
export function getSetting<Name extends SettingName>(config: Config, name: Name): SettingValue<Name> {
  const { value, source } = getSettingText(config, name);
  return parseSetting(name, value, source) as SettingValue<Name>;
}

/** Returns a setting's unparsed value, and its source: `default`, `repository`, or another scope such as `hub`. */
export function getSettingText(config: Config, name: SettingName): { value: string; source: string } {
  const declaration: Setting = SETTINGS[name];
  const isIgnored = (scope: string): boolean =>
    declaration.ignoresLocalValues === true && (scope === 'hub' || isRepositoryScope(scope));
  const entries = entriesOf(config, `relay.${name}`).filter(({ scope }) => !isIgnored(scope));
  const last = entries.at(-1);
  if (last === undefined) return { value: declaration.default, source: 'default' };
  const effective = declaration.many ? entries.filter(({ scope }) => scope === last.scope) : [last];
  const value = effective.map((entry) => entry.value).join('\n');
  return { value, source: isRepositoryScope(last.scope) ? 'repository' : last.scope };
}

/**
 * Parses a value for a setting, and throws if it is not valid. `source` names the config that holds it, if any does.
 */
export function parseSetting(name: SettingName, text: string, source?: string): unknown {
  const { kind } = SETTINGS[name];
  const value = kind.parse(text);
  if (value !== undefined) return value;
  const problem = `relay.${name} must be ${kind.expected}, not '${text}'`;
  if (source === undefined) throw new Failure(problem);
  throw new Failure(`${problem} (in the ${source} config)`, `correct it with 'git relay config set ${name} <value>'`);
}
