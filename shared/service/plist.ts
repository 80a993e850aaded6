import { Failure } from '../errors/failure.ts';

/** A value in a property list. A number must be whole. */
type PlistValue = string | number | boolean | PlistValue[] | { [key: string]: PlistValue };

/** Formats a property list as XML, with a comment at its top. Throws for text that XML cannot hold. */
export function formatPlist(comment: string, root: PlistValue): string {
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<!-- ${comment} -->`,
    '<!DOCTYPE plist PUBLIC "-//Apple//DTD PLIST 1.0//EN" "http://www.apple.com/DTDs/PropertyList-1.0.dtd">',
    '<plist version="1.0">',
    ...formatValue(root),
    '</plist>',
    '',
  ].join('\n');
}

function formatValue(value: PlistValue): string[] {
  if (typeof value === 'string') return [`<string>${escapeText(value)}</string>`];
  if (typeof value === 'number') return [`<integer>${value}</integer>`];
  if (typeof value === 'boolean') return [`<${value}/>`];
  if (Array.isArray(value)) return formatElement('array', value.flatMap(formatValue));
  const entries = Object.entries(value).flatMap(([key, item]) => [
    `<key>${escapeText(key)}</key>`,
    ...formatValue(item),
  ]);
  return formatElement('dict', entries);
}

function formatElement(name: string, lines: readonly string[]): string[] {
  return [`<${name}>`, ...lines.map((line) => `\t${line}`), `</${name}>`];
}

function escapeText(text: string): string {
  const hasControlCharacter = [...text].some((character) => character < ' ' && !'\t\n\r'.includes(character));
  if (hasControlCharacter) throw new Failure(`a plist cannot hold the control character in ${JSON.stringify(text)}`);
  return text.replace(/[&<>\t\n\r]/g, (character) => `&#${character.charCodeAt(0)};`);
}
