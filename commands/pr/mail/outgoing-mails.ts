import type { Mail } from '../../../shared/requests/mail/read-mails.ts';
import { hasReviewTag, REVIEW_TAG } from '../series/read/subject-tags.ts';
import { encodeHeaderText, mimeHeaders, quoteDisplayName, sanitizeAddressPart } from '../series/write/mail-headers.ts';

/** A revision that `git pr send` is about to post to a mailing list. */
interface OutgoingSeries {
  readonly patches: readonly Mail[];
  readonly version: number;
  /** The start of each subject's tag, such as `PATCH` or `RFC net-next`. */
  readonly prefix: string;
  /** Undefined if the series gets no cover letter. */
  readonly cover: OutgoingCoverLetter | undefined;
  /** What changed since the previous version, with a heading. Empty if there is nothing to say. */
  readonly changes: string;
  /** The commit that the series applies to. */
  readonly base: string | undefined;
  /** Returns the Message-ID for a patch's number, or for 0 that of the cover letter. */
  messageId(number: number): string;
}

interface OutgoingCoverLetter {
  readonly title: string;
  readonly description: string;
  readonly diffstat: string;
}

const PATCH_DIVIDER = '---\n';

/**
 * Returns the contents of the files to give to `git send-email`, in order. The bodies are never encoded, because
 * `git send-email` cannot add a `From:` line for the author to an encoded body.
 */
export function formatOutgoingMails(series: OutgoingSeries): Buffer[] {
  const { patches, cover, changes } = series;
  const patchMails = patches.map((mail, index) => {
    const title = hasReviewTag(mail) ? `${REVIEW_TAG} ${mail.title}` : mail.title;
    // Without a cover letter, the changes go into the first patch.
    const patch = !cover && index === 0 ? insertNotes(mail.patch, changes) : mail.patch;
    return formatOutgoingMail(series, index + 1, title, Buffer.concat([mail.message, patch]), mail);
  });
  if (!cover) return patchMails;
  const coverMail = formatOutgoingMail(series, 0, cover.title, Buffer.from(formatCoverBody(series, cover)));
  return [coverMail, ...patchMails];
}

/** A mail without `author`, which is the cover letter, gets its `From:` header from `git send-email`. */
function formatOutgoingMail(
  series: OutgoingSeries,
  number: number,
  title: string,
  body: Buffer,
  author?: PatchAuthor,
): Buffer {
  const headers = [`Message-Id: <${series.messageId(number)}>`];
  if (author) headers.push(`From: ${formatPatchAuthor(author)}`);
  headers.push(`Subject: ${encodeHeaderText(formatSubjectTag(series, number))} ${encodeHeaderText(title)}`);
  headers.push(...mimeHeaders('8bit'));
  return Buffer.concat([Buffer.from(`${headers.join('\n')}\n\n`), body]);
}

/** Returns a tag such as `[PATCH v2 03/12]`. */
function formatSubjectTag({ prefix, version, patches, cover }: OutgoingSeries, number: number): string {
  const words = prefix ? [prefix] : [];
  if (version > 1) words.push(`v${version}`);
  if (cover || patches.length > 1) {
    const total = String(patches.length);
    words.push(`${String(number).padStart(total.length, '0')}/${total}`);
  }
  return `[${words.join(' ')}]`;
}

function formatCoverBody({ patches, changes, base }: OutgoingSeries, cover: OutgoingCoverLetter): string {
  const sections = [cover.description, formatShortlog(patches), cover.diffstat, changes];
  const patchesNameBase = patches.some(({ patch }) => patch.includes('\nbase-commit: '));
  if (base && !patchesNameBase) sections.push(`base-commit: ${base}`);
  return sections
    .filter(Boolean)
    .map((section) => `${section.trimEnd()}\n`)
    .join('\n');
}

/** Lists the patches by author, as `git shortlog` does. */
function formatShortlog(patches: readonly Mail[]): string {
  const authors = [...new Set(patches.map(({ author }) => author))].sort();
  const sections = authors.map((name) => {
    const titleLines = patches.filter(({ author }) => author === name).map(({ title }) => `  ${title}\n`);
    return `${name} (${titleLines.length}):\n${titleLines.join('')}`;
  });
  return sections.join('\n');
}

/** Puts notes below the `---` line of a patch, where `git am` takes them for neither message nor diff. */
function insertNotes(patch: Buffer, notes: string): Buffer {
  if (notes === '') return patch;
  const hasDivider = patch.toString('latin1', 0, PATCH_DIVIDER.length) === PATCH_DIVIDER;
  const belowDivider = hasDivider ? patch.subarray(PATCH_DIVIDER.length) : patch;
  return Buffer.concat([Buffer.from(`${PATCH_DIVIDER}${notes.trimEnd()}\n\n`), belowDivider]);
}

type PatchAuthor = Pick<Mail, 'author' | 'email'>;

/**
 * Quotes the name only if it has punctuation and is ASCII. Any other name is either plain or becomes an encoded word.
 */
function formatPatchAuthor({ author, email }: PatchAuthor): string {
  const needsQuotes = /[^\w -]/.test(author) && /^[ -~]*$/.test(author);
  const name = needsQuotes ? quoteDisplayName(author) : author;
  return `${encodeHeaderText(name)} <${sanitizeAddressPart(email)}>`;
}
