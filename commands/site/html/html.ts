import { isUtf8 } from 'node:buffer';

/** Markup that is known to be safe. Anything else that goes into a template is escaped. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

export type Piece = Html | string | number | false | undefined | readonly Piece[];

const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these are what is being looked for
const UNSEEN = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;
const SPECIAL = /[&<>"'\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: see above

const unindented = new WeakMap<TemplateStringsArray, string[]>();

/** A template whose values are escaped, for text and for quoted attributes. Its own indentation is dropped. */
export function html(template: TemplateStringsArray, ...values: Piece[]): Html {
  let parts = unindented.get(template);
  if (!parts) {
    parts = template.map((part) => part.replace(/\n +/g, '\n'));
    unindented.set(template, parts);
  }
  let markup = parts[0] ?? '';
  for (let index = 0; index < values.length; index++) markup += markupOf(values[index]) + parts[index + 1];
  return new Html(markup);
}

export function joined(pieces: readonly Piece[], separator: Piece): Html {
  return html`${pieces.filter(Boolean).map((piece, index) => [index > 0 && separator, piece])}`;
}

/** Shows what would be invisible, would reorder a line, or is not allowed in XML. */
export function visible(text: string): string {
  return text.replace(UNSEEN, symbolFor);
}

/** Text from one character per byte: UTF-8 if it can be, and else Latin-1. */
export function fromBytes(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  const buffer = Buffer.from(bytes, 'latin1');
  return isUtf8(buffer) ? buffer.toString() : bytes;
}

function markupOf(piece: Piece): string {
  if (typeof piece === 'string') return piece.replace(SPECIAL, escaped);
  if (piece instanceof Html) return piece.markup;
  if (typeof piece === 'number') return String(piece);
  let markup = '';
  if (piece) for (const one of piece) markup += markupOf(one);
  return markup;
}

function escaped(character: string): string {
  return ESCAPES[character] ?? symbolFor(character);
}

function symbolFor(character: string): string {
  const code = character.charCodeAt(0);
  if (code < 0x20) return String.fromCharCode(0x2400 + code);
  return `[U+${code.toString(16).toUpperCase().padStart(4, '0')}]`;
}
