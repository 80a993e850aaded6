import { Failure } from '../errors/failure.ts';
import { fromHome } from '../files/paths.ts';
import { type Config, type ConfigEntry, entriesOf, parseBoolean } from '../git/config.ts';
import { parseDuration } from '../text/duration.ts';
import { isConnectionKey } from './connection.ts';
import { parseSiteUrl, SITE_URL } from './site-url.ts';

interface Kind<T> {
  readonly expected: string;
  parse(text: string): T | undefined;
}

export interface Setting<T = unknown> {
  readonly kind: Kind<T>;
  readonly default: string;
  readonly summary: string;
  /** Describes the machine rather than a project, so `git relay config set` writes it globally. */
  readonly machineWide?: true;
  /** The key may be repeated. Its values at the strongest level count, a line each. */
  readonly many?: true;
}

const boolean: Kind<boolean> = { expected: 'true or false', parse: parseBoolean };
const folder: Kind<string> = { expected: 'a directory', parse: (text) => (text ? fromHome(text) : undefined) };
const word: Kind<string> = {
  expected: "letters, digits, '-' and '_'",
  parse: (text) => (/^(\w[\w-]*)?$/.test(text) ? text : undefined),
};

const text: Kind<string> = { expected: 'text', parse: (given) => given };
const folders: Kind<string[]> = {
  expected: 'a directory',
  parse: (given) => (given ? given.split('\n').map((line) => fromHome(line)) : undefined),
};
const names: Kind<string[]> = {
  expected: 'names, separated by commas',
  parse: (given) => given.split(given.includes(',') ? /\s*[,\n]\s*/ : /\s+/).filter(Boolean),
};

/** Empty means that there is none, and lets a hub undo a global value. */
function optional(kind: Kind<string>): Kind<string> {
  return { expected: kind.expected, parse: (given) => given && kind.parse(given) };
}

function integer(least: number): Kind<number> {
  const parse = (text: string): number | undefined => (/^\d+$/.test(text) && +text >= least ? +text : undefined);
  return { expected: `a whole number, at least ${least}`, parse };
}

function duration(least: string, most: string): Kind<number> {
  const parse = (text: string): number | undefined => {
    const [ms = -1, min = 0, max = 0] = [text, least, most].map(parseDuration);
    return ms >= min && ms <= max ? ms : undefined;
  };
  return { expected: `a duration such as 30s or 15m, from ${least} to ${most}`, parse };
}

export const SETTINGS = {
  hubDir: { kind: folder, default: '~/githubs', machineWide: true, summary: 'where hubs are kept' },
  pushWait: { kind: boolean, default: 'true', summary: 'whether a push waits for the peers' },
  parallelPush: { kind: boolean, default: 'true', summary: 'whether peers are served at once, or in turn' },
  timeout: { kind: duration('1s', '1h'), default: '12s', summary: 'how long a host may take to answer' },
  maxConnections: { kind: integer(1), default: '8', machineWide: true, summary: 'sessions to one host at a time' },
  shareConnections: {
    kind: duration('0s', '1d'),
    default: '5m',
    machineWide: true,
    summary: 'how long an idle SSH connection stays open for the next command; 0 shares none',
  },
  machine: {
    kind: word,
    default: '',
    machineWide: true,
    summary: "this machine's name in backups; empty for its host name",
  },
  maxNamespaceDepth: { kind: integer(0), default: '2', machineWide: true, summary: 'namespace parts in a hub name' },
  maxHubNameLength: { kind: integer(1), default: '80', machineWide: true, summary: 'characters in a hub name' },
  notifyCommand: {
    kind: text,
    default: '',
    machineWide: true,
    summary: 'a shell command to run when a job starts failing or recovers; it gets the message as its argument',
  },
  scanDir: {
    kind: folders,
    default: '~',
    machineWide: true,
    many: true,
    summary: 'where git scan looks; may be repeated',
  },
  scanSkip: {
    kind: names,
    default:
      'node_modules, bower_components, .cache, .npm, .nvm, .cargo, .rustup, .gradle, .m2, .pyenv, .venv, .tox, site-packages, __pycache__, .terraform, .Trash, .local/share/Trash, Library/Caches, go/pkg/mod',
    machineWide: true,
    many: true,
    summary: 'the folders that git scan does not enter, as globs on the end of their path',
  },
  scanEvery: {
    kind: duration('0s', '365d'),
    default: '0s',
    machineWide: true,
    summary: 'how often the daemon scans; 0 for never',
  },
  siteDir: {
    kind: optional(folder),
    default: '',
    summary: "the folder in which to publish a hub's web site after each change; set globally, it publishes every hub",
  },
  siteUrl: {
    kind: optional({ expected: SITE_URL, parse: parseSiteUrl }),
    default: '',
    summary: 'the URL at which visitors find the site, for the links in feeds',
  },
  siteTitle: { kind: text, default: '', summary: "the site's name, at the top of every page" },
  cloneUrl: {
    kind: names,
    default: '',
    many: true,
    summary: 'a clone URL for the site to show beside those of public peers; may be repeated',
  },
} as const satisfies Record<string, Setting>;

