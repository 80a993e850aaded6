// These functions work on finished markup, so that they treat Markdown and the HTML within it alike. In that markup,
// every `<`, `>` and `"` of a text or an attribute is escaped.

import Slugger from 'github-slugger';
import type { Token } from 'markdown-it';

/** Gives headings the ids that GitHub would, so that links to sections work. Returns the ids' source for later ones. */
export function addHeadingIds(blocks: readonly Token[]): Slugger {
  const slugger = new Slugger();
  for (const [index, token] of blocks.entries()) {
    if (token.type !== 'heading_open') continue;
    const words = (blocks[index + 1]?.children ?? []).map(({ type, content, markup }) => {
      if (type === 'emoji') return markup;
      return type === 'text' || type === 'code_inline' ? content : '';
    });
    token.attrSet('id', slugger.slug(words.join('')));
  }
  return slugger;
}

/** Gives ids to the headings that were written in HTML, and gives each heading a link to itself. */
export function linkHeadings(markup: string, slugger: Slugger): string {
  return markup.replace(
    /<(h[1-6])\b([^>]*)>(.*?)<\/\1>/gs,
    (whole, tag: string, attributes: string, content: string) => {
      const ownId = / id="([^"]*)"/.exec(attributes)?.[1];
      const id = ownId ?? slugger.slug(content.replace(/<[^>]*>|&\w+;/g, '').trim());
      if (id === '') return whole;
      const anchor = `<a class="anchor" href="#${id}" aria-label="Link to this section"></a>`;
      return `<${tag}${attributes}${ownId === undefined ? ` id="${id}"` : ''}>${content}${anchor}</${tag}>`;
    },
  );
}

/** Corrects the links within a page that only GitHub follows: those in capitals, or with its prefix `user-content-`. */
export function correctFragments(markup: string): string {
  const ids = new Set([...markup.matchAll(/ (?:id|name)="([^"]*)"/g)].map(([, id]) => id));
  return markup.replace(/(?<= href="#)[^"]+/g, (fragment) => {
    const bare = fragment.replace(/^user-content-/, '');
    return [fragment, bare, bare.toLowerCase()].find((candidate) => ids.has(candidate)) ?? fragment;
  });
}

/** Lets the keyboard reach the blocks that may scroll sideways. */
export function makeScrollingBlocksFocusable(markup: string): string {
  return markup.replace(/<(pre|table|div class="formula")(?=[ >])/g, '$& tabindex="0"');
}
