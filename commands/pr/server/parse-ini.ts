import { parse, unsafe } from 'ini';
import { Failure } from '../../../shared/errors/failure.ts';

/** A value in an INI file. A `#` or `;` may start a comment or belong to the value, so both readings are given. */
export interface IniValue {
  /** The value, in which only a `#` or `;` that stands alone between blanks starts a comment. */
  readonly text: string;
  /** The value up to its first unquoted `#` or `;`. */
  readonly beforeCommentMark: string;
  /** The comment that was left out of `text`. */
  readonly comment?: string | undefined;
}

/** The keys whose repeated lines add up. For any other key, the last line counts. */
const LIST_KEY = /^(hosts|encryptedHosts)\s*=/i;
const QUOTED_VALUE = /^("(?:[^"\\]|\\.)*"|'[^']*')\s*(?:[#;].*)?$/;
const COMMENT_MARK = /(?<=^|\s)[#;]+(?=\s|$)/;

/** Parses an INI file, and returns its values by `section.key` in lower case. `path` is used in messages only. */
export function parseIni(text: string, path: string): Map<string, IniValue> {
  const lines = text.split(/[\r\n]+/).map(protectLine);
  try {
    return new Map(flattenSection(parse(lines.join('\n')), ''));
  } catch (error) {
    // The package fails on some names in quotes, and nests a section once for each dot in its name.
    throw new Failure(
      `'${path}' has an invalid name of a section or a setting`,
      "'git help pr' lists the settings",
    ).withCause(error);
  }
}

/**
 * Prepares a line for the ini package: drops a comment after a section's header, and quotes a value, which the package
 * would otherwise cut at its first `#` or `;`.
 */
function protectLine(line: string): string {
  const trimmed = line.trim().replace(/^(\[[^\]]*\])\s*[#;].*/, '$1');
  const quoted = trimmed.replace(/^([^=#;]+=)(.*)/, (_, key, value) => key + JSON.stringify(value.trim()));
  return quoted.replace(LIST_KEY, (_, key: string) => `${key.toLowerCase()}[]=`);
}

function flattenSection(section: Record<string, unknown>, prefix: string): [string, IniValue][] {
  const entries: [string, IniValue][] = [];
  for (const [key, value] of Object.entries(section)) {
    const name = prefix + key.trim().toLowerCase();
    const isSection = typeof value === 'object' && value !== null && !Array.isArray(value);
    if (isSection) entries.push(...flattenSection(value as Record<string, unknown>, `${name}.`));
    else if (Array.isArray(value))
      entries.push([name, parseValue(value.map((line) => parseValue(String(line)).beforeCommentMark).join(' '))]);
    else entries.push([name, parseValue(String(value))]);
  }
  return entries;
}

function parseValue(written: string): IniValue {
  const quoted = QUOTED_VALUE.exec(written)?.[1];
  // The package parses what is in single quotes as JSON, if it can.
  const unquoted: unknown = unsafe(quoted ?? written);
  const beforeCommentMark = (typeof unquoted === 'string' ? unquoted : (quoted ?? written).slice(1, -1)).trim();
  if (quoted !== undefined) return { text: beforeCommentMark, beforeCommentMark };
  const commentStart = COMMENT_MARK.exec(written)?.index;
  const text = written.slice(0, commentStart).trimEnd();
  const comment = commentStart === undefined ? undefined : written.slice(commentStart);
  return { text: text.replace(/\\([\\#;])/g, '$1'), beforeCommentMark, comment };
}