export type SettingName = keyof typeof SETTINGS;
type ValueOf<Name extends SettingName> = (typeof SETTINGS)[Name] extends Setting<infer T> ? T : never;

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export function setting<Name extends SettingName>(config: Config, name: Name): ValueOf<Name> {
  const { value, source } = settingText(config, name);
  return parseSetting(name, value, source) as ValueOf<Name>;
}

/** A setting as it was written, and the level that it comes from. */
export function settingText(config: Config, name: SettingName): { value: string; source: string } {
  const entries = entriesOf(config, `relay.${name}`);
  const entry = entries.at(-1);
  if (entry === undefined) return { value: SETTINGS[name].default, source: 'default' };
  const counted = (SETTINGS[name] as Setting).many ? entries.filter(({ scope }) => scope === entry.scope) : [entry];
  const value = counted.map((one) => one.value).join('\n');
  return { value, source: isRepositoryScope(entry.scope) ? 'repository' : entry.scope };
}

export function parseSetting(name: SettingName, text: string, source?: string): unknown {
  const { kind } = SETTINGS[name];
  const value = kind.parse(text);
  if (value !== undefined) return value;
  const problem = `relay.${name} must be ${kind.expected}, not '${text}'`;
  if (source === undefined) throw new Failure(problem);
  throw new Failure(`${problem} (in the ${source} config)`, `correct it with 'git relay config set ${name} <value>'`);
}

/**
 * Puts the levels in order: the repository's beats its hub's, which beats the global one. `git -c` beats all. Our own
 * settings, and those for reaching hosts, come from the global config as the repository sees it through `includeIf`.
 */
export function layerConfig(hubView: Config, repositoryView: Config = []): Config {
  const isGlobal = ({ scope }: ConfigEntry): boolean => scope === 'global' || scope === 'system';
  const followsRepository = (entry: ConfigEntry): boolean =>
    repositoryView.length > 0 && isGlobal(entry) && (entry.key.startsWith('relay.') || isConnectionKey(entry.key));
  const hubSees = ({ key, value }: ConfigEntry): boolean =>
    hubView.some((entry) => entry.key === key && entry.value === value);
  const rest = hubView.filter((entry) => !isGlobal(entry) && entry.scope !== 'command');
  return [
    ...hubView.filter((entry) => isGlobal(entry) && !followsRepository(entry)),
    ...repositoryView.filter(followsRepository).map((entry) => ({ ...entry, conditional: !hubSees(entry) })),
    ...rest.map((entry) => (entry.scope === 'local' ? { ...entry, scope: 'hub' } : entry)),
    ...repositoryView.filter(({ scope }) => isRepositoryScope(scope)),
    ...hubView.filter(({ scope }) => scope === 'command'),
  ];
}

export function isRepositoryScope(scope: string): boolean {
  return scope === 'local' || scope === 'worktree';
}
