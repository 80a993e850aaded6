import sanitizeHtml from 'sanitize-html';
import {
  type RelativeUrlResolver,
  rewriteImageAttributes,
  rewriteLinkAttributes,
  rewriteSourceAttributes,
} from './urls.ts';

const ALLOWED_TAGS = [
  'a abbr b blockquote br caption center cite code dd del details dfn div dl dt em figcaption figure h1 h2 h3 h4 h5 h6',
  'hr i img ins kbd li mark ol p pre q rp rt ruby s samp small span strong sub summary sup table tbody td tfoot th',
  'thead tr tt u ul var wbr picture source section strike big bdo time',
].flatMap((line) => line.split(' '));
const IMAGE_SCHEMES = ['http', 'https', 'data'];
const MATH_TAGS =
  'math menclose mfrac mi mmultiscripts mn mo mover mpadded mphantom mprescripts mroot mrow mspace msqrt mstyle msub msubsup msup mtable mtd mtext mtr munder munderover none'.split(
    ' ',
  );
const MATH_ATTRIBUTES =
  'accent depth display displaystyle fence form height largeop linethickness lspace mathvariant maxsize minsize movablelimits notation rspace scriptlevel separator stretchy symmetric width'.split(
    ' ',
  );

/** Removes all HTML except what only formats text, and makes the URL of every link and image safe. */
export function sanitizeMarkup(markup: string, resolver: RelativeUrlResolver | undefined): string {
  return sanitizeHtml(markup, {
    allowedTags: [...ALLOWED_TAGS, ...MATH_TAGS],
    allowedAttributes: {
      ...Object.fromEntries(MATH_TAGS.map((tag) => [tag, MATH_ATTRIBUTES])),
      '*': ['id', 'align', 'title', 'dir', 'lang'],
      a: ['href', 'name', 'rel'],
      img: ['src', 'alt', 'width', 'height'],
      source: ['srcset', 'media', 'type', 'width', 'height'],
      ol: ['start', 'type', 'reversed'],
      table: ['width'],
      li: ['type', 'value'],
      details: ['open'],
      td: ['colspan', 'rowspan', 'width', 'valign'],
      th: ['colspan', 'rowspan', 'width', 'valign'],
    },
    allowedClasses: {
      span: ['h-*', 'no-image'],
      img: ['light-only', 'dark-only'],
      blockquote: ['alert', 'note', 'tip', 'important', 'warning', 'caution'],
      p: ['alert-title'],
      div: ['formula'],
      section: ['footnotes'],
      mtd: ['tml-left', 'tml-right'],
    },
    allowedSchemes: ['http', 'https', 'mailto', 'tel', 'irc', 'ircs', 'xmpp', 'matrix', 'gemini', 'ftp', 'git', 'ssh'],
    allowedSchemesByTag: { img: IMAGE_SCHEMES, source: IMAGE_SCHEMES, srcset: IMAGE_SCHEMES },
    parseStyleAttributes: false,
    transformTags: {
      a: (tagName, attributes) => ({ tagName, attribs: rewriteLinkAttributes(attributes, resolver) }),
      source: (tagName, attributes) => ({ tagName, attribs: rewriteSourceAttributes(attributes, resolver) }),
      img: (tagName, attributes) => {
        const attribs = rewriteImageAttributes(attributes, resolver);
        return attribs.src
          ? { tagName, attribs }
          : { tagName: 'span', attribs: { class: 'no-image' }, text: attribs.alt };
      },
      video: (_, { src }) => ({
        tagName: 'a',
        attribs: src ? rewriteLinkAttributes({ href: src }, resolver) : {},
        text: 'Video',
      }),
    },
  });
}
