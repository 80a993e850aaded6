import { getSetting } from '../config/settings.ts';
import type { Config } from '../git/config/config.ts';

/** The settings that decide which files a snapshot holds. */
export interface SnapshotSettings {
  readonly mode: 'all' | 'tracked' | 'off';
  readonly maxFileBytes: number;
  readonly maxTotalBytes: number;
  readonly secretPatterns: readonly string[];
  readonly skipPatterns: readonly string[];
}

/** The settings that decide how long snapshots are kept. The times are in milliseconds. */
export interface Retention {
  readonly allMs: number;
  readonly dailyMs: number;
  readonly monthlyMs: number;
  readonly lastCount: number;
}

/** Reads `relay.snapshots` and the limits on untracked files. */
export function readSnapshotSettings(config: Config): SnapshotSettings {
  return {
    mode: getSetting(config, 'snapshots'),
    maxFileBytes: getSetting(config, 'snapshotMaxFile'),
    maxTotalBytes: getSetting(config, 'snapshotMaxTotal'),
    secretPatterns: getSetting(config, 'snapshotSecrets'),
    skipPatterns: getSetting(config, 'snapshotSkip'),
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
