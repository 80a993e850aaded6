import { Failure } from '../../errors/failure.ts';

/** Formats keys and their values as the text of a config file. No key may contain a line break. */
export function formatConfig(settings: readonly (readonly [key: string, value: string])[]): string {
  const lines: string[] = [];
  let lastHeader = '';
  for (const [key, value] of settings) {
    const [, section, subsection, variable] = /^([\w-]+)(?:\.([^\n]*))?\.([\w-]+)$/.exec(key) ?? [];
    if (variable === undefined) throw new Failure(`'${key}' is not a key of git's config`);
    const header = subsection === undefined ? `[${section}]` : `[${section} ${quote(subsection)}]`;
    if (header !== lastHeader) lines.push(header);
    lastHeader = header;
    lines.push(`\t${variable} = ${/^[\w@%+=:,./*~-]+$/.test(value) ? value : quote(value)}`);
  }
  return lines.map((line) => `${line}\n`).join('');
}

function quote(text: string): string {
  return `"${text.replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n')}"`;
}
