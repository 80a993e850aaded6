import sanitizeHtml from 'sanitize-html';

type Adjust = (attributes: Record<string, string>) => Record<string, string>;

const TAGS = [
  'a abbr b blockquote br caption center cite code dd del details dfn div dl dt em figcaption figure h1 h2 h3 h4 h5 h6',
  'hr i img ins kbd li mark ol p pre q rp rt ruby s samp small span strong sub summary sup table tbody td tfoot th',
  'thead tr tt u ul var wbr',
].flatMap((line) => line.split(' '));

/** Keeps the markup that only shapes text. Every link and picture goes through `adjust`, which vouches for its address. */
export function sanitize(markup: string, adjust: Readonly<Record<'a' | 'img', Adjust>>): string {
  return sanitizeHtml(markup, {
    allowedTags: TAGS,
    allowedAttributes: {
      '*': ['id', 'align', 'title', 'dir', 'lang'],
      a: ['href', 'name', 'rel'],
      img: ['src', 'alt', 'width', 'height'],
      ol: ['start'],
      li: ['type'],
      details: ['open'],
      td: ['colspan', 'rowspan'],
      th: ['colspan', 'rowspan'],
    },
    allowedClasses: { span: ['h-*'] },
    allowedSchemes: ['http', 'https', 'mailto', 'irc', 'ircs', 'xmpp', 'matrix', 'gemini', 'ftp', 'git', 'ssh'],
    allowedSchemesByTag: { img: ['http', 'https', 'data'] },
    parseStyleAttributes: false,
    transformTags: {
      a: (tagName, attributes) => ({ tagName, attribs: adjust.a(attributes) }),
      img: (tagName, attributes) => ({ tagName, attribs: adjust.img(attributes) }),
    },
  });
}
