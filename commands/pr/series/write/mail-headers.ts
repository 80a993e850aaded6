/** Eleven characters take at most 44 bytes in UTF-8, which keeps an encoded word within the 75 characters allowed. */
const TEXT_OF_ONE_WORD = /.{1,11}/gsu;

/** Returns the headers that declare a mail's body as UTF-8 text. */
export function mimeHeaders(transferEncoding: '8bit' | 'base64'): string[] {
  return [
    'MIME-Version: 1.0',
    'Content-Type: text/plain; charset=UTF-8',
    `Content-Transfer-Encoding: ${transferEncoding}`,
  ];
}

/** Returns a `From:` header in which the name is always quoted. */
export function formatFromHeader(name: string, email: string): string {
  return `From: ${encodeHeaderText(quoteDisplayName(name))} <${sanitizeAddressPart(email)}>`;
}

/** Puts a person's name in double quotes, as a mail header needs if the name has punctuation in it. */
export function quoteDisplayName(name: string): string {
  return `"${name.replace(/["\\]/g, '\\$&')}"`;
}

/** Removes angle brackets and control characters, which would break out of either part of `name <address>`. */
export function sanitizeAddressPart(text: string): string {
  return text.replace(/[\p{Cc}<>]/gu, '');
}

/** Returns text for a header: unchanged if it is plain ASCII, and otherwise as encoded words on lines of their own. */
export function encodeHeaderText(text: string): string {
  const isPlain = /^[ -~]*$/.test(text) && !text.includes('=?');
  if (isPlain) return text;
  const pieces = text.match(TEXT_OF_ONE_WORD) ?? [];
  return pieces.map(encodeHeaderWord).join('\n ');
}

/** Returns text as one RFC 2047 encoded word, in UTF-8 and base64. */
export function encodeHeaderWord(text: string): string {
  return `=?UTF-8?B?${Buffer.from(text).toString('base64')}?=`;
}
