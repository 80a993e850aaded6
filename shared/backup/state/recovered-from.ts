import { type Config, lastValue } from '../../git/config/config.ts';
import type { SourceDescription } from './format.ts';
import type { SettingPair } from './safe-settings.ts';

/** The backup that a repository was recovered from, and the sequence number of its state at the time, or else 0. */
export type RecoveredFrom = NonNullable<SourceDescription['recoveredFrom']>;

const KEY = 'relay.recoveredFrom';

/** Returns the setting that records this in a recovered repository. */
export function recoveredFromSetting({ backup, sequence }: RecoveredFrom): SettingPair {
  return [KEY, `${backup} ${sequence}`];
}

/** Reads that setting from a repository's config. */
export function readRecoveredFrom(config: Config): RecoveredFrom | undefined {
  const [, backup, sequence] = /^(\S+) (\d{1,15})$/.exec(lastValue(config, KEY) ?? '') ?? [];
  return backup === undefined ? undefined : { backup, sequence: Number(sequence) };
}
