import type { ReviewerCandidate, TouchedCode } from './reviewer-candidates.ts';

// Reads a MAINTAINERS file in the format of the Linux kernel. Each entry has a title, and fields that start with a
// letter and a colon. `M:`, `R:` and `L:` name people and lists. `F:` and `X:` include and exclude paths by pattern,
// `N:` matches paths by regular expression, and `K:` matches changed lines.

interface MaintainersEntry {
  readonly title: string;
  readonly fields: { readonly tag: string; readonly value: string }[];
}

/** How well an entry matches a change. A depth is the number of path components in the pattern that matched. */
interface EntryMatch {
  readonly entry: MaintainersEntry;
  /** The depth for each changed path. */
  readonly pathDepths: readonly number[];
  /** The greatest of those depths; at least 0 if a changed line matches. */
  readonly depth: number;
}

type TextMatcher = (text: string) => boolean;

/** The depth of a path or an entry that does not match. */
const NO_MATCH = -1;
const ROLES_BY_TAG = new Map<string, ReviewerCandidate['role']>([
  ['M', 'maintainer'],
  ['R', 'reviewer'],
  ['L', 'list'],
]);
/** The kernel's last entry matches every file, but its maintainer is meant only for files that have no other. */
const FALLBACK_ENTRY_TITLE = 'THE REST';

/** Returns the people and lists of all entries that match a change, those of the most specific entries first. */
export function findMaintainers(maintainersText: string, touched: TouchedCode): ReviewerCandidate[] {
  const matches = parseEntries(maintainersText)
    .map((entry) => matchEntry(entry, touched))
    .filter(({ depth }) => depth !== NO_MATCH)
    .sort((a, b) => b.depth - a.depth);
  const withMaintainer = matches.filter(
    ({ entry }) => entry.title !== FALLBACK_ENTRY_TITLE && fieldValues(entry, 'M').length > 0,
  );
  const everyPathHasMaintainer = touched.paths.every((_, index) =>
    withMaintainer.some(({ pathDepths }) => pathDepths[index] !== NO_MATCH),
  );

  const candidates: ReviewerCandidate[] = [];
  for (const { entry } of matches) {
    for (const { tag, value } of entry.fields) {
      const role = ROLES_BY_TAG.get(tag);
      const person = parseNameAndAddress(value);
      if (!role || !person) continue;
      const isFallbackMaintainer = entry.title === FALLBACK_ENTRY_TITLE && role === 'maintainer';
      if (isFallbackMaintainer && everyPathHasMaintainer) continue;
      candidates.push({ ...person, role, reason: entry.title });
    }
  }
  return candidates;
}

function parseEntries(text: string): MaintainersEntry[] {
  const entries: MaintainersEntry[] = [];
  let title = '';
  let entry: MaintainersEntry | undefined;
  for (const line of text.split('\n')) {
    if (line.startsWith('#')) continue;
    const [, tag, value = ''] = /^([A-Z]):\s*(.*)/.exec(line) ?? [];
    if (tag === undefined) {
      // Any other line ends the entry. It is the next title unless it is blank, indented or an underline.
      entry = undefined;
      if (/^[^\s=-]/.test(line)) title = line.trim();
      continue;
    }
    if (!entry) {
      entry = { title: title || 'MAINTAINERS', fields: [] };
      entries.push(entry);
    }
    entry.fields.push({ tag, value: value.trim() });
  }
  return entries;
}

function matchEntry(entry: MaintainersEntry, { paths, changedLines }: TouchedCode): EntryMatch {
  const pathDepths = paths.map(compileDepthMatcher(entry));
  const matchesKeyword = fieldValues(entry, 'K').some((source) => changedLines.some(compileRegex(source)));
  const depth = pathDepths.reduce((a, b) => Math.max(a, b), matchesKeyword ? 0 : NO_MATCH);
  return { entry, pathDepths, depth };
}

/** Returns a function that gives the depth of the entry's most specific pattern for a path, or `NO_MATCH`. */
function compileDepthMatcher(entry: MaintainersEntry): (path: string) => number {
  const exclusions = fieldValues(entry, 'X').map(compilePathPattern);
  const byPattern = fieldValues(entry, 'F').map((pattern) => ({
    matches: compilePathPattern(pattern),
    // A component that is only a wildcard makes the pattern no more specific.
    depth: pattern.split('/').filter((component) => /[^*]/.test(component)).length,
  }));
  const byRegex = fieldValues(entry, 'N').map((source) => ({ matches: compileRegex(source), depth: 0 }));
  const deepestFirst = [...byPattern, ...byRegex].sort((a, b) => b.depth - a.depth);
  return (path) => {
    if (exclusions.some((matches) => matches(path))) return NO_MATCH;
    return deepestFirst.find(({ matches }) => matches(path))?.depth ?? NO_MATCH;
  };
}

/** Compiles an `F:` or `X:` pattern. `dir/` matches everything in and below a folder, and so does `dir`. */
function compilePathPattern(pattern: string): TextMatcher {
  const isFolder = pattern.endsWith('/');
  const source = pattern
    .replace(/^\.?\/(?=.)/, '')
    .replace(/\*\*\/?|\[[^\]]+\]|./g, (token) => globTokenToRegex(token, isFolder));
  if (isFolder) return compileRegex(`^${source}`);
  const hasWildcard = /[*?]/.test(pattern);
  return compileRegex(hasWildcard ? `^${source}$` : `^${source}(?:$|/)`);
}

/** In a pattern for files, `*` stays within one folder. `**` always crosses folders. */
function globTokenToRegex(token: string, isFolderPattern: boolean): string {
  if (token === '**/') return '(?:.*/)?';
  if (token === '**') return '.*';
  if (token === '*') return isFolderPattern ? '.*' : '[^/]*';
  if (token === '?') return '[^/]';
  const isCharacterClass = token.length > 1;
  return isCharacterClass ? token.replace(/^\[!/, '[^') : token.replace(/[^\w/-]/, '\\$&');
}

/** Compiles a regular expression in Perl's syntax. The few that JavaScript cannot compile match nothing. */
function compileRegex(perlSource: string): TextMatcher {
  // JavaScript lacks Perl's inline flag for ignoring case, so that flag applies to the whole expression.
  const flags = perlSource.includes('(?i') ? 'i' : '';
  const source = perlSource.replace(/\(\?i:?\)?/g, (inlineFlag) => (inlineFlag === '(?i:' ? '(?:' : ''));
  try {
    const regex = new RegExp(source, flags);
    return (text) => regex.test(text);
  } catch {
    return () => false;
  }
}

function fieldValues({ fields }: MaintainersEntry, tag: string): string[] {
  return fields.filter((field) => field.tag === tag && field.value !== '').map(({ value }) => value);
}

/** Parses `Name <address>` or an address alone, and ignores any note after it. */
function parseNameAndAddress(value: string): Pick<ReviewerCandidate, 'name' | 'address'> | undefined {
  const [, name, bracketedAddress, bareAddress] =
    /^(.*?)\s*<([^\s<>]+@[^\s<>]+)>|^([^\s<>]+@[^\s<>,]+)/.exec(value) ?? [];
  const address = bracketedAddress ?? bareAddress;
  if (address === undefined) return undefined;
  return { name: name?.replace(/^"(.*)"$/, '$1') || null, address };
}
