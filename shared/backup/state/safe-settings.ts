// Decides which settings a description may hold. The same checks apply when it is written and when it is read, since
// it must neither carry a password to a peer nor make another machine run a program.
import { parseAddress } from '../../git/config/parse-url.ts';
import { withoutCredentials } from '../../peers/public-urls.ts';

/** A key of git's config, with its section and variable in lower case, and its value. */
export type SettingPair = [key: string, value: string];

/** The settings that are kept, and a name for each thing that is not. */
export interface FilteredSettings {
  readonly settings: SettingPair[];
  readonly leftOut: string[];
}

const anyOf = (...patterns: string[]): RegExp => new RegExp(`^(${patterns.join('|')})$`);

/** The keys whose value is a URL, or a remote's name in place of one. */
const URL_KEY = anyOf(
  'remote\\..+\\.(url|pushurl)',
  'remote\\.pushdefault',
  'branch\\..+\\.(remote|pushremote)',
  'submodule\\..+\\.url',
  'pr\\.url',
);

/** The keys whose value is only ever data. */
const DATA_KEY = anyOf(
  'remote\\..+\\.(fetch|push|tagopt|prune|prunetags|skipfetchall|skipdefaultupdate|mirror)',
  'branch\\..+\\.(merge|rebase|description|pr[a-z]+)',
  'submodule\\.(active|recurse|.+\\.(active|branch|ignore))',
  'user\\.(name|email|useconfigonly)',
  'core\\.(autocrlf|eol|safecrlf|quotepath|whitespace)',
  'pull\\.(rebase|ff)',
  'push\\.(default|autosetupremote|followtags)',
  'fetch\\.(prune|prunetags)',
  'status\\.showuntrackedfiles',
  'relay\\.(pushwait|parallelpush|timeout|defaultbranch|snapshot[a-z]+|encryptedmax[a-z]+)',
);

/** The keys that git or git-relay writes by itself in a new repository or hub, or that are described in another way. */
const AUTOMATIC_KEY = anyOf(
  'core\\.(repositoryformatversion|bare|worktree|filemode|logallrefupdates|ignorecase|precomposeunicode|symlinks|fsync)',
  'core\\.sparsecheckout(cone)?',
  'index\\.sparse',
  'extensions\\..+',
  'remote\\.hub\\.(url|receivepack|push|fetch)',
  'branch\\..+\\.relaypulled',
  'filter\\.lfs\\..+',
  'lfs\\.(repositoryformatversion|customtransfer\\.gitrelay\\..+|.+\\.(standalonetransferagent|access|locksverify))',
  'relay\\.(backupname|recoveredfrom|id|formatversion|hookspath|settingsfrom)',
  'relay-(peer|encrypted-peer|source|job)\\..+',
);

/** The keys that every hub has. */
const AUTOMATIC_HUB_KEY = anyOf('receive\\..+', 'gc\\.pruneexpire', 'core\\.hookspath');

/** Sorts the settings of a repository or a hub into those that a description holds, and those that it leaves out. */
export function filterSettings(pairs: readonly SettingPair[], owner: 'repository' | 'hub'): FilteredSettings {
  const settings: SettingPair[] = [];
  const leftOut = new Set<string>();
  for (const [key, value] of pairs) {
    if (AUTOMATIC_KEY.test(key) || (owner === 'hub' && AUTOMATIC_HUB_KEY.test(key))) continue;
    const isAllowed = owner === 'repository' || key.startsWith('relay.');
    const url = isAllowed && URL_KEY.test(key) ? toSafeUrl(value) : undefined;
    if (url !== undefined) settings.push([key, url]);
    else if (isAllowed && DATA_KEY.test(key)) settings.push([key, value]);
    else leftOut.add(`the setting ${withoutPrivateParts(key)}`);
    if (url !== undefined && url !== value) leftOut.add(`the credentials in ${withoutPrivateParts(key)}`);
  }
  // A subsection can be a URL too, as in `remote.<url>.promisor`.
  return { settings: settings.filter(([key]) => withoutCredentials(key) === key), leftOut: [...leftOut] };
}

/**
 * Returns a URL or path without its credentials. Returns undefined if git would run a helper program for it, or could
 * mistake it for an option.
 */
export function toSafeUrl(url: string): string | undefined {
  const safeUrl = withoutCredentials(url);
  try {
    if (parseAddress(safeUrl).kind !== 'other') return safeUrl;
  } catch {
    return undefined;
  }
  // A query may hold a token.
  return /^(https?|git):\/\//.test(safeUrl) ? safeUrl.replace(/\?.*/, '') : undefined;
}

/** Replaces a subsection that is more than a plain name, since it may be a URL with a password. */
function withoutPrivateParts(key: string): string {
  return key.replace(/^([^.]+)\.(.*[^\w./-].*)\.([^.]+)$/s, '$1.*.$3');
}
