import colors from 'picocolors';

export type Tone = 'good' | 'warn' | 'bad' | 'dim' | 'bold';

/** Text to print. Colour travels beside it, so that no escape sequence in it has to be trusted. */
export type Text = string | { readonly text: string; readonly tone: Tone };

const palette = colors.createColors(true);
const PAINT: Record<Tone, (text: string) => string> = {
  good: palette.green,
  warn: palette.yellow,
  bad: palette.red,
  dim: palette.dim,
  bold: palette.bold,
};

export function toned(tone: Tone, text: string): Text {
  return { text, tone };
}

export function plain(text: Text): string {
  return harmless(redact(typeof text === 'string' ? text : text.text));
}

export function render(text: Text, colour: boolean): string {
  return colour && typeof text !== 'string' ? PAINT[text.tone](plain(text)) : plain(text);
}

/** Hides passwords in URLs. Over HTTP a lone user name goes too, since tokens are written that way. */
export function redact(text: string): string {
  return text.replace(/\b([a-z][a-z0-9+.-]{0,15}):\/\/([^/\s]+)@/gi, (whole, scheme: string, user: string) => {
    if (user.includes(':') || /^https?$/i.test(scheme)) return `${scheme}://***@`;
    return whole;
  });
}

/** Replaces what a terminal would act on: control characters, and marks that reorder a line. */
function harmless(text: string): string {
  return text.replace(/[\t\n]/g, ' ').replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, '?');
}

export function count(number: number, singular: string, plural = `${singular}s`): string {
  return `${number} ${number === 1 ? singular : plural}`;
}

/** The first few items, and how many more there are. */
export function some(items: readonly string[], most = 3): string {
  const shown = items.slice(0, most).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}
