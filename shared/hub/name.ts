import { basename, dirname } from 'node:path';
import { getSetting } from '../config/settings.ts';
import { UsageError } from '../errors/failure.ts';
import type { Config } from '../git/config/config.ts';

/** A hub name that has been checked, and so is safe as a path on this machine and on any host. */
export type HubName = string & { readonly brand: 'HubName' };

/** The limits on a new hub's name. */
export interface NameLimits {
  /** How many namespace parts may come before the last part. */
  readonly depth: number;
  readonly length: number;
}

/** The limits for the name of a hub that exists already, which was created under another machine's settings. */
export const NO_NAME_LIMITS: NameLimits = { depth: 100, length: 1000 };

/** Reads the limits on new hub names from the settings. */
export function nameLimits(config: Config): NameLimits {
  return { depth: getSetting(config, 'maxNamespaceDepth'), length: getSetting(config, 'maxHubNameLength') };
}

/** Returns the text as a `HubName`, or throws a usage error that names the broken rule and suggests a valid name. */
export function parseHubName(text: string, limits: NameLimits): HubName {
  const rule = findBrokenNameRule(text, limits);
  if (rule === undefined) return text as HubName;
  throw new UsageError(
    `'${text}' is not a hub name: ${rule}`,
    `a name such as '${closestHubName(toAscii(text), limits)}' would do`,
  );
}

/** Returns the hub name for a folder's name in any script: `проект` gives `proekt`. */
export function hubNameForFolder(folder: string, limits: NameLimits): HubName {
  return closestHubName(toAscii(folder).replaceAll('/', '-'), limits);
}

/**
 * Returns a hub name for a folder that is not in `taken`, which holds names in lower case. It tries the folder's name,
 * then that name after its parent's, then that name with a number.
 */
export function freeHubName(path: string, taken: ReadonlySet<string>, limits: NameLimits): HubName {
  const own = hubNameForFolder(basename(path), limits);
  const parent = toAscii(basename(dirname(path))).replaceAll('/', '-');
  const preferred = [own, closestHubName(`${parent}${limits.depth > 0 ? '/' : '-'}${own}`, limits)];
  let name = preferred.find((candidate) => !taken.has(candidate.toLowerCase()));
  for (let number = 2; name === undefined || taken.has(name.toLowerCase()); number++) {
    name = closestHubName(`${own}-${number}`, limits);
  }
  return name;
}

/** Transliterates text. The tables are large, so they are loaded only when dropping accents is not enough. */
export function toAscii(text: string): string {
  const unaccented = text.normalize('NFKD').replace(/\p{M}/gu, '');
  if (/^\p{ASCII}*$/u.test(unaccented)) return unaccented;
  const { default: anyAscii }: typeof import('any-ascii') = require('any-ascii');
  // Apostrophes stand for soft signs and glottal stops, which must not split a word.
  return anyAscii(text.normalize('NFC')).replace(/['`]/g, '');
}

/** Returns the valid hub name that is closest to the text. */
export function closestHubName(text: string, limits: NameLimits): HubName {
  const ascii = text.normalize('NFKD').replace(/\p{M}/gu, '');
  const parts = ascii.split('/').map(cleanNamePart).filter(Boolean);
  const fitted = parts
    .slice(-limits.depth - 1)
    .join('/')
    .slice(-limits.length);
  return (fitted.split('/').map(cleanNamePart).filter(Boolean).join('/') ||
    'repository'.slice(0, limits.length)) as HubName;
}

/** Returns the first rule for hub names that the text breaks, as a phrase, or undefined if it is valid. */
export function findBrokenNameRule(text: string, limits: NameLimits): string | undefined {
  const parts = text.split('/');
  const badCharacter = /[^A-Za-z0-9._/-]/u.exec(text)?.[0];
  if (badCharacter !== undefined)
    return `it may hold only ASCII letters, digits, '-', '_', '.' and '/', not '${badCharacter}'`;
  if (parts.includes('')) return 'no part of it may be empty';
  if (parts.some((part) => /^[._-]|[._-]$/.test(part))) return 'each part must start and end with a letter or digit';
  if (parts.some((part) => /\.git$/i.test(part))) return "no part may end in '.git'";
  if (parts.length - 1 > limits.depth)
    return `it has more than ${limits.depth} namespace parts (relay.maxNamespaceDepth)`;
  if (text.length > limits.length) return `it is longer than ${limits.length} characters (relay.maxHubNameLength)`;
  return undefined;
}

function cleanNamePart(part: string): string {
  return part
    .replace(/[^A-Za-z0-9._-]+/g, '-')
    .replace(/(\.git|[._-])+$/i, '')
    .replace(/^[._-]+/, '');
}
