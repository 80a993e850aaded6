import picomatch from 'picomatch';
import type { Candidate } from './candidate.ts';

interface Rule {
  readonly pattern: string;
  readonly owners: readonly string[];
  matches(path: string): boolean;
}

/** Where forges look for it. The first that exists counts. */
export const CODEOWNERS_PLACES = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS', '.gitlab/CODEOWNERS'];

const SECTION = /^\^?\[([^\]]+)\](?:\[\d+\])?(\s.*)?$/;

/** For each path the last rule that matches wins, even one with no owners. In GitLab's form each section has its say. */
export function codeOwnersOf(text: string, paths: readonly string[]): Candidate[] {
  const winners = sectionsIn(text).flatMap((rules) =>
    paths.flatMap((path) => rules.findLast(({ matches }) => matches(path)) ?? []),
  );
  return [...new Set(winners)].flatMap(({ pattern, owners }) =>
    owners.map((address) => ({ name: null, address, role: 'owner', reason: `CODEOWNERS: ${pattern}` })),
  );
}

function sectionsIn(text: string): Rule[][] {
  const sections = new Map<string, Rule[]>();
  let [section, usual]: [string, string[]] = ['', []];
  for (const line of text.split('\n').map((written) => written.replace(/(^|\s)#.*/, '').trim())) {
    const [, name, rest = ''] = SECTION.exec(line) ?? [];
    const [pattern, ...words] = line.match(/(\\.|\S)+/g) ?? [];
    if (name !== undefined) [section, usual] = [name.toLowerCase(), ownersAmong(rest.split(/\s+/))];
    // Unlike in .gitignore, no pattern can be negated.
    else if (pattern !== undefined && !pattern.startsWith('!')) {
      const owners = words.length > 0 ? ownersAmong(words) : usual;
      sections.set(section, [...(sections.get(section) ?? []), { pattern, owners, matches: matcherFor(pattern) }]);
    }
  }
  return [...sections.values()];
}

function ownersAmong(words: readonly string[]): string[] {
  return words.map((word) => word.replace(/,$/, '')).filter((word) => /^[^@]*@+[^@]+$/.test(word));
}

/** As in .gitignore, but `docs/*` does not reach into the folders under docs, and brackets are letters. */
function matcherFor(pattern: string): (path: string) => boolean {
  const isAnchored = pattern.slice(0, -1).includes('/');
  const body = pattern
    .replace(/^\/|\/$/g, '')
    .replace(/\\.|[[\]{}()!+@|$^"]/g, (part) => (part === '\\ ' ? ' ' : part.length > 1 ? part : `\\${part}`));
  if (body === '') return () => true;
  const glob = isAnchored ? body : `**/${body}`;
  const below = `${glob.replace(/\/\*\*$/, '')}/**/*`;
  const globs = /\/(\*\*)?$/.test(pattern) ? [below] : pattern.endsWith('/*') ? [glob] : [glob, below];
  return picomatch(globs, { dot: true, nobrace: true, noextglob: true, nonegate: true });
}
