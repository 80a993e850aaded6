import type { HLJSApi } from 'highlight.js';
import { shortHash } from '../../../shared/text/hash.ts';
import { Html, showControlCharacters } from './html.ts';
import { LANGUAGES } from './languages.ts';
import type { ReportIncomplete } from './layout.ts';
import { runWithTimeLimit } from './time-limit.ts';

const TIMEOUT_MS = 3000;
const MAX_TEXT_LENGTH = 256 * 1024;

/** Each language has its own instance, so that a page's colours do not depend on which other files a build has met. */
const highlighters = new Map<string, HLJSApi>();

/** Results by a hash of their input, since the trees of several refs have mostly the same files. */
const results = new Map<string, string>();
const MAX_RESULTS_LENGTH = 40_000_000;
let resultsLength = 0;

/** Returns the lines of a text with syntax colours. Returns undefined if the text is too large, or if it reports a failure. */
export async function highlightLines(
  text: string,
  language: string,
  reportIncomplete: ReportIncomplete,
): Promise<Html[] | undefined> {
  if (text.length > MAX_TEXT_LENGTH) return undefined;
  const key = `${language} ${shortHash(text, 32)}`;
  const known = results.get(key);
  if (known !== undefined) return splitMarkupIntoLines(known);
  const highlighter = highlighters.get(language) ?? (await createHighlighter(language));
  const markup = runWithTimeLimit(
    TIMEOUT_MS,
    () => highlighter.highlight(text, { language, ignoreIllegals: true }).value,
  );
  if (markup === undefined) {
    // An instance that was interrupted may be in any state.
    highlighters.delete(language);
    reportIncomplete('syntax highlighting failed or timed out');
    return undefined;
  }
  highlighters.set(language, highlighter);
  const shown = showControlCharacters(markup);
  resultsLength += shown.length;
  if (resultsLength <= MAX_RESULTS_LENGTH) results.set(key, shown);
  return splitMarkupIntoLines(shown);
}

async function createHighlighter(language: string): Promise<HLJSApi> {
  const highlighter = (await import('highlight.js/lib/core')).default.newInstance();
  highlighter.configure({ classPrefix: 'h-' });
  const embeddedLanguages = LANGUAGES[language]?.embeds?.split(' ') ?? [];
  for (const name of [language, ...embeddedLanguages]) {
    const grammar = await LANGUAGES[name]?.load();
    if (grammar) highlighter.registerLanguage(name, grammar.default);
  }
  return highlighter;
}

/** A comment or a string may span lines, so each line closes the spans that are open, and the next one reopens them. */
function splitMarkupIntoLines(markup: string): Html[] {
  const openTags: string[] = [];
  return markup.split('\n').map((line) => {
    const reopened = openTags.join('');
    for (const tag of line.match(/<[^>]*>/g) ?? []) {
      if (tag.startsWith('</')) openTags.pop();
      else openTags.push(tag);
    }
    return new Html(reopened + line + '</span>'.repeat(openTags.length));
  });
}
