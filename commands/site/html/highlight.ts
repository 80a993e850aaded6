import type { HLJSApi } from 'highlight.js';
import { Html, visible } from './html.ts';
import { LANGUAGES } from './languages.ts';
import { within } from './patience.ts';

const PATIENCE_MS = 3000;
const MOST_CHARACTERS = 256 * 1024;

/** One for each language, so that a page's colours do not depend on which other files a build has met. */
const highlighters = new Map<string, HLJSApi>();

/** The lines of a text in colour; nothing if it is too large, or takes too long. */
export async function highlight(text: string, language: string): Promise<Html[] | undefined> {
  if (text.length > MOST_CHARACTERS) return undefined;
  const highlighter = highlighters.get(language) ?? (await load(language));
  const markup = within(PATIENCE_MS, () => highlighter.highlight(text, { language, ignoreIllegals: true }).value);
  // One that was interrupted is not used again.
  if (markup === undefined) highlighters.delete(language);
  else highlighters.set(language, highlighter);
  return markup === undefined ? undefined : linesOf(visible(markup));
}

async function load(language: string): Promise<HLJSApi> {
  const highlighter = (await import('highlight.js/lib/core')).default.newInstance();
  highlighter.configure({ classPrefix: 'h-' });
  for (const name of [language, ...(LANGUAGES[language]?.embeds?.split(' ') ?? [])]) {
    const definition = await LANGUAGES[name]?.load();
    if (definition) highlighter.registerLanguage(name, definition.default);
  }
  return highlighter;
}

/** A comment or string may span lines, and each line has to close what it opens. */
function linesOf(markup: string): Html[] {
  const open: string[] = [];
  return markup.split('\n').map((line) => {
    const before = open.join('');
    for (const tag of line.match(/<[^>]*>/g) ?? []) {
      if (tag[1] === '/') open.pop();
      else open.push(tag);
    }
    return new Html(before + line + '</span>'.repeat(open.length));
  });
}
