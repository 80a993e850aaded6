/** Matches the start of a mail: an optional mbox separator line, and at least two headers. */
export const MAIL_HEADERS = /^(From [^\n]*\n)?([!-9;-~]+:[^\n]*\n([ \t][^\n]*\n)*){2}/;

/** How many bytes at the start of a mail are searched for its headers. */
export const MAX_HEADER_BYTES = 65_536;

/** Checks whether the bytes start with mail headers that include `From:` or `Subject:`. */
export function startsLikeAMail(bytes: Buffer): boolean {
  const start = bytes.toString('latin1', 0, MAX_HEADER_BYTES);
  const [headers = ''] = start.split('\n\n', 1);
  return MAIL_HEADERS.test(start) && /^(From|Subject):/im.test(headers);
}
