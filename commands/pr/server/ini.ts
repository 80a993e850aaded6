import { parse, unsafe } from 'ini';

export interface IniValue {
  /** With every `#` and `;` that does not stand alone between blanks. */
  readonly text: string;
  /** Up to the first `#` or `;`. */
  readonly shortest: string;
  /** What was left out of `text` as a comment. */
  readonly comment?: string | undefined;
}

const QUOTED = /^("(?:[^"\\]|\\.)*"|'[^']*')\s*(?:[#;].*)?$/;

/** The values of an INI file, by `section.key` in lower case. The ini package alone cuts each at its first `#` or `;`. */
export function readIni(text: string): Map<string, IniValue> {
  const lines = text.split(/[\r\n]+/).map((line) => {
    const trimmed = line.trim().replace(/^(\[[^\]]*\])\s*[#;].*/, '$1');
    return trimmed.replace(/^([^=#;]+=)(.*)/, (_, key, value) => key + JSON.stringify(value.trim()));
  });
  return new Map(flatten(parse(lines.join('\n')), ''));
}

function flatten(section: Record<string, unknown>, prefix: string): [string, IniValue][] {
  return Object.entries(section).flatMap(([key, value]): [string, IniValue][] => {
    const name = prefix + key.trim().toLowerCase();
    const nested = typeof value === 'object' && value !== null && !Array.isArray(value);
    return nested ? flatten(value as Record<string, unknown>, `${name}.`) : [[name, readValue(String(value))]];
  });
}

function readValue(written: string): IniValue {
  const quoted = QUOTED.exec(written)?.[1];
  const shortest = String(unsafe(quoted ?? written)).trim();
  if (quoted !== undefined) return { text: shortest, shortest };
  const [, text = '', comment] = /^(.*?)(?:(?:^|\s+)([#;]+(?:\s.*)?))?$/s.exec(written) ?? [];
  return { text: text.replace(/\\([\\#;])/g, '$1'), shortest, comment };
}
