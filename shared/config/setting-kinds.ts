import { resolveFromHome } from '../files/paths.ts';
import { parseBoolean } from '../git/config/config.ts';
import { parseDuration } from '../text/duration.ts';
import { parseSize } from '../text/size.ts';
import { parseSiteUrl, SITE_URL_DESCRIPTION } from './site-url.ts';

/** The type of a setting's value: how to parse it, and how to describe it in an error message. */
export interface SettingKind<T> {
  /** Completes the sentence "the setting must be ...". */
  readonly expected: string;
  /** Returns the value, or undefined if the text is not valid. */
  parse(text: string): T | undefined;
}

/** Any spelling of true or false that git accepts. */
export const boolean: SettingKind<boolean> = { expected: 'true or false', parse: parseBoolean };

/** Any text. */
export const anyText: SettingKind<string> = { expected: 'text', parse: (text) => text };

/** A word that is safe in a ref name, or empty text. */
export const identifier: SettingKind<string> = {
  expected: "letters, digits, '-' and '_'",
  parse: (text) => (/^(\w[\w-]*)?$/.test(text) ? text : undefined),
};

/** A directory. A relative path starts at the home directory. */
export const directory: SettingKind<string> = {
  expected: 'a directory',
  parse: (text) => (text ? resolveFromHome(text) : undefined),
};

/** A file. A relative path starts at the home directory. */
export const file: SettingKind<string> = { ...directory, expected: 'a file' };

/** One directory on each line. */
export const directoryList: SettingKind<string[]> = {
  expected: 'a directory',
  parse: (text) => (text ? text.split('\n').map((line) => resolveFromHome(line)) : undefined),
};

/** Names separated by commas or line ends. If the text has no comma, blanks separate them too. */
export const nameList: SettingKind<string[]> = {
  expected: 'names, separated by commas',
  parse: (text) => text.split(text.includes(',') ? /\s*[,\n]\s*/ : /\s+/).filter(Boolean),
};

/** The URL of a published site. */
export const siteUrl: SettingKind<string> = { expected: SITE_URL_DESCRIPTION, parse: parseSiteUrl };

/** A size in bytes. */
export const size: SettingKind<number> = { expected: 'a size such as 500k or 10m', parse: parseSize };

/** A number of bytes that is at least 1k. */
export const positiveSize: SettingKind<number> = {
  expected: 'a size of at least 1k, such as 40m',
  parse: (text) => ((parseSize(text) ?? 0) >= 1024 ? parseSize(text) : undefined),
};

/** Returns the kind for one of these words. */
export function oneOf<const Word extends string>(...words: Word[]): SettingKind<Word> {
  return { expected: `one of ${words.join(', ')}`, parse: (text) => words.find((word) => word === text.toLowerCase()) };
}

/** Returns a kind that also accepts empty text, meaning "not set". A hub uses that to turn off a global value. */
export function optional(kind: SettingKind<string>): SettingKind<string> {
  return { expected: kind.expected, parse: (text) => (text === '' ? '' : kind.parse(text)) };
}

/** Returns the kind for whole numbers from `min` up. */
export function integer(min: number): SettingKind<number> {
  return {
    expected: `a whole number, at least ${min}`,
    parse: (text) => (/^\d+$/.test(text) && Number(text) >= min ? Number(text) : undefined),
  };
}

/** Returns the kind for durations from `min` to `max`, such as `1s` and `1h`. The value is in milliseconds. */
export function duration(min: string, max: string): SettingKind<number> {
  return {
    expected: `a duration such as 30s or 15m, from ${min} to ${max}`,
    parse: (text) => {
      const ms = parseDuration(text);
      if (ms === undefined) return undefined;
      const isInRange = ms >= (parseDuration(min) ?? 0) && ms <= (parseDuration(max) ?? 0);
      return isInRange ? ms : undefined;
    },
  };
}
