import { redactPasswords } from '../../shared/text/redact.ts';

const LOCAL_PART = String.raw`[\p{L}\p{N}._%+=~'\[\]-]{1,64}|"[^"\n]{1,64}"`;
const DOMAIN = String.raw`(?:[\p{L}\p{N}-]{1,63}\.){1,10}\p{L}[\p{L}\p{N}-]{1,62}|\[[\d.]{7,15}\]`;

/** An address in angle brackets that follows a name. Its domain need have no dot, as in `<root@localhost>`. */
const AFTER_NAME = /(?<=[^\s:]) <[^\s<>@/]{1,100}@(?![\d.]+>)[^\s<>@/]{1,255}>/g;
const IN_BRACKETS = /@(?<=<[^\s<>@/]{1,100}@)(?![\d.]+>)[^\s<>@/]{1,255}(?=>)/g;
const BARE = new RegExp(`(?:@|%40)(?<=(?:${LOCAL_PART})(?:@|%40))(?:${DOMAIN})`, 'gu');
/** What comes before the `@` of an SSH URL, such as `ssh://ann` or `git`. */
const SSH_USER = /(ssh:\/\/[\w.-]+|(^|[^\w.+-])git)$/;
/** What follows the name of a picture for dense screens, as in `logo@2x.png`. */
const PICTURE_SCALE = /^@\d+(\.\d+)?x\.(png|jpe?g|gif|webp|avif|svg)$/;

/** An `@` before a domain, written with one of Markdown's escapes. */
const ESCAPED_AT = /(?:\\@|&#0*64;|&#x0*40;|&commat;)(?=[\p{L}\p{N}-]{1,63}\.\p{L})/giu;

/** What stands in for the domain of an address. */
export const HIDDEN_DOMAIN = '@…';

/**
 * Removes the mail addresses from a name, a message or a comment. `Ann <ann@example.org>` becomes `Ann`, and any other
 * address becomes `ann@…`. The password in a URL goes too.
 */
export function hideMailAddresses(text: string): string {
  if (!text.includes('@') && !text.includes('%40')) return text;
  return redactPasswords(text)
    .replace(AFTER_NAME, '')
    .replace(IN_BRACKETS, HIDDEN_DOMAIN)
    .replace(BARE, (domain: string, offset: number, whole: string) => {
      const before = whole.slice(Math.max(0, offset - 80), offset);
      const after = whole.slice(offset + domain.length, offset + domain.length + 2);
      const isSshUrl = /^[:/]\S/.test(after) && SSH_USER.test(before);
      return isSshUrl || PICTURE_SCALE.test(domain) ? domain : HIDDEN_DOMAIN;
    });
}

/** As `hideMailAddresses`, for Markdown that a feed shows unrendered. */
export function hideMailAddressesInMarkdown(markdown: string): string {
  return hideMailAddresses(markdown.replace(ESCAPED_AT, '@'));
}
