import { existsSync, realpathSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { isRepositoryScope } from '../config/scopes.ts';
import { getSetting, getSettingText } from '../config/settings.ts';
import { isWithinFolder, xdgHome } from '../files/paths.ts';
import type { Config } from '../git/config/config.ts';
import { lastValue, parseBoolean } from '../git/config/config.ts';
import { type PatternFolders, splitPatterns } from './patterns.ts';

/** The settings that decide which files a snapshot holds. */
export interface SnapshotSettings {
  readonly mode: 'all' | 'tracked' | 'off';
  readonly maxFileBytes: number;
  readonly maxTotalBytes: number;
  readonly secretPatterns: readonly string[];
  readonly skipPatterns: readonly string[];
  readonly folders: PatternFolders;
  /** The real paths of git-relay's own folders. Their files are nobody's work, and hold other projects' backups. */
  readonly ownFolders: readonly string[];
}

/** The settings that decide how long snapshots are kept. The times are in milliseconds. */
export interface Retention {
  readonly allMs: number;
  readonly dailyMs: number;
  readonly monthlyMs: number;
  readonly lastCount: number;
}

/** Reads `relay.snapshots` and the limits on untracked files, for the worktree at `folder`. */
export function readSnapshotSettings(config: Config, folder: string): SnapshotSettings {
  const mode = getSetting(config, 'snapshots');
  const inXdgFolders = (['STATE', 'CACHE', 'DATA'] as const).map((kind) => join(xdgHome(kind), 'gitrelay'));
  return {
    mode: mode === 'all' && hasForeignUntrackedFiles(config, folder) ? 'tracked' : mode,
    ownFolders: [getSetting(config, 'hubDir'), ...inXdgFolders].map(realPathIfPresent),
    maxFileBytes: getSetting(config, 'snapshotMaxFile'),
    maxTotalBytes: getSetting(config, 'snapshotMaxTotal'),
    secretPatterns: splitPatterns(getSettingText(config, 'snapshotSecrets').value),
    skipPatterns: splitPatterns(getSettingText(config, 'snapshotSkip').value),
    folders: { worktree: folder, home: realPathIfPresent(homedir()) },
  };
}

/** Reads the `relay.snapshotKeep*` settings. */
export function readRetention(config: Config): Retention {
  return {
    allMs: getSetting(config, 'snapshotKeepAll'),
    dailyMs: getSetting(config, 'snapshotKeepDaily'),
    monthlyMs: getSetting(config, 'snapshotKeepMonthly'),
    lastCount: getSetting(config, 'snapshotKeepLast'),
  };
}

/**
 * Checks whether a worktree's untracked files are mostly no part of its project, as in a repository of dotfiles. Setting
 * `relay.snapshots` in the repository itself overrides this.
 */
function hasForeignUntrackedFiles(config: Config, folder: string): boolean {
  const ownConfig = config.filter(({ scope }) => isRepositoryScope(scope));
  if (lastValue(ownConfig, 'relay.snapshots') !== undefined) return false;
  const hidesUntracked = parseBoolean(lastValue(ownConfig, 'status.showUntrackedFiles') ?? 'yes') === false;
  return hidesUntracked || isWithinFolder(realPathIfPresent(homedir()), folder);
}

function realPathIfPresent(path: string): string {
  return existsSync(path) ? realpathSync(path) : path;
}
