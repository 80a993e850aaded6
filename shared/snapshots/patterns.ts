import picomatch from 'picomatch';

/** Tests the path of a file, which is relative to the top of its worktree. */
export interface PathPatterns {
  matches(path: string): boolean;
  /** Checks the patterns that start with `!`. */
  excepts(path: string): boolean;
}

/** The real paths against which absolute patterns, and those that start with `~/`, are matched. */
export interface PatternFolders {
  readonly worktree: string;
  readonly home: string;
}

const MATCH_OPTIONS = { dot: true, nocase: true, nonegate: true };
/** A comma between braces belongs to its glob, as in `*.{iso,img}`. */
const SEPARATING_COMMA = /,(?![^{}\n]*\})/g;

/**
 * Splits a setting into patterns, at commas and line ends. Without a comma, blanks separate them too. Such a line may
 * also be one name, like `tax returns`, so it counts both ways.
 */
export function splitPatterns(text: string): string[] {
  const separated = text.replace(SEPARATING_COMMA, '\n');
  const lines = separated.split('\n').map((line) => line.trim());
  const words = separated === text ? text.split(/\s+/) : [];
  return [...new Set([...lines, ...words])].filter(Boolean);
}

/** Compiles globs that match the end of a path, in any letter case. Each is tried with each of the suffixes. */
export function compilePatterns(
  patterns: readonly string[],
  suffixes: readonly string[],
  folders: PatternFolders,
): PathPatterns {
  const exceptions = patterns.filter((pattern) => pattern.startsWith('!')).map((pattern) => pattern.slice(1));
  const others = patterns.filter((pattern) => !pattern.startsWith('!'));
  return { matches: compileGlobs(others, suffixes, folders), excepts: compileGlobs(exceptions, suffixes, folders) };
}

function compileGlobs(
  globs: readonly string[],
  suffixes: readonly string[],
  { worktree, home }: PatternFolders,
): (path: string) => boolean {
  // Brackets are common in names, as in `notes (old)`, so each glob also counts with those as ordinary characters.
  const readings = [...new Set(globs.flatMap((glob) => [glob, escapeBrackets(glob)]))];
  const names = readings.map((glob) => glob.replace(/\/+$/, ''));
  const compile = (stems: readonly string[]): ((path: string) => boolean) => {
    const expanded = stems.flatMap((stem) => suffixes.map((suffix) => stem + suffix));
    return expanded.length > 0 ? picomatch(expanded, MATCH_OPTIONS) : () => false;
  };
  const matchesEnd = compile(names.map((name) => `**/${name.replace(/^\.?\//, '')}`));
  const matchesWhole = compile(
    names.map((name) => name.replace(/^~(?=\/)/, () => escapeBrackets(home))).filter((name) => name.startsWith('/')),
  );
  return (path) => matchesEnd(path) || matchesWhole(`${worktree}/${path}`);
}

function escapeBrackets(text: string): string {
  return text.replace(/(?<!\\)[()[\]{}|]/g, '\\$&');
}
