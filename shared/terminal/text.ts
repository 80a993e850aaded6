import colors from 'picocolors';
import { redactPasswords } from '../text/redact.ts';

export type Style = 'good' | 'warn' | 'bad' | 'dim' | 'bold';

/** Text to print. Colour travels beside it, so that no escape sequence in it has to be trusted. */
export type Text = string | { readonly text: string; readonly tone: Style };

const palette = colors.createColors(true);
const PAINT: Record<Style, (text: string) => string> = {
  good: palette.green,
  warn: palette.yellow,
  bad: palette.red,
  dim: palette.dim,
  bold: palette.bold,
};

export function styled(tone: Style, text: string): Text {
  return { text, tone };
}

export function plainText(text: Text): string {
  return harmless(redactPasswords(typeof text === 'string' ? text : text.text));
}

export function renderText(text: Text, colour: boolean): string {
  return colour && typeof text !== 'string' ? PAINT[text.tone](plainText(text)) : plainText(text);
}

/** Replaces what a terminal would act on: control characters, and marks that reorder a line. */
function harmless(text: string): string {
  return text.replace(/[\t\n]/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '?');
}
