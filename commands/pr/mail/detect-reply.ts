import { MAX_TITLE_LENGTH } from '../../../shared/requests/events/event-format.ts';

/** Matches `Re:`, or any language's word for it in front of a patch's tag. A list may have put its own tag first. */
const REPLY_SUBJECT = /^(\[(?![^\]]*(PATCH|RFC))[^\]]*\]\s*)*(re\s*:|([^\s[:：]{1,8}\s?[:：]\s*)+\[[^\]]*(PATCH|RFC))/i;

/** Matches a scissors line such as `-- >8 --`, below which a reply can include a patch. */
export const SCISSORS_LINE = /^[- \t]{0,99}-[ \t]{0,9}(>8|8<)[ \t]{0,9}-/m;

/** Checks whether a mail's subject is that of a reply. */
export function isReply({ subject }: { readonly subject: string }): boolean {
  return REPLY_SUBJECT.test(subject.slice(0, MAX_TITLE_LENGTH));
}
