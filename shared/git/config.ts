import { setTimeout as sleep } from 'node:timers/promises';
import { isErrorOfKind } from './errors.ts';
import { flushConfig } from './flush.ts';
import { clearAbandonedLocks } from './locks.ts';
import { GitFailure, type GitLocation, git, type Repository } from './run.ts';
import { runScriptHere } from './scripts.ts';

export interface ConfigEntry {
  /** As git names it (system, global, local, worktree, command), or `hub`. */
  readonly scope: string;
  /** Section and variable in lower case, as git prints them. */
  readonly key: string;
  readonly value: string;
  /** Set for a global entry that a working repository gets through `includeIf`, and that git in its hub does not see. */
  readonly conditional?: boolean;
}

/** Entries from the weakest to the strongest. */
export type Config = readonly ConfigEntry[];
export type ConfigFile = Repository | 'global';

export async function readConfig(place: GitLocation): Promise<Config> {
  return parseConfig((await git(place, ['config', '--list', '--null', '--show-scope'])).stdout);
}

/** The own config of many repositories, from one git process. One that git cannot read is left out. */
export async function readOwnConfigs(gitDirs: readonly string[]): Promise<Map<string, Config>> {
  if (gitDirs.length === 0) return new Map();
  const input = gitDirs
    .map((gitDir) => `[include]\npath = "${gitDir.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}/config"\n`)
    .join('');
  const args = ['config', '--file', '-', '--includes', '--list', '--null', '--show-origin'];
  const { code, stdout } = await git('nowhere', args, { input, expect: 'any' });
  if (code !== 0) {
    const half = gitDirs.length >> 1;
    if (half === 0) return new Map();
    return new Map([...(await readOwnConfigs(gitDirs.slice(0, half))), ...(await readOwnConfigs(gitDirs.slice(half)))]);
  }
  const configs: ConfigEntry[][] = [];
  for (const entry of parseConfig(stdout)) {
    if (entry.scope.startsWith('file:')) configs.at(-1)?.push({ ...entry, scope: 'local' });
    else configs.push([]);
  }
  return new Map(gitDirs.map((gitDir, index) => [gitDir, configs[index] ?? []]));
}

export function entriesOf(config: Config, key: string): ConfigEntry[] {
  const canonical = key.replace(/^[^.]+|[^.]+$/g, (part) => part.toLowerCase());
  return config.filter((entry) => entry.key === canonical);
}

export function valuesOf(config: Config, key: string): string[] {
  return entriesOf(config, key).map((entry) => entry.value);
}

export function lastValue(config: Config, key: string): string | undefined {
  return valuesOf(config, key).at(-1);
}

/** The names in `[section "name"]`, in the order of the file. */
export function subsections(config: Config, section: string): string[] {
  const names = config
    .filter(({ key }) => key.startsWith(`${section}.`))
    .map(({ key }) => key.slice(section.length + 1, key.lastIndexOf('.')));
  return [...new Set(names)].filter(Boolean);
}

export function parseBoolean(value: string): boolean | undefined {
  if (/^(true|yes|on|-?0*[1-9]\d*)$/i.test(value)) return true;
  return /^(false|no|off|0*)$/i.test(value) ? false : undefined;
}

export async function setConfig(file: ConfigFile, key: string, value: string): Promise<void> {
  await edit(file, ['--replace-all', '--', key, value]);
}

export async function addConfig(file: ConfigFile, key: string, value: string): Promise<void> {
  await edit(file, ['--add', '--', key, value]);
}

/** Returns whether the key was set. */
export async function unsetConfig(file: ConfigFile, key: string): Promise<boolean> {
  const NOT_SET = 5;
  return (await edit(file, ['--unset-all', '--', key], NOT_SET)) === 0;
}

export async function removeSection(file: ConfigFile, section: string): Promise<void> {
  await edit(file, ['--remove-section', '--', section]);
}

export async function renameSection(file: ConfigFile, from: string, to: string): Promise<void> {
  await edit(file, ['--rename-section', '--', from, to]);
}

/** The pager that git would use, unless that is none. */
export async function pagerCommand(): Promise<string | undefined> {
  const pager = (await git('here', ['var', 'GIT_PAGER'], { expect: 'any' })).stdout.trim();
  return pager === '' || pager === 'cat' ? undefined : pager;
}

/** git does not wait for another writer of the same file, so we do. */
async function edit(file: ConfigFile, args: readonly string[], alsoFine = 0): Promise<number> {
  const ATTEMPTS = 40;
  const command = ['config', file === 'global' ? '--global' : '--local', ...args];
  for (let attempt = 1; ; attempt++) {
    const { code, stderr } = await git(file === 'global' ? 'nowhere' : file, command, { expect: 'any' });
    if (code === 0 && file !== 'global') await flushConfig(file);
    if (code === 0 || code === alsoFine) return code;
    if (attempt === ATTEMPTS || !isErrorOfKind(stderr, 'locked')) throw new GitFailure(command, stderr);
    if (attempt === ATTEMPTS / 2 && file !== 'global') await clearAbandonedLocks(runScriptHere, file.gitDir);
    else await sleep(Math.random() * 10 * attempt);
  }
}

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
