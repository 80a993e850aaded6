import { redactPasswords } from '../text/redact.ts';

/** The meaning of a piece of text, which decides its colour. */
export type Style = 'good' | 'warn' | 'bad' | 'dim' | 'bold';

/**
 * A piece of text to print, with or without a style. The style is kept apart from the text until it is printed, so that
 * every escape sequence in the text itself can be removed.
 */
export type OutputText = string | { readonly text: string; readonly style: Style };

/** Attaches a style to a piece of text. */
export function styled(style: Style, text: string): OutputText {
  return { text, style };
}

/** Returns the text without its style, and safe to print: on one line, without passwords or control characters. */
export function plainText(text: OutputText): string {
  const content = typeof text === 'string' ? text : text.text;
  return replaceControlCharacters(redactPasswords(content));
}

/** Replaces the characters that a terminal would act on: control characters, and marks that change text direction. */
function replaceControlCharacters(text: string): string {
  return text.replace(/[\t\n]/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '?');
}
