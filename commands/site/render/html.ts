/** Markup that is known to be safe. Anything else that goes into an `html` template is escaped. */
export class Html {
  readonly markup: string;

  constructor(markup: string) {
    this.markup = markup;
  }
}

/** What an `html` template takes. `false` and `undefined` give nothing, so that `condition && content` works. */
export type HtmlContent = Html | string | number | false | undefined | readonly HtmlContent[];

const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '"': '&quot;', "'": '&#39;' };
// biome-ignore-start lint/suspicious/noControlCharactersInRegex: these patterns exist to find control characters
const CONTROL_CHARACTERS = /[\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;
const ESCAPED_CHARACTERS = /[&<>"'\0-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ufffe\uffff]/g;
// biome-ignore-end lint/suspicious/noControlCharactersInRegex: see above

const unindentedTemplates = new WeakMap<TemplateStringsArray, string[]>();

/** A template tag that escapes its values, for text and for quoted attributes. It drops the template's indentation. */
export function html(template: TemplateStringsArray, ...values: HtmlContent[]): Html {
  let literals = unindentedTemplates.get(template);
  if (!literals) {
    literals = template.map((literal) => literal.replace(/\n +/g, '\n'));
    unindentedTemplates.set(template, literals);
  }
  let markup = literals[0] ?? '';
  for (let index = 0; index < values.length; index++) markup += toMarkup(values[index]) + literals[index + 1];
  return new Html(markup);
}

/** Joins the items that are not empty. */
export function joinHtml(items: readonly HtmlContent[], separator: HtmlContent): Html {
  return html`${items.filter(Boolean).map((item, index) => [index > 0 && separator, item])}`;
}

/** Replaces with symbols the characters that would be invisible, would reorder a line, or are not allowed in XML. */
export function showControlCharacters(text: string): string {
  return text.replace(CONTROL_CHARACTERS, symbolFor);
}

/** Escapes text, for the few places where an `html` template would be too slow. */
export function escapeText(text: string): string {
  return text.search(ESCAPED_CHARACTERS) < 0 ? text : text.replace(ESCAPED_CHARACTERS, escapeCharacter);
}

function toMarkup(content: HtmlContent): string {
  if (typeof content === 'string') return escapeText(content);
  if (content instanceof Html) return content.markup;
  if (typeof content === 'number') return String(content);
  let markup = '';
  if (content) for (const item of content) markup += toMarkup(item);
  return markup;
}

function escapeCharacter(character: string): string {
  return ENTITIES[character] ?? symbolFor(character);
}

/** Returns a symbol of Unicode's Control Pictures block, or else the code point in brackets. */
function symbolFor(character: string): string {
  const code = character.charCodeAt(0);
  if (code < 0x20) return String.fromCharCode(0x2400 + code);
  return `[U+${code.toString(16).toUpperCase().padStart(4, '0')}]`;
}
