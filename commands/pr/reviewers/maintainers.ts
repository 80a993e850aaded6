import type { Candidate, Touched } from './candidate.ts';

// The Linux kernel's MAINTAINERS: entries with a title, and lines that each start with a letter and a colon.

interface Entry {
  readonly title: string;
  readonly fields: [tag: string, value: string][];
}

const ROLES = new Map<string, Candidate['role']>([
  ['M', 'maintainer'],
  ['R', 'reviewer'],
  ['L', 'list'],
]);
/** The kernel's last entry matches every file, but its maintainer is meant for those that have no other. */
const LAST_RESORT = 'THE REST';

/** Those of the most specific entries come first. */
export function maintainersOf(text: string, { paths, changedLines }: Touched): Candidate[] {
  const entries = entriesIn(text).map((entry) => {
    const depthOf = matcherFor(entry);
    const depths = paths.map(depthOf);
    const byKeyword = valuesOf(entry, 'K').some((source) => changedLines.some(regexFor(source)));
    return { entry, depths, depth: depths.reduce((a, b) => Math.max(a, b), byKeyword ? 0 : -1) };
  });
  const matching = entries.filter(({ depth }) => depth >= 0).sort((a, b) => b.depth - a.depth);
  const kept = matching.filter(({ entry }) => entry.title !== LAST_RESORT && valuesOf(entry, 'M').length > 0);
  const isAllKept = paths.every((_, index) => kept.some(({ depths }) => (depths[index] ?? -1) >= 0));
  return matching.flatMap(({ entry: { title, fields } }) =>
    fields.flatMap(([tag, value]) => {
      const [role, person] = [ROLES.get(tag), personIn(value)];
      if (!role || !person || (title === LAST_RESORT && role === 'maintainer' && isAllKept)) return [];
      return { ...person, role, reason: title };
    }),
  );
}

function entriesIn(text: string): Entry[] {
  const entries: Entry[] = [];
  let [title, current]: [string, Entry | undefined] = ['', undefined];
  for (const line of text.split('\n')) {
    const [, tag, value = ''] = /^([A-Z]):\s*(.*)/.exec(line) ?? [];
    if (tag === undefined) {
      if (line.startsWith('#')) continue;
      if (/^[^\s=-]/.test(line)) title = line.trim();
      current = undefined;
    } else {
      if (!current) entries.push({ title: title || 'MAINTAINERS', fields: [] });
      current = entries.at(-1);
      current?.fields.push([tag, value.trim()]);
    }
  }
  return entries;
}

/** How many folders deep the entry's best pattern for a path is; -1 if it does not cover the path. */
function matcherFor(entry: Entry): (path: string) => number {
  const excluded = valuesOf(entry, 'X').map(patternFor);
  const included = valuesOf(entry, 'F').map((pattern) => ({
    matches: patternFor(pattern),
    depth: pattern.split('/').filter((part) => /[^*]/.test(part)).length,
  }));
  const named = valuesOf(entry, 'N').map((source) => ({ matches: regexFor(source), depth: 0 }));
  const all = [...included, ...named];
  return (path) =>
    excluded.some((matches) => matches(path))
      ? -1
      : all.reduce((best, { matches, depth }) => (depth > best && matches(path) ? depth : best), -1);
}

/** `dir/` is all in and below a folder, and so is `dir`. A `*` in a file's pattern stays within one level, unlike `**`. */
function patternFor(pattern: string): (path: string) => boolean {
  const isFolder = pattern.endsWith('/');
  const source = pattern.replace(/^\.?\/(?=.)/, '').replace(/\*\*\/?|\[[^\]]+\]|./g, (part) => {
    if (part.startsWith('**')) return part === '**' ? '.*' : '(?:.*/)?';
    if (part === '*') return isFolder ? '.*' : '[^/]*';
    return part === '?' ? '[^/]' : part.length > 1 ? part.replace(/^\[!/, '[^') : part.replace(/[^\w/-]/, '\\$&');
  });
  return regexFor(`^${source}${isFolder ? '' : /[*?]/.test(pattern) ? '$' : '(?:$|/)'}`);
}

/** They are Perl's. The few that JavaScript cannot read match nothing. */
function regexFor(source: string): (text: string) => boolean {
  try {
    const regex = new RegExp(
      source.replace(/\(\?i:?\)?/g, (flag) => (flag === '(?i:' ? '(?:' : '')),
      source.includes('(?i') ? 'i' : '',
    );
    return (text) => regex.test(text);
  } catch {
    return () => false;
  }
}

function valuesOf({ fields }: Entry, tag: string): string[] {
  return fields.flatMap(([name, value]) => (name === tag && value !== '' ? value : []));
}

/** Reads `Name <address>` or an address alone, either perhaps with a remark behind it. */
function personIn(value: string): Pick<Candidate, 'name' | 'address'> | undefined {
  const [, name, bracketed, bare] = /^(.*?)\s*<([^\s<>]+@[^\s<>]+)>|^([^\s<>]+@[^\s<>,]+)/.exec(value) ?? [];
  const address = bracketed ?? bare;
  return address === undefined ? undefined : { name: name?.replace(/^"(.*)"$/, '$1') || null, address };
}
