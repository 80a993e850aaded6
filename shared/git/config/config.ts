import { setTimeout as sleep } from 'node:timers/promises';
import { isErrorOfKind } from '../exec/error-output.ts';
import { GitFailure, type GitLocation, git, type Repository } from '../exec/run.ts';
import { runScriptHere } from '../host-scripts/run-scripts.ts';
import { flushConfig } from '../repository/flush.ts';
import { clearAbandonedLocks } from '../repository/lock-files.ts';

/** One value of one key in git's configuration. */
export interface ConfigEntry {
  /** Where the entry comes from: one of git's scopes (system, global, local, worktree, command), or `hub`. */
  readonly scope: string;
  /** The key as git prints it, with the section and the variable in lower case. */
  readonly key: string;
  readonly value: string;
  /** Set for a global entry that a working repository gets through `includeIf`, and that its hub does not get. */
  readonly conditional?: boolean;
}

/** Configuration entries in git's order, in which a later entry overrides an earlier one. */
export type Config = readonly ConfigEntry[];

/** The config file to edit: a repository's own, or the user's global one. */
export type ConfigFile = Repository | 'global';

/** Reads the entries of every scope that apply at a location. */
export async function readConfig(location: GitLocation): Promise<Config> {
  return parseConfig((await git(location, ['config', '--list', '--null', '--show-scope'])).stdout);
}

/** Reads the local config of many repositories with one git process. A config that git cannot read is left out. */
export async function readOwnConfigs(gitDirs: readonly string[]): Promise<Map<string, Config>> {
  if (gitDirs.length === 0) return new Map();
  const escapePath = (path: string): string => path.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n');
  const input = gitDirs.map((gitDir) => `[include]\npath = "${escapePath(gitDir)}/config"\n`).join('');
  const args = ['config', '--file', '-', '--includes', '--list', '--null', '--show-origin'];
  const { code, stdout } = await git('nowhere', args, { input, expect: 'any' });
  if (code !== 0) {
    // One unreadable file fails the whole command, so each half is tried by itself.
    if (gitDirs.length === 1) return new Map();
    const middle = Math.floor(gitDirs.length / 2);
    const firstHalf = await readOwnConfigs(gitDirs.slice(0, middle));
    const secondHalf = await readOwnConfigs(gitDirs.slice(middle));
    return new Map([...firstHalf, ...secondHalf]);
  }
  const configs: ConfigEntry[][] = [];
  for (const entry of parseConfig(stdout)) {
    // Here `scope` holds the origin. An entry from stdin is one of our `include` lines, and starts the next config.
    if (entry.scope.startsWith('file:')) configs.at(-1)?.push({ ...entry, scope: 'local' });
    else configs.push([]);
  }
  return new Map(gitDirs.map((gitDir, index) => [gitDir, configs[index] ?? []]));
}

/** Returns the entries for a key. As in git, the case of the section and of the variable does not matter. */
export function entriesOf(config: Config, key: string): ConfigEntry[] {
  const canonical = key.replace(/^[^.]+|[^.]+$/g, (part) => part.toLowerCase());
  return config.filter((entry) => entry.key === canonical);
}

/** Returns every value of a key, in git's order. */
export function valuesOf(config: Config, key: string): string[] {
  return entriesOf(config, key).map((entry) => entry.value);
}

/** Returns the value of a key that takes effect, which is the last one. */
export function lastValue(config: Config, key: string): string | undefined {
  return valuesOf(config, key).at(-1);
}

/** Returns the names in `[section "name"]`, in the order in which they first appear. */
export function subsections(config: Config, section: string): string[] {
  const names = config
    .filter(({ key }) => key.startsWith(`${section}.`))
    .map(({ key }) => key.slice(section.length + 1, key.lastIndexOf('.')));
  return [...new Set(names)].filter(Boolean);
}

/** Parses a boolean as git does. Returns undefined for a value that is not one. */
export function parseBoolean(value: string): boolean | undefined {
  if (/^(true|yes|on|-?0*[1-9]\d*)$/i.test(value)) return true;
  return /^(false|no|off|0*)$/i.test(value) ? false : undefined;
}

/** Sets a key to one value, replacing all values that it had. */
export async function setConfig(file: ConfigFile, key: string, value: string): Promise<void> {
  await editConfig(file, ['--replace-all', '--', key, value]);
}

/** Adds a value to a key, keeping the values that it has. */
export async function addConfig(file: ConfigFile, key: string, value: string): Promise<void> {
  await editConfig(file, ['--add', '--', key, value]);
}

/** Removes every value of a key, and returns whether it had any. */
export async function unsetConfig(file: ConfigFile, key: string): Promise<boolean> {
  const NOT_SET = 5;
  return (await editConfig(file, ['--unset-all', '--', key], NOT_SET)) === 0;
}

export async function removeSection(file: ConfigFile, section: string): Promise<void> {
  await editConfig(file, ['--remove-section', '--', section]);
}

export async function renameSection(file: ConfigFile, from: string, to: string): Promise<void> {
  await editConfig(file, ['--rename-section', '--', from, to]);
}

/** Returns the pager that git would use, or undefined if it would use none. */
export async function pagerCommand(): Promise<string | undefined> {
  const pager = (await git('here', ['var', 'GIT_PAGER'], { expect: 'any' })).stdout.trim();
  return pager === '' || pager === 'cat' ? undefined : pager;
}

/**
 * Runs `git config` to change a file, and returns its exit code, which is 0 or `allowedExitCode`. It retries while the
 * file is locked, since git does not wait for another writer.
 */
async function editConfig(file: ConfigFile, args: readonly string[], allowedExitCode = 0): Promise<number> {
  const MAX_ATTEMPTS = 40;
  const repository = file === 'global' ? undefined : file;
  const command = ['config', repository ? '--local' : '--global', ...args];
  for (let attempt = 1; ; attempt++) {
    const { code, stderr } = await git(repository ?? 'nowhere', command, { expect: 'any' });
    if (code === 0 && repository) await flushConfig(repository);
    if (code === 0 || code === allowedExitCode) return code;
    if (attempt === MAX_ATTEMPTS || !isErrorOfKind(stderr, 'locked')) throw new GitFailure(command, stderr);
    if (attempt === MAX_ATTEMPTS / 2 && repository) await clearAbandonedLocks(runScriptHere, repository.gitDir);
    else await sleep(Math.random() * 10 * attempt);
  }
}

/** Parses the output of `git config --list --null` with `--show-scope` or `--show-origin`. */
function parseConfig(listing: string): ConfigEntry[] {
  const fields = listing.split('\0');
  const entries: ConfigEntry[] = [];
  for (let index = 0; index + 1 < fields.length; index += 2) {
    const [key = '', ...value] = (fields[index + 1] ?? '').split('\n');
    // A key without `=` means true.
    entries.push({ scope: fields[index] ?? '', key, value: value.length > 0 ? value.join('\n') : 'true' });
  }
  return entries;
}

/** Returns `sha1` or `sha256`, from a repository's own config. */
export function objectFormatIn(config: Config): string {
  return lastValue(config, 'extensions.objectFormat') ?? 'sha1';
}
