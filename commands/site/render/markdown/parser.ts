import createParser, { type MarkdownIt, type StateCore, type StateInline } from 'markdown-it';
import { full as emoji } from 'markdown-it-emoji';
import footnotes from 'markdown-it-footnote';
import { parseMathBlock, parseMathInline } from './math.ts';

const ALERT_MARKER = /^\[!(note|tip|important|warning|caution)\][ \t]*(\n|$)/i;
const SINGLE_TILDES = /~(?![\s~])([^~\n]{1,1000})(?<![\s\\])~(?!~)/y;

/** Creates a parser for Markdown as GitHub reads it. Only a repository's own documents may have HTML and formulas. */
export function createMarkdownParser(isForOwnDocuments: boolean): MarkdownIt {
  const parser = createParser({ html: isForOwnDocuments, linkify: true, breaks: false });
  // Otherwise `README.md` would become a link to a host under the domain `.md`.
  parser.linkify.set({ fuzzyLink: false });
  parser.linkify.add('www.', {
    validate: (text, position) =>
      /^[\w-]+\.(?:[^\s<()]|\([^\s<()]*\))+(?<![?!.,:;*_~'"])/.exec(text.slice(position, position + 2000))?.[0]
        .length ?? 0,
    normalize: (match) => {
      match.url = `http://${match.url}`;
    },
  });
  parser.use(emoji, { shortcuts: {} }).use(footnotes);
  // GitHub has no `^[inline notes]`, and a regular expression in prose often looks like one.
  parser.inline.ruler.disable('footnote_inline');
  parser.inline.ruler.after('strikethrough', 'single_tildes', parseSingleTildes);
  parser.core.ruler.after('block', 'alerts', markAlerts);
  if (isForOwnDocuments) {
    parser.inline.ruler.before('escape', 'math', parseMathInline);
    parser.block.ruler.before('fence', 'math', parseMathBlock, { alt: ['paragraph', 'blockquote', 'list'] });
  }
  return parser;
}

/** Turns a quotation that starts with a line such as `[!NOTE]` into a notice with a title. */
function markAlerts(state: StateCore): void {
  const { tokens } = state;
  for (const [index, quote] of tokens.entries()) {
    const opensWithParagraph = quote.type === 'blockquote_open' && tokens[index + 1]?.type === 'paragraph_open';
    const text = opensWithParagraph ? tokens[index + 2] : undefined;
    const kind = text && ALERT_MARKER.exec(text.content)?.[1]?.toLowerCase();
    if (!text || !kind) continue;
    quote.attrSet('class', `alert ${kind}`);
    text.content = text.content.replace(ALERT_MARKER, '');
    const title = new state.Token('alert_title', '', 0);
    title.content = `<p class="alert-title">${kind.charAt(0).toUpperCase()}${kind.slice(1)}</p>`;
    const emptyParagraphLength = text.content === '' ? 3 : 0;
    tokens.splice(index + 1, emptyParagraphLength, title);
  }
  state.md.renderer.rules.alert_title = (all, index) => all[index]?.content ?? '';
}

/** Strikes out `~text~`. markdown-it knows only two tildes. */
function parseSingleTildes(state: StateInline, silent: boolean): boolean {
  if (silent || state.src[state.pos] !== '~' || state.src[state.pos - 1] === '~') return false;
  SINGLE_TILDES.lastIndex = state.pos;
  const text = SINGLE_TILDES.exec(state.src)?.[1];
  const end = SINGLE_TILDES.lastIndex;
  // As for `*`, a tilde between punctuation and a letter closes nothing. Nor does one within a span of code.
  const closes = text !== undefined && !(/\p{P}$/u.test(text) && /[\p{L}\p{N}]/u.test(state.src.charAt(end)));
  if (!closes || end > state.posMax || text.split('`').length % 2 === 0) return false;
  const { posMax } = state;
  state.push('s_open', 's', 1);
  state.pos++;
  state.posMax = end - 1;
  state.md.inline.tokenize(state);
  state.push('s_close', 's', -1);
  state.pos = end;
  state.posMax = posMax;
  return true;
}
