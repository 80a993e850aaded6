import sanitizeHtml from 'sanitize-html';

type AttributeRewriter = (attributes: Record<string, string>) => Record<string, string>;

const ALLOWED_TAGS = [
  'a abbr b blockquote br caption center cite code dd del details dfn div dl dt em figcaption figure h1 h2 h3 h4 h5 h6',
  'hr i img ins kbd li mark ol p pre q rp rt ruby s samp small span strong sub summary sup table tbody td tfoot th',
  'thead tr tt u ul var wbr',
].flatMap((line) => line.split(' '));

/**
 * Removes all HTML except what only formats text. The attributes of every link and image go through `rewriters`, which
 * must make their URLs safe.
 */
export function sanitizeMarkup(markup: string, rewriters: Readonly<Record<'a' | 'img', AttributeRewriter>>): string {
  return sanitizeHtml(markup, {
    allowedTags: ALLOWED_TAGS,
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
      a: (tagName, attributes) => ({ tagName, attribs: rewriters.a(attributes) }),
      img: (tagName, attributes) => ({ tagName, attribs: rewriters.img(attributes) }),
    },
  });
}
