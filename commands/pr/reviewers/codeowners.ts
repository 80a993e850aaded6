import picomatch from 'picomatch';
import type { ReviewerCandidate } from './reviewer-candidates.ts';

/** One line of a CODEOWNERS file. */
interface CodeOwnersRule {
  readonly pattern: string;
  readonly owners: readonly string[];
  matches(path: string): boolean;
}

/** The paths at which forges look for the file. Only the first that exists is used. */
export const CODEOWNERS_PATHS = ['.github/CODEOWNERS', 'CODEOWNERS', 'docs/CODEOWNERS', '.gitlab/CODEOWNERS'];

/** Matches a section heading in GitLab's form, such as `^[Docs][2] @default-owner`. */
const SECTION_HEADING = /^\^?\[([^\]]+)\](?:\[\d+\])?(\s.*)?$/;

/**
 * Returns the owners that a CODEOWNERS file gives for the paths. For each path the last matching rule wins, even if it
 * has no owners. In a file with GitLab's sections, one rule wins in each section.
 */
export function findCodeOwners(codeOwnersText: string, paths: readonly string[]): ReviewerCandidate[] {
  const winningRules = new Set<CodeOwnersRule>();
  for (const rules of parseSections(codeOwnersText)) {
    for (const path of paths) {
      const rule = rules.findLast(({ matches }) => matches(path));
      if (rule) winningRules.add(rule);
    }
  }
  return [...winningRules].flatMap(({ pattern, owners }) =>
    owners.map((address) => ({ name: null, address, role: 'owner', reason: `CODEOWNERS: ${pattern}` })),
  );
}

/** Returns the rules of each section. Sections with the same name are one, and so are the rules above any heading. */
function parseSections(text: string): CodeOwnersRule[][] {
  const rulesBySection = new Map<string, CodeOwnersRule[]>();
  let sectionName = '';
  let defaultOwners: string[] = [];
  for (const rawLine of text.split('\n')) {
    const line = rawLine.replace(/(^|\s)#.*/, '').trim();
    const [, heading, headingOwners = ''] = SECTION_HEADING.exec(line) ?? [];
    if (heading !== undefined) {
      sectionName = heading.toLowerCase();
      defaultOwners = parseOwners(headingOwners.split(/\s+/));
      continue;
    }
    // A backslash escapes a space in the pattern.
    const [pattern, ...words] = line.match(/(\\.|\S)+/g) ?? [];
    // Unlike in .gitignore, a pattern cannot be negated.
    if (pattern === undefined || pattern.startsWith('!')) continue;
    const owners = words.length > 0 ? parseOwners(words) : defaultOwners;
    const rules = rulesBySection.get(sectionName) ?? [];
    rules.push({ pattern, owners, matches: compileOwnersPattern(pattern) });
    rulesBySection.set(sectionName, rules);
  }
  return [...rulesBySection.values()];
}

/** Keeps the words that are an email address or an `@name`, without any trailing comma. */
function parseOwners(words: readonly string[]): string[] {
  return words.map((word) => word.replace(/,$/, '')).filter((word) => /^[^@]*@+[^@]+$/.test(word));
}

/**
 * Patterns work as in .gitignore, except that `docs/*` does not match in subfolders, and brackets are plain characters.
 */
function compileOwnersPattern(pattern: string): (path: string) => boolean {
  const escaped = escapeForPicomatch(pattern.replace(/^\/|\/$/g, ''));
  if (escaped === '') return () => true;
  // A slash anywhere but at the end ties the pattern to the top of the repository.
  const isAnchored = pattern.slice(0, -1).includes('/');
  const pathGlob = isAnchored ? escaped : `**/${escaped}`;
  const contentsGlob = `${pathGlob.replace(/\/\*\*$/, '')}/**/*`;

  const options = { dot: true, nobrace: true, noextglob: true, nonegate: true };
  if (pattern.endsWith('/') || pattern.endsWith('/**')) return picomatch([contentsGlob], options);
  if (pattern.endsWith('/*')) return picomatch([pathGlob], options);
  return picomatch([pathGlob, contentsGlob], options);
}

/** Escapes the characters that are special to picomatch but not in CODEOWNERS, and unescapes spaces. */
function escapeForPicomatch(pattern: string): string {
  return pattern.replace(/\\.|[[\]{}()!+@|$^"]/g, (token) => {
    if (token === '\\ ') return ' ';
    return token.startsWith('\\') ? token : `\\${token}`;
  });
}
